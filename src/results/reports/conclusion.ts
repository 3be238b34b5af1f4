import type { TargetRecord } from '../../model/target.ts';
import { plural, someOf } from '../../system/wording.ts';
import { isUnexpected } from '../baselines/exit-status.ts';
import type { Run } from '../runs/record.ts';
import { runFaults, shardCaveat } from './caveats.ts';
import { kindOf } from './labels.ts';
import { type CountedResult, countsOf, FAILING, PASSING, sumOf } from './tally.ts';

export const CONCLUSION_LABELS = {
  failed: 'Failed',
  incomplete: 'Incomplete',
  unproven: 'Nothing proven',
  qualified: 'Passed with reservations',
  passed: 'Passed',
} as const;

/** What a reader may conclude. It is stricter than the exit status, which asks only whether anything is news. */
export interface Conclusion {
  kind: keyof typeof CONCLUSION_LABELS;
  failures: string[];
  /** Why the results are not the whole of what was asked for. */
  gaps: string[];
  /** What a pass here does not prove. */
  reservations: string[];
}

type Remarks = Partial<Omit<Conclusion, 'kind'>>;

function counted(count: number, what: string): string[] {
  return count > 0 ? [`${plural(count, 'result')} ${what}`] : [];
}

export function conclude(entries: readonly CountedResult[], more: Remarks = {}): Conclusion {
  const counts = countsOf(entries);
  const newFlakes = entries.filter(({ result, standing }) => standing === 'flaky' && isUnexpected(result)).length;
  const failures = [
    ...counted(counts.failed, 'failed'),
    ...counted(counts.lost, 'used to pass, now unsupported or not run'),
    ...counted(newFlakes, 'failed in one attempt and passed in another'),
  ];
  const gaps = [
    ...(more.gaps ?? []),
    ...(more.gaps?.length ? [] : counted(counts.pending, 'planned but not run')),
    ...counted(counts.error, 'not judged: an error of the harness or its input'),
    ...counted(counts.blocked, 'not judged: the device was already lost'),
    ...counted(counts.absent, 'not judged: the vector was absent'),
  ];
  const reservations = [
    ...(more.reservations ?? []),
    ...counted(counts.known, 'failed in a way that is already known'),
    ...counted(counts.flaky - newFlakes, 'flaky, as already known'),
    ...counted(counts.unsupported, 'unsupported, and not counted as passed'),
    ...counted(counts.skipped, 'skipped'),
    ...counted(counts.fixed, 'passed although the baseline expects a failure'),
  ];
  const candidates = [
    ['failed', failures.length > 0],
    ['incomplete', gaps.length > 0],
    ['failed', sumOf(counts, PASSING) === 0 && sumOf(counts, FAILING) > 0],
    ['unproven', sumOf(counts, PASSING) === 0],
    ['qualified', reservations.length > 0],
  ] as const;
  return { kind: candidates.find(([, applies]) => applies)?.[0] ?? 'passed', failures, gaps, reservations };
}

function hardwareCaveats(targets: readonly TargetRecord[], entries: readonly CountedResult[]): string[] {
  const judged = [...PASSING, ...FAILING];
  const ran = new Set(entries.filter(({ standing }) => judged.includes(standing)).map(({ result }) => result.target));
  const kinds = new Set(targets.filter(({ id }) => ran.has(id)).map(kindOf));
  const emulated = new Set(targets.flatMap((one) => (kindOf(one) === 'emulated' ? (one.device?.id ?? []) : [])));
  const noHardware = kinds.has('unidentified') ? 'No identified hardware was tested' : 'No real hardware was tested';
  const commands = new Set(targets.filter(({ framework }) => framework === 'command').map(({ id }) => id));
  const ofCommands = entries.filter(({ result, standing }) => commands.has(result.target) && judged.includes(standing));
  const unconfirmed = ofCommands.filter(({ result }) => !result.videoDevices?.length).length;
  const hasHardware = kinds.has('hardware') || unconfirmed < ofCommands.length;
  return [
    ...(hasHardware ? [] : [noHardware]),
    ...counted(unconfirmed, 'from an outside command whose device is unconfirmed'),
    ...(emulated.size > 0 ? [`Emulated, so no evidence of any real GPU or driver: ${someOf([...emulated], 6)}`] : []),
  ];
}

export function concludeRun(run: Run, entries: readonly CountedResult[], further: readonly string[] = []): Conclusion {
  const shard = shardCaveat(run);
  const problems = run.problems.map((problem) => `While looking for devices: ${problem}`);
  return conclude(entries, {
    gaps: runFaults(run),
    reservations: [...hardwareCaveats(run.targets, entries), ...(shard ? [shard] : []), ...further, ...problems],
  });
}
