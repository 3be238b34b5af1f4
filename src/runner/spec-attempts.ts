// The attempts at a test of a user's spec. Each takes a launch of Playwright, which alone can run the test.
import type { Result } from '../model/result.ts';
import type { TargetRecord } from '../model/target.ts';
import { verdictOf } from '../results/baselines/verdict.ts';
import { pendingOf } from '../results/runs/gaps.ts';
import { heldAttempts } from '../results/runs/held-attempts.ts';
import { readRun } from '../results/runs/read.ts';
import { wantsAnother } from './cases/rerun.ts';
import type { RunSettings } from './settings.ts';

/** In the order in which they ran. */
export type Attempts = readonly [Result, ...Result[]];

function targetOf({ targets }: RunSettings, [first]: Attempts): TargetRecord {
  const target = targets.find(({ id }) => id === first.target);
  if (!target) throw new Error(`the run has no target "${first.target}"`);
  return target;
}

export function wantsAnotherLaunch(settings: RunSettings, attempts: Attempts): boolean {
  const [first, second] = attempts;
  // The rest of the run lies between the first two attempts, and is no part of a soak.
  const elapsedMs = second?.startedAt ? Date.now() - Date.parse(second.startedAt) : 0;
  return wantsAnother(settings, targetOf(settings, attempts), { id: first.case }, attempts, elapsedMs);
}

/** The first attempt that did not pass, with the verdict on them all. */
export function resultOfAttempts(settings: RunSettings, attempts: Attempts): Result {
  const result = { ...(attempts.find(({ status }) => status !== 'pass') ?? attempts[0]) };
  if (attempts.length > 1) result.attempts = attempts.map(({ status }) => status);
  if (settings.repeat) result.metrics = { ...result.metrics, repeats: attempts.length };
  result.verdict = verdictOf(settings.baseline, targetOf(settings, attempts), { id: result.case }, attempts);
  return result;
}

/** The attempts so far of each test that has some, and no result yet. */
export function unfinishedTests({ specs, runFolder, targets }: RunSettings): Attempts[] {
  if (specs.length === 0) return [];
  const held = heldAttempts(runFolder);
  return pendingOf(readRun(runFolder)).flatMap((pair): Attempts[] => {
    const [first, ...later] = held.get(pair) ?? [];
    return first && targets.some(({ id }) => id === pair.target) ? [[first, ...later]] : [];
  });
}
