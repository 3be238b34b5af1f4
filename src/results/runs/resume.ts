import fs from 'node:fs';
import path from 'node:path';
import { z } from 'zod';
import type { Result } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';
import { fileError, InputError } from '../../system/errors.ts';
import { changesBetween, describeChange, factsOf } from './environment.ts';
import { flush, writeResults } from './folder.ts';
import { heldAttempts, mendHeldAttempts } from './held-attempts.ts';
import { bootId } from './host.ts';
import { lockFolder } from './lock.ts';
import { intactLines, readRecord, readRun, worseOf } from './read.ts';
import { isMerged, RUN_FILES, type Run, type RunRecord } from './record.ts';
import { ResultTable } from './result-table.ts';

const markSchema = z.object({
  case: z.string(),
  target: z.string(),
  pid: z.int(),
  boot: z.string(),
  at: z.string(),
  attempt: z.int().optional(),
});
type RunningMarker = z.output<typeof markSchema>;

let ownBoot: string | undefined;

/**
 * Called by the process that is about to run a case. `durable` first puts the mark and all results so far on the disk,
 * for a case that may take the machine down. `attempt` counts from 1, and only a user's spec has a mark for each.
 */
export function markRunning(folder: string, caseId: string, targetId: string, durable = false, attempt?: number): void {
  ownBoot ??= bootId();
  const mark: RunningMarker = {
    case: caseId,
    target: targetId,
    pid: process.pid,
    boot: ownBoot,
    at: new Date().toISOString(),
    attempt,
  };
  const file = path.join(folder, RUN_FILES.running);
  try {
    fs.appendFileSync(file, `${JSON.stringify(mark)}\n`);
    if (durable) for (const name of [RUN_FILES.results, RUN_FILES.running]) flush(path.join(folder, name));
  } catch (error) {
    throw fileError(file, error);
  }
}

function markIn(line: string): RunningMarker[] {
  try {
    return [markSchema.parse(JSON.parse(line))];
  } catch {
    return [];
  }
}

/** A worker's earlier cases had ended, even if their results were lost on the way: those are run again. */
function lastMarks(folder: string): RunningMarker[] {
  const marks = [...intactLines(path.join(folder, RUN_FILES.running))].flatMap(([line]) => markIn(line));
  return [...new Map(marks.map((mark) => [mark.pid, mark])).values()];
}

/** A machine that went down points at the driver. A kill does not. */
function interrupted(mark: RunningMarker, others: number): Result {
  const wentDown = mark.boot !== bootId();
  const event = wentDown ? 'the machine went down' : 'the run was killed';
  const company = others > 0 ? `, along with ${others} more` : '';
  return {
    case: mark.case,
    target: mark.target,
    status: wentDown ? 'crash' : 'error',
    seconds: 0,
    startedAt: mark.at,
    findings: [{ kind: 'interrupted', message: `${event} while this case was running${company}` }],
  };
}

/** An error judged nothing, and its cause, such as a full disk, may be gone. A case that was killed may kill again. */
function isSettled({ status, findings }: Result): boolean {
  return status !== 'error' || findings[0]?.kind === 'interrupted';
}

/** A run that is stopped shows a failure that still awaits its rerun. A final result has one attempt more than is held. */
function awaitsRerun({ attempts }: Result, held: readonly Result[] = []): boolean {
  return (attempts?.length ?? 1) <= held.length;
}

function hasEnded(mark: RunningMarker, held: readonly Result[] = []): boolean {
  return held.length >= (mark.attempt ?? 1);
}

/** The interruption of a rerun must not hide the failure that came before it. */
function afterAttempts(interruption: Result, held: readonly Result[] = []): Result {
  if (held.length === 0) return interruption;
  const failure = held.find(({ status }) => status !== 'pass');
  const attempts = [...held, interruption].map(({ status }) => status);
  return { ...(failure ? worseOf(interruption, failure) : interruption), attempts };
}

function refuseIfChanged(folder: string, record: RunRecord, targets: readonly TargetRecord[]): void {
  if (isMerged(record)) {
    throw new InputError(`${folder}: a merged run cannot be resumed; resume its shards and merge again`);
  }
  for (const before of record.targets) {
    const now = targets.find(({ id }) => id === before.id);
    const changes = now ? changesBetween(factsOf(before), factsOf(now)) : [];
    if (changes.length === 0) continue;
    const what = changes.map(describeChange).join('; ');
    throw new InputError(`${folder}: cannot resume, because ${before.id} has changed (${what}); start a new run`);
  }
}

/**
 * Takes over a run that was cut short, as `startRun` does a new one, and gives a result to the cases that were running.
 * `pendingOf` then tells what is left, errors included. `targets` are today's, which must not have changed.
 */
export function resumeRun(folder: string, targets: readonly TargetRecord[]): Run {
  refuseIfChanged(folder, readRecord(folder), targets);
  return lockFolder(folder, () => {
    const run = readRun(folder);
    mendHeldAttempts(folder);
    const held = heldAttempts(folder);
    const final = run.results.filter((result) => !awaitsRerun(result, held.get(result)));
    const done = ResultTable.of(final);
    const marks = lastMarks(folder).filter((mark) => !done.get(mark) && !hasEnded(mark, held.get(mark)));
    const interruptions = marks.map((mark) => afterAttempts(interrupted(mark, marks.length - 1), held.get(mark)));
    const results = [...final.filter(isSettled), ...interruptions];
    writeResults(folder, results);
    fs.rmSync(path.join(folder, RUN_FILES.running), { force: true });
    return { ...run, results };
  });
}
