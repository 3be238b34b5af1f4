import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Artifact } from '../../model/result.ts';
import { codeOf } from '../../system/errors.ts';
import { intactLines } from './read.ts';
import { RUN_FILES } from './record.ts';
import { ARTIFACT_PATH } from './schema.ts';

/** A line for each file asked for. Its order settles the budget between processes, and it says what is ours to delete. */
const LEDGER = `${RUN_FILES.artifacts}/ledger.jsonl`;
const ARTIFACT_LIMIT_BYTES = 32 * 2 ** 20;

interface LedgerLine {
  path: string;
  bytes: number;
}

export interface ArtifactStore {
  /** Nothing where the artifact is over the cap or the budget, or cannot be written: the result matters more. */
  store(
    owner: { case: string; target: string },
    name: string,
    mediaType: string,
    content: string | Uint8Array,
  ): Artifact | undefined;
}

function safeName(name: string): string {
  return name
    .replace(/[^\w.+@-]+/g, '_')
    .slice(-80)
    .replace(/^[.-]|^$/, '_');
}

function claimIn(line: string): LedgerLine | undefined {
  try {
    const claim: LedgerLine = JSON.parse(line);
    return ARTIFACT_PATH.test(claim.path) && claim.bytes >= 0 ? claim : undefined;
  } catch {
    return undefined;
  }
}

function enter(folder: string, claim: LedgerLine): void {
  fs.mkdirSync(path.join(folder, RUN_FILES.artifacts), { recursive: true });
  fs.appendFileSync(path.join(folder, LEDGER), `${JSON.stringify(claim)}\n`);
}

function readFrom(file: string, offset: number): string {
  const descriptor = fs.openSync(file, 'r');
  try {
    const bytes = Buffer.alloc(Math.max(0, fs.fstatSync(descriptor).size - offset));
    return bytes.toString('latin1', 0, fs.readSync(descriptor, bytes, 0, bytes.length, offset));
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Any number of processes may each have a store on one folder; together they keep to the budget. */
export function artifactStore(folder: string, budgetBytes: number): ArtifactStore {
  let offset = 0;
  let usedBytes = 0;

  function isGranted(own: LedgerLine): boolean {
    enter(folder, own);
    for (const line of readFrom(path.join(folder, LEDGER), offset).split('\n').slice(0, -1)) {
      offset += line.length + 1;
      const claim = claimIn(line);
      const fits = claim !== undefined && usedBytes + claim.bytes <= budgetBytes;
      if (fits) usedBytes += claim.bytes;
      if (claim?.path === own.path) return fits;
    }
    return false;
  }

  return {
    store(owner, name, mediaType, content) {
      const bytes = Buffer.byteLength(content);
      if (bytes > ARTIFACT_LIMIT_BYTES || usedBytes + bytes > budgetBytes) return undefined;
      const caseFolder = `${safeName(owner.case)}-${createHash('sha256').update(owner.case).digest('hex').slice(0, 6)}`;
      const fileName = `${randomUUID().slice(0, 8)}-${safeName(name)}`;
      const relative = [RUN_FILES.artifacts, safeName(owner.target), caseFolder, fileName].join('/');
      const file = path.join(folder, relative);
      try {
        if (!isGranted({ path: relative, bytes })) return undefined;
        fs.mkdirSync(path.dirname(file), { recursive: true });
        fs.writeFileSync(file, content);
        return { name, path: relative, mediaType };
      } catch (error) {
        if (codeOf(error) === undefined) throw error;
        if (fs.existsSync(file)) fs.rmSync(file);
        return undefined;
      }
    },
  };
}

/** The real path of an artifact, unless it is gone or a link leads out of the run. */
export function artifactFile(folder: string, relative: string): string | undefined {
  try {
    const file = fs.realpathSync.native(path.join(folder, relative));
    return file.startsWith(fs.realpathSync.native(folder) + path.sep) ? file : undefined;
  } catch {
    return undefined;
  }
}

/** Copies a file into a run, as the artifact with the given path. */
export function adoptArtifact(folder: string, relative: string, source: string): void {
  const file = path.join(folder, relative);
  enter(folder, { path: relative, bytes: fs.statSync(source).size });
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.copyFileSync(source, file, fs.constants.COPYFILE_FICLONE);
}

function removeIfEmpty(folder: string): void {
  try {
    fs.rmdirSync(folder);
  } catch {
    // It holds something that is not ours, or is already gone.
  }
}

/** Removes the files in the ledger, and the folders that this empties. */
export function removeArtifacts(folder: string): void {
  for (const [line] of intactLines(path.join(folder, LEDGER))) {
    const relative = claimIn(line)?.path;
    if (relative === undefined || !artifactFile(folder, relative)) continue;
    fs.rmSync(path.join(folder, relative));
    for (let parent = path.dirname(relative); parent !== '.'; parent = path.dirname(parent)) {
      removeIfEmpty(path.join(folder, parent));
    }
  }
  fs.rmSync(path.join(folder, LEDGER), { force: true });
  removeIfEmpty(path.join(folder, RUN_FILES.artifacts));
}
