import { suiteOf } from '../../model/case.ts';
import type { Finding } from '../../model/finding.ts';
import { isFailure, type Result } from '../../model/result.ts';
import { groupBy } from '../../system/collections.ts';
import { isFlake } from '../baselines/verdict.ts';
import { pendingOf } from '../runs/gaps.ts';
import { compareText, type Run } from '../runs/record.ts';

/** What a result counts as in every report: its status, seen against the baseline. */
export const STANDING_LABELS = {
  passed: 'passed',
  failed: 'failed',
  lost: 'no longer supported or run',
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

export function standingOf(result: Result): Standing {
  const { status, verdict, findings } = result;
  if (verdict?.kind === 'flaky' || isFlake(result)) return 'flaky';
  if (status === 'pass') return verdict?.kind === 'fixed' ? 'fixed' : 'passed';
  if (isFailure(status)) return verdict?.kind === 'known' ? 'known' : 'failed';
  if (verdict?.kind === 'regressed' && (status === 'unsupported' || status === 'skipped')) return 'lost';
  if (findings[0]?.kind === 'input-missing') return 'absent';
  return status === 'unsupported' || status === 'skipped' || status === 'blocked' ? status : 'error';
}

/** Of the known faults only listed flakes are run again; one that never passes is a steady failure in hiding. */
export function neverPassed({ verdict, attempts = [] }: Result): boolean {
  return verdict?.kind === 'known' && attempts.length > 1 && attempts.every(isFailure);
}

export interface CountedResult {
  result: Result;
  standing: Standing;
}

/** Every result, and a stand-in for each planned case that has none, so that a run cut short does not look whole. */
export function entriesOf(run: Run): CountedResult[] {
  const findings: Finding[] = [{ kind: 'not-run', message: 'the run ended before this case' }];
  return [
    ...run.results.map((result): CountedResult => ({ result, standing: standingOf(result) })),
    ...pendingOf(run).map(
      (planned): CountedResult => ({
        result: { ...planned, status: 'skipped', seconds: 0, findings },
        standing: 'pending',
      }),
    ),
  ];
}

export function countsOf(entries: readonly CountedResult[]): Counts {
  const counts = Object.fromEntries([['total', entries.length], ...STANDINGS.map((name) => [name, 0])]) as Counts;
  for (const { standing } of entries) counts[standing]++;
  return counts;
}

export function sumOf(counts: Counts, standings: readonly Standing[]): number {
  return standings.reduce((sum, standing) => sum + counts[standing], 0);
}

/** The pipeline did wrong at least once, whether or not that was expected. */
export const FAILING: readonly Standing[] = ['failed', 'known', 'flaky'];
export const PASSING: readonly Standing[] = ['passed', 'fixed'];

/** Such as `120 passed, 3 failed, 12 unsupported`. */
export function describeCounts(counts: Counts, among: readonly Standing[] = STANDINGS): string {
  const shown = among.filter((standing) => standing === 'passed' || counts[standing] > 0);
  return shown.map((standing) => `${counts[standing].toLocaleString('en-US')} ${STANDING_LABELS[standing]}`).join(', ');
}

export interface Tally {
  totals: Counts;
  suites: string[];
  /** By target id, in the run's order. */
  targets: Map<string, { totals: Counts; suites: Map<string, Counts> }>;
}

export function tally(run: Run): Tally {
  const entries = entriesOf(run);
  const byTarget = groupBy(entries, ({ result }) => result.target);
  const targets: Tally['targets'] = new Map();
  for (const id of new Set([...run.targets.map((target) => target.id), ...byTarget.keys()])) {
    const own = byTarget.get(id) ?? [];
    const bySuite = [...groupBy(own, ({ result }) => suiteOf(result.case))];
    targets.set(id, { totals: countsOf(own), suites: new Map(bySuite.map(([suite, all]) => [suite, countsOf(all)])) });
  }
  const suites = new Set([...targets.values()].flatMap((row) => [...row.suites.keys()]));
  return { totals: countsOf(entries), suites: [...suites].sort(compareText), targets };
}

/** The suites of which the run selected only some cases. */
export function partialSuites(run: Run): { suite: string; selected: number; total: number }[] {
  return Object.entries(run.plan.suites)
    .filter(([, { selected, total }]) => selected > 0 && selected < total)
    .map(([suite, sizes]) => ({ suite, ...sizes }));
}
