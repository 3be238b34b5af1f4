// A case that meets a full disk can end in any way, and says nothing of its target.
import fs from 'node:fs';
import { isFailure, type Outcome } from '../../model/result.ts';

/** A filesystem refuses writes a little before its last block is used. */
const LEAST_FREE_BYTES = 64 * 1024;
const NO_SPACE = /ENOSPC|EDQUOT|No space left|Disk quota exceeded/;

function isFull(folder: string): boolean {
  try {
    const { blocks, bavail, bfree, bsize } = fs.statfsSync(folder);
    // Some network filesystems report no sizes at all.
    return blocks > 0 && (process.getuid?.() === 0 ? bfree : bavail) * bsize < LEAST_FREE_BYTES;
  } catch {
    return false;
  }
}

/** `folders` are those that the case writes to. What it wrote must still be there. */
export function allowingForFullDisk(outcome: Outcome, folders: readonly string[]): Outcome {
  if (!isFailure(outcome.status) && outcome.status !== 'error') return outcome;
  const full = folders.find(isFull);
  // A GPU driver says ENOSPC too, when it has no room for a buffer, so that word counts only from the harness.
  const isSaid = outcome.status === 'error' && outcome.findings.some(({ message }) => NO_SPACE.test(message));
  if (!full && !isSaid) return outcome;
  const message = `${full ? `the disk of ${full}` : 'a disk'} is full; make room, and run again with --resume`;
  return { status: 'error', findings: [{ kind: 'disk-full', message }, ...outcome.findings] };
}
