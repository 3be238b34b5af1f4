import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import semver from 'semver';
import { type Stack, SYSTEM_STACK } from '../../model/stack.ts';
import { InputError, messageOf } from '../errors.ts';
import { packagePath } from '../paths.ts';
import { type BuildJob, makeAll, productPath } from './jobs.ts';
import { ADDON_NAMES, type AddonName, findToolchain, type Libraries, packagesOf, type Toolchain } from './toolchain.ts';

/** Each addon's file, or why there is none. */
export type Addons = Record<AddonName, { file: string } | { problem: string }>;

const FLAGS = [
  ...['-std=c++20', '-fPIC', '-fvisibility=hidden', '-pthread', '-Wall', '-Wextra'],
  ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_ADDON_API_CPP_EXCEPTIONS_ALL'],
];
/** What only calls libraries and Node gains nothing from optimisation, which is most of a build's time. */
const GLUE: Unit = { name: 'glue', flags: ['-O0'] };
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
  const words = [...compiler, ...FLAGS, ...GLUE.flags, ...includes, '-x', 'c++-header', header];
  const identity = files.map((file) => String(fs.statSync(file).size));
  const generated = { file: header, text: '#include <napi.h>\n' };
  return { includes, identity, header, precompiled: { product: `${header}.gch`, words, needs: [], generated } };
}

function read(file: string): string {
  return fs.readFileSync(packagePath(file), 'utf8');
}

/**
 * Files that are compiled together, so that headers are read and templates made once. No two of them may define the
 * same name, except `kExports`.
 */
interface Unit {
  name: string;
  flags: string[];
}

/** Only pixel loops repay the time that optimisation takes. Each set of kernels has the same names, so is a unit alone. */
function unitOf(source: string): Unit {
  const name = path.basename(source, '.cc');
  if (name === 'kernels_avx2' && process.arch === 'x64') return { name, flags: ['-O3', '-mavx2'] };
  if (name.startsWith('kernels_')) return { name, flags: [name === 'kernels_plain' ? '-O1' : '-O3'] };
  const isLoops = source.startsWith('native/pixels/')
    ? !read(source).includes('common/binding.h')
    : source === 'native/gst/scattered.cc';
  return isLoops ? { name: 'loops', flags: ['-O3'] } : GLUE;
}

function textOfUnit(sources: readonly string[]): string {
  return sources
    .map((source, index) => `#define kExports kExports${index}\n#include "${source}"\n#undef kExports\n`)
    .join('');
}

function linkJob(addon: AddonName, toolchain: Toolchain, libraries: Libraries, bindings: Bindings): BuildJob {
  const files = ['common', addon].flatMap((folder) =>
    fs.readdirSync(packagePath('native', folder)).map((name) => `native/${folder}/${name}`),
  );
  const headers = files.filter((file) => !file.endsWith('.cc')).map(read);
  const shared = [toolchain.compilerVersion, libraries.versions, libraries.compileFlags, bindings.identity, headers];
  const compileJob = (unit: Unit, sources: readonly string[]): BuildJob => {
    const text = textOfUnit(sources);
    const file = productPath(`${addon}-${unit.name}.cc`, text);
    const command = [...toolchain.compiler, ...FLAGS, ...unit.flags];
    const withBindings = unit === GLUE ? [...bindings.includes, '-include', bindings.header] : [];
    return {
      product: productPath(`${addon}-${unit.name}.o`, [command, shared, text, sources.map(read)]),
      words: [...command, ...withBindings, ...libraries.compileFlags, '-iquote', packagePath(), '-c', file],
      needs: unit === GLUE ? [bindings.precompiled] : [],
      generated: { file, text },
    };
  };
  const sources = files.filter((file) => file.endsWith('.cc')).map((source) => ({ source, unit: unitOf(source) }));
  const units = new Map(sources.map(({ unit }) => [unit.name, unit]));
  const objects = [...units.values()].map((unit) =>
    compileJob(
      unit,
      sources.filter((one) => one.unit.name === unit.name).map(({ source }) => source),
    ),
  );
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

/** After a build that may have changed a stack's libraries. */
export function forgetAddons(): void {
  known.clear();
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
