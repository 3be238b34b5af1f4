import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { cachePath } from './paths.ts';

/** Longer than any run or soak. */
const ABANDONED_MS = 14 * 24 * 3600 * 1000;

/** Set for a run's workers, so that what they leave when killed goes with the run's own folder. */
export const TEMPORARY_VARIABLE = 'FRAMEPROOF_TEMPORARY';

let parent: string | undefined;

function openParent(): string {
  const folder = cachePath('tmp');
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    fs.accessSync(folder, fs.constants.W_OK);
  } catch {
    return os.tmpdir();
  }
  for (const entry of fs.readdirSync(folder).map((name) => path.join(folder, name))) {
    const changedAt = fs.statSync(entry, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - changedAt > ABANDONED_MS) removeFolder(entry);
  }
  return folder;
}

/** A name that nothing has yet. It is in the cache, since /tmp is often memory and often private to a sandbox. */
export function temporaryPath(): string {
  parent ??= process.env[TEMPORARY_VARIABLE] ?? openParent();
  return path.join(parent, `frameproof-${randomUUID()}`);
}

export function makeTemporaryFolder(): string {
  const folder = temporaryPath();
  fs.mkdirSync(folder, { mode: 0o700 });
  return folder;
}

export function removeFolder(folder: string): void {
  fs.rmSync(folder, { recursive: true, force: true });
}
