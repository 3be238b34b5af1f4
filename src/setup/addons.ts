import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import pLimit from 'p-limit';
import { type Stack, SYSTEM_STACK } from '../model/stack.ts';
import { InputError, messageOf } from '../system/errors.ts';
import { buildFolder, packagePath } from '../system/paths.ts';
import { runIn } from '../system/stack-command.ts';
import { ADDON_NAMES, type AddonName, findToolchain, type Libraries, packagesOf, type Toolchain } from './toolchain.ts';

/** Each addon's file, or why there is none. */
export type Addons = Record<AddonName, { file: string } | { problem: string }>;

const FLAGS = [
  ...['-std=c++20', '-fPIC', '-fvisibility=hidden', '-pthread', '-g1', '-Wall', '-Wextra'],
  ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_ADDON_API_CPP_EXCEPTIONS_ALL'],
];
const HOW_TO_INSTALL = '"frameproof setup" installs or lists what is needed';
const compilers = pLimit(os.availableParallelism());

/** A build step. Its product is named after everything that goes into it, so what exists is up to date. */
interface Job {
  product: string;
  words: string[];
  needs: Job[];
}

function job(name: string, words: string[], inputs: readonly string[], needs: Job[] = []): Job {
  const digest = createHash('sha256')
    // Where npm put the bindings' headers makes no difference to the product.
    .update(JSON.stringify([words.filter((word) => !word.includes('/node_modules/')), inputs]))
    .digest('hex')
    .slice(0, 16);
  return { product: path.join(buildFolder(), 'native', `${digest}-${name}`), words, needs };
}

function flagsOf(source: string): string[] {
  if (source.endsWith('_plain.cc')) return ['-O1'];
  if (source.endsWith('_avx2.cc') && process.arch === 'x64') return ['-O3', '-mavx2'];
  // Only pixel loops repay the time that full optimisation takes.
  return source.startsWith('native/pixels/') ? ['-O3'] : ['-O1'];
}

function linkJob(addon: AddonName, toolchain: Toolchain, libraries: Libraries): Job {
  const files = ['common', addon].flatMap((folder) =>
    fs.readdirSync(packagePath('native', folder)).map((name) => `native/${folder}/${name}`),
  );
  const read = (file: string): string => fs.readFileSync(packagePath(file), 'utf8');
  const resolve = createRequire(packagePath('package.json')).resolve;
  const bindings = [resolve('node-addon-api/napi.h'), resolve('node-api-headers/include/node_api.h')];
  const includes = bindings.flatMap((header) => ['-isystem', path.dirname(header)]);
  const inputs = [
    toolchain.compilerVersion,
    libraries.versions,
    ...bindings.map((header) => String(fs.statSync(header).size)),
    ...files.filter((file) => !file.endsWith('.cc')).map(read),
  ];
  const objects = files
    .filter((file) => file.endsWith('.cc'))
    .map((source) => {
      const words = [...FLAGS, ...flagsOf(source), ...includes, ...libraries.compileFlags, '-c', source];
      return job(`${path.basename(source)}.o`, [...toolchain.compiler, ...words], [...inputs, read(source)]);
    });
  const link = ['-shared', '-pthread', ...objects.map(({ product }) => product), ...libraries.linkFlags, '-ldl'];
  return job(`${addon}.node`, [...toolchain.compiler, ...link], [], objects);
}

/** The lock only saves another process from doing the same work: a product appears atomically. */
async function withLock(product: string, work: () => Promise<void>): Promise<void> {
  const { default: lockfile } = await import('proper-lockfile');
  const options = { realpath: false, retries: { retries: 3000, factor: 1, minTimeout: 200 }, onCompromised: () => {} };
  const unlock = await lockfile.lock(product, options);
  await work().finally(() => unlock().catch(() => {}));
}

async function make(stack: Stack, { product, words, needs }: Job): Promise<void> {
  if (fs.existsSync(product)) return;
  await Promise.all(needs.map((needed) => make(stack, needed)));
  const compile = async (): Promise<void> => {
    if (fs.existsSync(product)) return;
    const partial = `${product}.${randomUUID()}`;
    try {
      await runIn(stack, [...words, '-o', partial], packagePath());
      fs.renameSync(partial, product);
    } finally {
      fs.rmSync(partial, { force: true });
    }
  };
  await compilers(() => withLock(product, compile));
}

async function makeAll(stack: Stack, jobs: readonly Job[]): Promise<void> {
  if (jobs.every(({ product }) => fs.existsSync(product))) return;
  fs.mkdirSync(path.join(buildFolder(), 'native'), { recursive: true });
  console.error(`Building the addons for the ${stack.id} stack, once...`);
  const outcomes = await Promise.allSettled(jobs.map((each) => make(stack, each)));
  const failed = outcomes.find((outcome) => outcome.status === 'rejected');
  if (failed) throw new InputError(`the addons do not build on the ${stack.id} stack:\n${messageOf(failed.reason)}`);
}

/** Builds what is missing or was built against other libraries. */
export async function buildAddons(stack: Stack): Promise<Addons> {
  const toolchain = await findToolchain(stack).catch((error: unknown) => {
    throw new InputError(`the ${stack.id} stack cannot run a command: ${messageOf(error)}`);
  });
  if (!toolchain) {
    // A runtime without a compiler, such as a Flatpak's, may still load what was built outside it.
    if (stack.launcher.length > 0) return addonsOf(SYSTEM_STACK);
    throw new InputError(`there is no C++ compiler; ${HOW_TO_INSTALL}`);
  }
  const jobs: Job[] = [];
  const entries = ADDON_NAMES.map((addon) => {
    const libraries = toolchain.libraries[addon];
    const packages = packagesOf(addon).join(', ');
    if (!libraries) return [addon, { problem: `pkg-config does not find all of ${packages}; ${HOW_TO_INSTALL}` }];
    const link = linkJob(addon, toolchain, libraries);
    jobs.push(link);
    return [addon, { file: link.product }];
  });
  await makeAll(stack, jobs);
  return Object.fromEntries(entries);
}

const DECIDES_BUILD = /^(PATH|CXX.*|PKG_CONFIG.*|.*LIBRARY_PATH|CPATH|C.*_INCLUDE_PATH)$/;
const known = new Map<string, Promise<Addons>>();

/** As `buildAddons`, once a process. */
export function addonsOf(stack: Stack): Promise<Addons> {
  const key = JSON.stringify([stack.launcher, Object.entries(stack.env).filter(([name]) => DECIDES_BUILD.test(name))]);
  const addons = known.get(key) ?? buildAddons(stack);
  known.set(key, addons);
  return addons;
}

export type KnownAddons = [key: string, addons: Addons][];

/** For `adoptAddons` in a worker, which then need not ask the toolchain again. */
export async function knownAddons(): Promise<KnownAddons> {
  const settled = await Promise.allSettled(
    [...known].map(async ([key, addons]): Promise<KnownAddons[number]> => [key, await addons]),
  );
  return settled.flatMap((outcome) => (outcome.status === 'fulfilled' ? [outcome.value] : []));
}

export function adoptAddons(entries: KnownAddons): void {
  for (const [key, addons] of entries) known.set(key, Promise.resolve(addons));
}
