// What a step loaded, from the dynamic loader's own log: a driver may be unloaded, or dead, before it can be asked.
import fs from 'node:fs';
import path from 'node:path';
import type { Target } from '../model/target.ts';
import { hashFile } from '../system/file-hash.ts';

export function loaderLogging(folder: string): Record<string, string> {
  return { LD_DEBUG: 'files', LD_DEBUG_OUTPUT: path.join(folder, 'loader') };
}

export function loadedLibraries(folder: string): string[] {
  const logs = fs.readdirSync(folder).filter((name) => name.startsWith('loader.'));
  return logs.flatMap(
    (name) => fs.readFileSync(path.join(folder, name), 'utf8').match(/(?<=calling init: )\/.*/g) ?? [],
  );
}

/** Something that is equal for equal code, for each library, and for the files of an outside command. */
export function fingerprints(folder: string, { command }: Target, builtSinceMs: number): string[] {
  const loaded = loadedLibraries(folder);
  const named = command?.words.map((word) => path.resolve(command.folder, word)) ?? [];
  const prints = [...new Set([...loaded, ...named])].flatMap((file) => {
    const found = fs.existsSync(file) ? fs.statSync(file) : undefined;
    // Inside a launcher's own root, the name is all that can be known from here.
    if (!found?.isFile()) return loaded.includes(file) ? [file] : [];
    return found.ctimeMs >= builtSinceMs
      ? [hashFile(file, 'sha256')]
      : [`${fs.realpathSync(file)} ${found.size} ${found.mtimeMs}`];
  });
  return [...new Set(prints)].sort();
}
