import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import semver from 'semver';
import { type Stack, SYSTEM_STACK } from '../../model/stack.ts';
import { writeFileAtomically } from '../atomic-file.ts';
import { InputError, messageOf } from '../errors.ts';
import { packagePath } from '../paths.ts';
import { type BuildJob, makeAll, productPath } from './jobs.ts';
import { ADDON_NAMES, type AddonName, findToolchain, type Libraries, packagesOf, type Toolchain } from './toolchain.ts';

/** Each addon's file, or why there is none. */
export type Addons = Record<AddonName, { file: string } | { problem: string }>;

const FLAGS = [
  ...['-std=c++20', '-fPIC', '-fvisibility=hidden', '-pthread', '-g1', '-Wall', '-Wextra'],
  ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_ADDON_API_CPP_EXCEPTIONS_ALL'],
];
/** The version of an addon's first package. */
const OLDEST: Partial<Record<AddonName, { version: string; release: string }>> = {
  gst: { version: '1.22.0', release: 'GStreamer 1.22' },
  av: { version: '59.37.0', release: 'FFmpeg 5.1' },
};
/** No case runs without these. */
const ESSENTIAL: readonly AddonName[] = ['guard', 'pixels'];
const HOW_TO_INSTALL = '"frameproof setup" installs or lists what is needed';

/** node-addon-api's headers. Parsing them is half the time that a file takes, so they are precompiled. */
interface Bindings {
  includes: string[];
  /** Stands for their version, wherever npm put them. */
  identity: string[];
  header: string;
  precompiled: BuildJob;
}

function bindingsOf({ compiler, compilerVersion }: Toolchain): Bindings {
  const resolve = createRequire(packagePath('package.json')).resolve;
  const files = [resolve('node-addon-api/napi.h'), resolve('node-api-headers/include/node_api.h')];
  const includes = files.flatMap((file) => ['-isystem', path.dirname(file)]);
  const header = productPath('bindings.h', [compiler, compilerVersion, files]);
  const words = [...compiler, ...FLAGS, '-O1', ...includes, '-x', 'c++-header', header];
  const identity = files.map((file) => String(fs.statSync(file).size));
  return { includes, identity, header, precompiled: { product: `${header}.gch`, words, needs: [] } };
}

function flagsOf(source: string): string[] {
  if (source.endsWith('_avx2.cc') && process.arch === 'x64') return ['-O3', '-mavx2'];
  // Only pixel loops repay the time that full optimisation takes.
  return source.startsWith('native/pixels/') && !source.endsWith('_plain.cc') ? ['-O3'] : ['-O1'];
}

function linkJob(addon: AddonName, toolchain: Toolchain, libraries: Libraries, bindings: Bindings): BuildJob {
  const files = ['common', addon].flatMap((folder) =>
    fs.readdirSync(packagePath('native', folder)).map((name) => `native/${folder}/${name}`),
  );
  const read = (file: string): string => fs.readFileSync(packagePath(file), 'utf8');
  const headers = files.filter((file) => !file.endsWith('.cc')).map(read);
  const shared = productPath('inputs', [toolchain.compilerVersion, libraries.versions, bindings.identity, headers]);
  const compileJob = (source: string): BuildJob => {
    const before = [...toolchain.compiler, ...FLAGS, ...flagsOf(source)];
    const after = [...libraries.compileFlags, '-c'];
    const product = productPath(`${path.basename(source)}.o`, [
      [...before, ...after, source],
      [path.basename(shared), read(source)],
    ]);
    const isGlue = !source.startsWith('native/pixels/');
    const words = [
      ...before,
      ...bindings.includes,
      ...(isGlue ? ['-include', bindings.header] : []),
      ...after,
      packagePath(source),
    ];
    return { product, words, needs: isGlue ? [bindings.precompiled] : [] };
  };
  const objects = files.filter((file) => file.endsWith('.cc')).map(compileJob);
  const words = [
    ...toolchain.compiler,
    '-shared',
    '-pthread',
    ...objects.map(({ product }) => product),
    ...libraries.linkFlags,
    '-ldl',
  ];
  return { product: productPath(`${addon}.node`, words), words, needs: objects };
}

/** Gives each job's failure, or undefined. */
async function build(stack: Stack, jobs: readonly BuildJob[], bindings: Bindings): Promise<(string | undefined)[]> {
  if (jobs.every(({ product }) => fs.existsSync(product))) return [];
  console.error(`Building the addons for the ${stack.id} stack, once...`);
  if (!fs.existsSync(bindings.header)) writeFileAtomically(bindings.header, '#include <napi.h>\n');
  try {
    return await makeAll(stack, jobs);
  } finally {
    // It is large, and a compiler that misses it reads the header.
    fs.rmSync(bindings.precompiled.product, { force: true });
  }
}

/** Or why there are none. */
function usableLibraries(addon: AddonName, toolchain: Toolchain): Libraries | string {
  const libraries = toolchain.libraries[addon];
  if (!libraries) return `pkg-config does not find all of ${packagesOf(addon).join(', ')}; ${HOW_TO_INSTALL}`;
  const oldest = OLDEST[addon];
  const isTooOld = oldest && semver.lt(semver.coerce(libraries.versions) ?? oldest.version, oldest.version);
  return isTooOld ? `Frameproof needs ${oldest.release} or later, and this one is older` : libraries;
}

/** Builds what is missing or was built against other libraries. An addon that fails costs only what needs it. */
export async function buildAddons(stack: Stack): Promise<Addons> {
  const toolchain = await findToolchain(stack).catch((error: unknown) => {
    throw new InputError(`the ${stack.id} stack cannot run a command: ${messageOf(error)}`);
  });
  if (!toolchain) {
    // A runtime without a compiler, such as a Flatpak's, may still load what was built outside it.
    if (stack.launcher.length > 0) return addonsOf(SYSTEM_STACK);
    throw new InputError(`there is no C++ compiler; ${HOW_TO_INSTALL}`);
  }
  const bindings = bindingsOf(toolchain);
  const addons: Partial<Addons> = {};
  const links = new Map<AddonName, BuildJob>();
  for (const addon of ADDON_NAMES) {
    const libraries = usableLibraries(addon, toolchain);
    if (typeof libraries === 'string') addons[addon] = { problem: libraries };
    else links.set(addon, linkJob(addon, toolchain, libraries, bindings));
  }
  const failures = await build(stack, [...links.values()], bindings);
  for (const [index, [addon, { product }]] of [...links].entries()) {
    const problem =
      failures[index] && `the ${addon} addon does not build on the ${stack.id} stack:\n${failures[index]}`;
    if (problem && ESSENTIAL.includes(addon)) throw new InputError(problem);
    addons[addon] = problem ? { problem } : { file: product };
  }
  return addons as Addons;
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
