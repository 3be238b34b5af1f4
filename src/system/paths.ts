// src/system: files, paths, caches, locks, shell words and errors.
import path from 'node:path';
import { buildFolder, cacheFolder, compiled, packageRoot } from '../../bin/compile.js';

export { buildFolder };

/** A file that ships with Frameproof, such as `fixtures/corpus`. */
export function packagePath(...parts: string[]): string {
  return path.join(packageRoot, ...parts);
}

export function cachePath(...parts: string[]): string {
  return path.join(cacheFolder(), ...parts);
}

let compiledFolder: string | undefined;

/** The compiled form of an entry point, such as `src/engine/host/main.cjs`. */
export function compiledPath(file: string): string {
  compiledFolder ??= compiled();
  return path.join(compiledFolder, file);
}
