// The temporary folder in which a scenario's commands run. Targets run side by side, and would otherwise write one file.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import { errorAt, type KeyLocation } from './errors.ts';

const NUMBER = /%\d*[du]/g;
const PATTERN = /%\d*[du]|[*?]/;

function matches(pattern: string, file: string): boolean {
  const escaped = pattern.replace(/[.+^${}()|[\]\\]/g, '\\$&');
  return pattern === file || new RegExp(`^${escaped.replace(NUMBER, '\\d+').replace(/[*?]/g, '.$&')}$`).test(file);
}

/** The files that are there under a name which may hold `%d`, in order. */
export function filesAt(location: string): string[] {
  const folder = path.dirname(location);
  const names = fs.readdirSync(folder).filter((name) => matches(path.basename(location), name));
  return names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).map((name) => path.join(folder, name));
}

/** So that what an earlier run wrote never passes for this one's. */
export function removeFilesAt(location: string): void {
  for (const file of filesAt(location)) fs.rmSync(file, { recursive: true });
}

/** As one file, the pieces that a stream was cut into. */
export function joined(files: readonly string[]): string[] {
  const [first] = files;
  if (!first || files.length === 1) return [...files];
  const whole = `${first}.joined`;
  fs.writeFileSync(whole, '');
  for (const file of files) fs.appendFileSync(whole, fs.readFileSync(file));
  return [whole];
}

export class Workspace {
  readonly #context: CaseContext;
  /** The scenario's own folder. */
  readonly #home: string;
  readonly #written: string[] = [];

  constructor(context: CaseContext, scenarioFile: string) {
    this.#context = context;
    this.#home = path.dirname(scenarioFile);
  }

  get folder(): string {
    return this.#context.scratch();
  }

  /** Where a file goes that a command would write at `location`. From now on it is read from there too. */
  toWrite(location: string): string {
    const file = this.#standIn(location);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    this.#written.push(file);
    return file;
  }

  isWritten(location: string): boolean {
    if (this.#written.length === 0) return false;
    const file = this.#standIn(location);
    return fs.existsSync(file) || this.#written.some((one) => matches(one, file) || matches(file, one));
  }

  /** The user's own file must be there: an error about its absence is not the one that a scenario expects. */
  toRead(place: KeyLocation, location: string): string {
    if (this.isWritten(location)) return this.#standIn(location);
    const input = path.resolve(this.#home, location);
    if (!PATTERN.test(location) && !fs.existsSync(input)) throw errorAt(place, `there is no file ${input}`);
    return input;
  }

  /** Copies a file from beside the scenario, if there is one of that name, for a program that looks in its own folder. */
  bringIn(name: string): void {
    if (!/^\w[\w ./-]*$/.test(name) || name.includes('..') || this.isWritten(name)) return;
    const source = path.join(this.#home, name);
    if (name.length > 255 || !fs.existsSync(source) || !fs.statSync(source).isFile()) return;
    fs.cpSync(source, path.join(this.folder, name), { dereference: true });
  }

  #standIn(location: string): string {
    const { dir, base } = path.parse(path.resolve(this.#home, location));
    const subfolder = dir === this.#home ? '' : createHash('sha256').update(dir).digest('hex').slice(0, 8);
    return path.join(this.folder, subfolder, base);
  }
}
