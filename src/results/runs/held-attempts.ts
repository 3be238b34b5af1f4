// A test of a user's spec runs again in a later launch of Playwright. Until then its attempts wait in the run folder,
// where they outlast a kill.

import fs from 'node:fs';
import path from 'node:path';
import type { Result } from '../../model/result.ts';
import { writeFileAtomically } from '../../system/atomic-file.ts';
import { fileError } from '../../system/errors.ts';
import { flush } from './folder.ts';
import { intactLines } from './read.ts';
import { RUN_FILES } from './record.ts';
import { ResultTable } from './result-table.ts';

export function holdAttempt(folder: string, attempt: Result): void {
  const file = path.join(folder, RUN_FILES.attempts);
  try {
    fs.appendFileSync(file, `${JSON.stringify(attempt)}\n`);
    if (attempt.status !== 'pass') flush(file);
  } catch (error) {
    throw fileError(file, error);
  }
}

/** In the order in which they ran. */
export function heldAttempts(folder: string): ResultTable<Result[]> {
  const held = new ResultTable<Result[]>();
  for (const [line] of intactLines(path.join(folder, RUN_FILES.attempts))) {
    const attempt: Result = JSON.parse(line);
    const attempts = held.get(attempt) ?? [];
    attempts.push(attempt);
    held.set(attempt, attempts);
  }
  return held;
}

/** Drops a line that a kill tore, which the next would otherwise run into. */
export function mendHeldAttempts(folder: string): void {
  const file = path.join(folder, RUN_FILES.attempts);
  const lines = [...intactLines(file)].map(([line]) => `${line}\n`);
  if (fs.existsSync(file)) writeFileAtomically(file, lines.join(''));
}

export function dropHeldAttempts(folder: string): void {
  fs.rmSync(path.join(folder, RUN_FILES.attempts), { force: true });
}
