// Node 20 cannot run TypeScript and npm may skip install scripts, so the sources are compiled on first use.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

/** Compiled code lives elsewhere, so the compiler fixes this value. */
export const packageRoot = process.env.FRAMEPROOF_COMPILED_FROM ?? fileURLToPath(new URL('..', import.meta.url));

/** Loaded by every command and worker: bundling these saves most of the start-up time. */
const BUNDLED = /^(zod|yaml|commander|p-limit|yocto-queue|fastest-levenshtein|picomatch|semver)($|\/)/;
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

/** @param {string} file @returns {boolean} */
function isEntryPoint(file) {
  return /^(src\/(index|(cli|engine\/host)\/main|runner\/(config|reporter))|suites\/.*\.spec)\.ts$/.test(file);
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

/** @param {string[]} entryPoints @param {string} folder */
function bundle(entryPoints, folder) {
  /** @type {typeof import('esbuild')} */
  const esbuild = createRequire(path.join(packageRoot, 'package.json'))('esbuild');
  const { dependencies, devDependencies } = JSON.parse(fs.readFileSync(path.join(packageRoot, 'package.json'), 'utf8'));
  esbuild.buildSync({
    absWorkingDir: packageRoot,
    entryPoints,
    outbase: '.',
    outdir: folder,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    // The engine also runs inside other stacks, whose Node may be older.
    target: 'node18',
    external: Object.keys({ ...dependencies, ...devDependencies }).filter((name) => !BUNDLED.test(name)),
    define: { 'process.env.FRAMEPROOF_COMPILED_FROM': JSON.stringify(packageRoot) },
    banner: {
      js: "import { createRequire as $require } from 'node:module'; const require = $require(import.meta.url);",
    },
    logLevel: 'error',
  });
  fs.writeFileSync(path.join(folder, 'package.json'), '{"type":"module"}');
  linkDependencies(folder);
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
    bundle(script ? [script] : sources.filter(isEntryPoint), partial);
    fs.chmodSync(partial, 0o755);
    fs.renameSync(partial, folder);
  } catch (error) {
    fs.rmSync(partial, { recursive: true, force: true });
    // Another process may have finished the same build first.
    if (!fs.existsSync(folder)) throw error;
  }
  return folder;
}
