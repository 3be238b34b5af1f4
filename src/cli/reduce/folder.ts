// The folder that a reduction writes. It replaces only an earlier reduction of the same failure that nobody has changed.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import type { DecodeCase } from '../../model/case.ts';
import { writeFileAtomically } from '../../system/atomic-file.ts';
import { codeOf, fileError, InputError } from '../../system/errors.ts';
import { hashFile } from '../../system/file-hash.ts';
import { CLIP_STEM } from './candidate.ts';
import { REPORT_NAME, type Reduction, type Written } from './reduction.ts';

const RECORD_NAME = 'reduction.json';
const RECORD_FORMAT = 1;

const recordSchema = z.object({
  format: z.literal(RECORD_FORMAT),
  case: z.string(),
  target: z.string(),
  file: z.string(),
  frames: z.number(),
  original: z.object({ file: z.string() }),
  sha256: z.record(z.string(), z.string()),
});

type StoredReduction = z.infer<typeof recordSchema>;

/** Any other name with the clip's stem could be taken for its checksums. */
function isReserved(name: string): boolean {
  return (
    name.startsWith(`${CLIP_STEM}.`) ||
    [RECORD_NAME, REPORT_NAME, 'reference.framemd5'].includes(name) ||
    /^(expected|actual|difference|timeline)\.png$/.test(name)
  );
}

export class OutFolder {
  readonly path: string;
  /** The last that was saved. */
  reduction: Reduction | undefined;
  /** By name, the SHA-256 of each file that a reduction wrote. */
  #written: Record<string, string> = {};
  /** What the folder held at the start, if its clip is still there. */
  readonly #earlier: StoredReduction | undefined;
  #isClosed = false;

  /** Throws if the folder cannot take a reduction. It is made only when there is one to save. */
  constructor(out: string) {
    if (out === '') throw new InputError('--out must name a folder');
    this.path = path.resolve(out);
    const names = this.#list();
    const record = this.#readRecord();
    this.#written = record?.sha256 ?? {};
    this.#earlier = record && names.includes(path.basename(record.file)) ? record : undefined;
    const isRecord = (name: string): boolean => name === RECORD_NAME && Object.keys(this.#written).length > 0;
    for (const name of names)
      if ((isReserved(name) || name in this.#written) && !isRecord(name)) this.#requireOwn(name);
  }

  /** Throws if the folder holds the reduction of another failure, which saving would replace. */
  reserveFor({ id, input }: Pick<DecodeCase, 'id' | 'input'>, target: string): void {
    const earlier = this.#earlier;
    if (!earlier || (earlier.case === id && earlier.target === target && earlier.original.file === input)) return;
    throw new InputError(
      `${this.path}: holds the reduction of ${earlier.original.file} on ${earlier.target}; remove it or choose another --out`,
    );
  }

  /** An unfinished reduction does not replace an earlier one that is shorter. */
  save({ reduction, files }: Written): void {
    const isSetback = reduction.ending !== 'complete' && reduction.frames > (this.#earlier?.frames ?? Infinity);
    if (this.#isClosed || isSetback) return;
    for (const name of files.keys()) this.#requireOwn(name);
    const stale = Object.keys(this.#written).filter((name) => !files.has(name) && this.#isOwn(name));
    for (const name of stale) fs.rmSync(path.join(this.path, name));
    this.#written = {};
    for (const [name, content] of files) {
      writeFileAtomically(path.join(this.path, name), content);
      this.#written[name] = createHash('sha256').update(content).digest('hex');
    }
    const record = { format: RECORD_FORMAT, ...reduction, sha256: this.#written };
    writeFileAtomically(path.join(this.path, RECORD_NAME), `${JSON.stringify(record, null, 2)}\n`);
    this.reduction = reduction;
  }

  /** What is still under way can no longer change the folder. */
  close(): void {
    this.#isClosed = true;
  }

  #list(): string[] {
    try {
      let existing = this.path;
      while (!fs.existsSync(existing)) existing = path.dirname(existing);
      const names = fs.readdirSync(existing);
      fs.accessSync(existing, fs.constants.W_OK);
      return existing === this.path ? names : [];
    } catch (error) {
      if (codeOf(error) === 'ENOTDIR')
        throw new InputError(`${this.path}: a file is in the way; --out must be a folder`);
      throw fileError(this.path, error);
    }
  }

  #readRecord(): StoredReduction | undefined {
    const file = path.join(this.path, RECORD_NAME);
    try {
      if (!fs.lstatSync(file).isFile()) return undefined;
      const record = recordSchema.parse(JSON.parse(fs.readFileSync(file, 'utf8')));
      return Object.keys(record.sha256).every((name) => name === path.basename(name)) ? record : undefined;
    } catch {
      return undefined;
    }
  }

  #isOwn(name: string): boolean {
    const file = path.join(this.path, name);
    const isFile = fs.lstatSync(file, { throwIfNoEntry: false })?.isFile() ?? false;
    return isFile && hashFile(file, 'sha256') === this.#written[name];
  }

  #requireOwn(name: string): void {
    const file = path.join(this.path, name);
    if (!fs.lstatSync(file, { throwIfNoEntry: false }) || this.#isOwn(name)) return;
    throw new InputError(
      `${file}: not written by frameproof reduce, or changed since, so left alone; move it or choose another --out`,
    );
  }
}
