// Node 20 cannot run TypeScript and npm may skip install scripts, so the sources are compiled on first use.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

/** Compiled code lives elsewhere, so the compiler fixes this value. */
export const packageRoot = process.env.FRAMEPROOF_COMPILED_FROM ?? fileURLToPath(new URL('..', import.meta.url));

/** Those that every command and worker loads, and those that a CommonJS file cannot require. */
const BUNDLED =
  /^(zod|yaml|commander|p-limit|fastest-levenshtein|picomatch|semver|cli-table3|pngjs|pixelmatch|log-update)$/;
/** Each starts a process, and becomes one CommonJS file: that loads in a third of the time of a hundred modules. */
const PROGRAMS = ['src/cli/main.ts', 'src/engine/host/main.ts', 'src/runner/direct-worker.ts'];
const UNUSED_BUILD_MS = 24 * 3600 * 1000;

/** @returns {string} */
export function cacheFolder() {
  const base = process.env.XDG_CACHE_HOME;
  return path.join(base && path.isAbsolute(base) ? base : path.join(os.homedir(), '.cache'), 'frameproof');
}

/** A writable checkout builds beside its sources, an installed copy in the cache. @returns {string} */
export function buildFolder() {
  try {
    fs.accessSync(path.join(packageRoot, '.ci'), fs.constants.W_OK);
    return path.join(packageRoot, 'build');
  } catch {
    return path.join(cacheFolder(), 'build');
  }
}

/** @param {string} folder @returns {string[]} */
function filesBelow(folder) {
  if (!fs.existsSync(path.join(packageRoot, folder))) return [];
  return fs
    .readdirSync(path.join(packageRoot, folder), { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? filesBelow(`${folder}/${entry.name}`) : `${folder}/${entry.name}`));
}

/** What Playwright loads. These share their modules. @param {string} file @returns {boolean} */
function isEntryPoint(file) {
  return /^(src\/(index|runner\/(config|reporter|preload))|suites\/.*\.spec)\.ts$/.test(file);
}

/** Lets compiled code find the dependencies wherever npm put them. @param {string} folder */
function linkDependencies(folder) {
  const manifest = path.join(packageRoot, 'package.json');
  const { dependencies, devDependencies } = JSON.parse(fs.readFileSync(manifest, 'utf8'));
  const searched = createRequire(manifest).resolve.paths('dependency') ?? [];
  for (const name of Object.keys({ ...dependencies, ...devDependencies })) {
    const found = searched.map((base) => path.join(base, name)).find((candidate) => fs.existsSync(candidate));
    if (found === undefined) continue;
    const link = path.join(folder, 'node_modules', name);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(found, link);
  }
}

/**
 * @param {string[]} entryPoints
 * @param {string} partial where it is written
 * @param {string} [product] where it will be, unless it is a script
 */
function bundle(entryPoints, partial, product) {
  /** @type {typeof import('esbuild')} */
  const esbuild = createRequire(path.join(packageRoot, 'package.json'))('esbuild');
  const { dependencies, devDependencies } = JSON.parse(fs.readFileSync(path.join(packageRoot, 'package.json'), 'utf8'));
  /** @type {import('esbuild').BuildOptions} */
  const common = {
    absWorkingDir: packageRoot,
    outbase: '.',
    outdir: partial,
    bundle: true,
    platform: 'node',
    // The engine also runs inside other stacks, whose Node may be older.
    target: 'node18',
    external: Object.keys({ ...dependencies, ...devDependencies }).filter((name) => !BUNDLED.test(name)),
    define: {
      'process.env.FRAMEPROOF_COMPILED_FROM': JSON.stringify(packageRoot),
      'process.env.FRAMEPROOF_COMPILED_TO': JSON.stringify(product ?? ''),
    },
    logLevel: 'error',
  };
  esbuild.buildSync({
    ...common,
    entryPoints,
    splitting: true,
    format: 'esm',
    banner: {
      js: "import { createRequire as $require } from 'node:module'; const require = $require(import.meta.url);",
    },
  });
  if (product)
    esbuild.buildSync({
      ...common,
      entryPoints: PROGRAMS,
      format: 'cjs',
      outExtension: { '.js': '.cjs' },
      supported: { 'dynamic-import': false },
      banner: { js: "'use strict';" },
    });
  fs.writeFileSync(path.join(partial, 'package.json'), '{"type":"module"}');
  linkDependencies(partial);
}

/** @param {string} parent */
function removeUnusedBuilds(parent) {
  for (const name of fs.readdirSync(parent)) {
    const usedAt = fs.statSync(path.join(parent, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - usedAt > 7 * UNUSED_BUILD_MS) fs.rmSync(path.join(parent, name), { recursive: true, force: true });
  }
}

/**
 * The folder with the compiled product, or with one compiled script. It mirrors the source tree.
 * @param {string} [script] a file below scripts/
 * @returns {string}
 */
export function compiled(script) {
  // The compiler fixes this value too, so that the product need not look for itself.
  if (!script && process.env.FRAMEPROOF_COMPILED_TO) return process.env.FRAMEPROOF_COMPILED_TO;
  const sources = ['bin', 'src', 'suites', ...(script ? ['scripts', 'test'] : [])].flatMap(filesBelow);
  const state = createHash('sha256').update(`${packageRoot}:${script}`);
  for (const file of ['package.json', ...sources]) {
    const { size, ctimeMs } = fs.statSync(path.join(packageRoot, file));
    state.update(`${file}:${size}:${ctimeMs}`);
  }
  const parent = path.join(buildFolder(), 'js');
  const folder = path.join(parent, state.digest('hex').slice(0, 16));
  const usedAt = fs.statSync(folder, { throwIfNoEntry: false })?.mtimeMs;
  if (usedAt !== undefined) {
    if (Date.now() - usedAt > UNUSED_BUILD_MS) fs.utimesSync(folder, new Date(), new Date());
    return folder;
  }
  fs.mkdirSync(parent, { recursive: true });
  removeUnusedBuilds(parent);
  const partial = fs.mkdtempSync(`${folder}-`);
  try {
    if (script) bundle([script], partial);
    else bundle(sources.filter(isEntryPoint), partial, folder);
    fs.chmodSync(partial, 0o755);
    fs.renameSync(partial, folder);
  } catch (error) {
    fs.rmSync(partial, { recursive: true, force: true });
    // Another process may have finished the same build first.
    if (!fs.existsSync(folder)) throw error;
  }
  return folder;
}
