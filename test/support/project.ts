import fs from 'node:fs';
import { packagePath } from '../../src/system/paths.ts';

/** Paths are from the project's root. */
export const read = (file) => fs.readFileSync(packagePath(file), 'utf8');

export const filesIn = (folder, extension) =>
  fs
    .readdirSync(packagePath(folder), { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => `${folder}/${name}`);
