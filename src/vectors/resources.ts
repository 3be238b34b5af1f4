import fs from 'node:fs';
import path from 'node:path';
import picomatch from 'picomatch';
import { InputError } from '../system/errors.ts';
import { cachePath } from '../system/paths.ts';
import { shellLine } from '../system/shell.ts';
import { didYouMean } from '../system/suggest.ts';
import { isFile } from './files.ts';
import { OWN_SUITE_FILE } from './own-suite.ts';

export class UnknownSuiteError extends InputError {}

export const FLUSTER_COMMIT = 'e9f65efe688a0deb926eac3c9287fb23a63ccaac';

export function defaultResources(): string {
  const local = path.resolve('resources');
  return fs.statSync(local, { throwIfNoEntry: false })?.isDirectory() ? local : cachePath('resources');
}

/** What to tell a user who lacks a bitstream of this suite. */
export function fetchHintFor(suiteFile: string, resourcesFolder: string): string {
  const words = ['vectors', 'fetch', path.resolve(suiteFile), '--resources', path.resolve(resourcesFolder)];
  return `to download it, run: ${shellLine(['frameproof', ...words])}`;
}

/** Inside the resource folder, so that a copy of that folder is all that a machine without a network needs. */
export function catalogueFolder(resourcesFolder: string): string {
  return path.resolve(resourcesFolder, '.catalogue', FLUSTER_COMMIT);
}

export function hasCatalogue(resourcesFolder: string): boolean {
  return fs.existsSync(catalogueFolder(resourcesFolder));
}

function namesIn(folder: string, recursive = false): string[] {
  try {
    return fs.readdirSync(folder, { recursive, encoding: 'utf8' }).sort();
  } catch {
    return [];
  }
}

function flusterFilesIn(folder: string): [string, string][] {
  return namesIn(folder, true)
    .filter((name) => name.endsWith('.json'))
    .map((name) => [path.basename(name, '.json'), path.join(folder, name)]);
}

/** By name: the fetched catalogue, then over it those of a Fluster checkout, then over both the user's own. */
export function knownSuiteFiles(resourcesFolder: string): Map<string, string> {
  const own = namesIn(resourcesFolder)
    .map((name): [string, string] => [name, path.resolve(resourcesFolder, name, OWN_SUITE_FILE)])
    .filter(([, file]) => isFile(file));
  return new Map([
    ...flusterFilesIn(catalogueFolder(resourcesFolder)),
    ...flusterFilesIn(path.resolve(resourcesFolder, '..', 'test_suites')),
    ...own,
  ]);
}

export function knownSuiteNames(resourcesFolder: string): string[] {
  return [...knownSuiteFiles(resourcesFolder).keys()].sort();
}

export function findSuiteFile(name: string, resourcesFolder: string): string | undefined {
  const files = knownSuiteFiles(resourcesFolder);
  return files.get(name) ?? [...files].find(([known]) => known.toLowerCase() === name.toLowerCase())?.[1];
}

export function suiteFilesMatching(glob: string, resourcesFolder: string): string[] {
  const exact = findSuiteFile(glob, resourcesFolder);
  if (exact || glob === '') return exact ? [exact] : [];
  const matches = picomatch(glob, { nocase: true });
  return [...knownSuiteFiles(resourcesFolder)].filter(([name]) => matches(name)).map(([, file]) => file);
}

export function isPath(selector: string): boolean {
  return isFile(selector) || /\/|\.json$/i.test(selector);
}

/** The suite files that a path, a name or a glob of names stands for: at least one. */
export function suiteFilesFor(selector: string, resourcesFolder: string): string[] {
  if (isPath(selector)) {
    const inFolder = flusterFilesIn(selector).map(([, file]) => file);
    return inFolder.length > 0 ? inFolder : [selector];
  }
  const files = suiteFilesMatching(selector, resourcesFolder);
  if (files.length > 0) return files;
  const hint = didYouMean(selector, knownSuiteNames(resourcesFolder)) || '; "frameproof vectors list" shows those here';
  throw new UnknownSuiteError(`unknown suite "${selector}"${hint}`);
}
