import { suiteOf } from '../model/case.ts';
import { isFailure, type Result } from '../model/result.ts';
import { pendingOf } from '../runs/gaps.ts';
import { compareText, type Run } from '../runs/record.ts';

/** What a result counts as in every report: its status, seen against the baseline. */
export const STANDING_LABELS = {
  passed: 'passed',
  failed: 'failed',
  lost: 'newly unsupported',
  fixed: 'passed unexpectedly',
  known: 'failed as known',
  flaky: 'flaky',
  error: 'harness or input error',
  blocked: 'blocked',
  unsupported: 'unsupported',
  skipped: 'skipped',
  absent: 'vector absent',
  pending: 'not run',
} as const;

export type Standing = keyof typeof STANDING_LABELS;
export const STANDINGS = Object.keys(STANDING_LABELS) as Standing[];
export type Counts = Record<Standing | 'total', number>;

const ABSENT_KIND = 'input-missing';

export function standingOf({ status, verdict, findings }: Result): Standing {
  if (verdict?.kind === 'flaky') return 'flaky';
  if (status === 'pass') return verdict?.kind === 'fixed' ? 'fixed' : 'passed';
  if (isFailure(status)) return verdict?.kind === 'known' ? 'known' : 'failed';
  if (status === 'unsupported') return verdict?.kind === 'regressed' ? 'lost' : 'unsupported';
  if (findings[0]?.kind === ABSENT_KIND) return 'absent';
  return status === 'skipped' || status === 'blocked' ? status : 'error';
}

/** A flake that never passed is a permanent failure hidden by the list of flakes. */
export function neverPassed(result: Result): boolean {
  return standingOf(result) === 'flaky' && !(result.attempts ?? [result.status]).includes('pass');
}

export function noCounts(): Counts {
  return Object.fromEntries([...STANDINGS, 'total'].map((name) => [name, 0])) as Counts;
}

export function count(counts: Counts, standing: Standing): void {
  counts[standing]++;
  counts.total++;
}

export function sumOf(counts: Counts, standings: readonly Standing[]): number {
  return standings.reduce((sum, standing) => sum + counts[standing], 0);
}

/** Such as `120 passed, 3 failed, 12 unsupported`. */
export function describeCounts(counts: Counts): string {
  const shown = STANDINGS.filter((standing) => standing === 'passed' || counts[standing] > 0);
  return shown.map((standing) => `${counts[standing]} ${STANDING_LABELS[standing]}`).join(', ');
}

export interface Tally {
  totals: Counts;
  suites: string[];
  /** By target id, in the run's order. */
  targets: Map<string, { totals: Counts; suites: Map<string, Counts> }>;
}

/** Planned cases that have no result are counted too, so that a run cut short does not look whole. */
export function tally(run: Run): Tally {
  const totals = noCounts();
  const suites = new Set<string>();
  const targets: Tally['targets'] = new Map(
    run.targets.map(({ id }) => [id, { totals: noCounts(), suites: new Map() }]),
  );
  const add = (owner: Pick<Result, 'case' | 'target'>, standing: Standing): void => {
    const suite = suiteOf(owner.case);
    const row = targets.get(owner.target) ?? { totals: noCounts(), suites: new Map<string, Counts>() };
    const cell = row.suites.get(suite) ?? noCounts();
    suites.add(suite);
    targets.set(owner.target, row);
    row.suites.set(suite, cell);
    for (const counts of [totals, row.totals, cell]) count(counts, standing);
  };
  for (const result of run.results) add(result, standingOf(result));
  for (const planned of pendingOf(run)) add(planned, 'pending');
  return { totals, suites: [...suites].sort(compareText), targets };
}

/** The suites of which the run selected only some cases. */
export function partialSuites(run: Run): { suite: string; selected: number; total: number }[] {
  return Object.entries(run.plan.suites)
    .filter(([, { selected, total }]) => selected > 0 && selected < total)
    .map(([suite, sizes]) => ({ suite, ...sizes }));
}
