// src/results/diff: the difference between two runs.
import { isFailure, type Result, type Status } from '../../model/result.ts';
import { shellLine } from '../../system/shell.ts';
import { isFlake } from '../baselines/verdict.ts';
import { type Change, changesBetween, type EnvironmentFacts, factsOf } from '../runs/environment.ts';
import { gapsOf } from '../runs/gaps.ts';
import { compareResults, compareText, type Run, type RunPart } from '../runs/record.ts';
import { ResultTable } from '../runs/result-table.ts';
import { type Blame, blameFailures } from '../triage/blame.ts';
import { signatureOf } from '../triage/signature.ts';
import { type BeforeAndAfter, type RateShift, rateShifts, type SpeedShift, speedShifts } from './shifts.ts';

export const CHANGE_LABELS = {
  regressed: 'Regressed',
  newlyUnsupported: 'Newly unsupported',
  notRun: 'No longer judged',
  newFailures: 'Failing, and not judged before',
  failsDifferently: 'Failing in another way',
  flaky: 'Flaky',
  fixed: 'Fixed',
  newlySupported: 'Newly supported',
} as const;
export type ChangeKind = keyof typeof CHANGE_LABELS;
export const CHANGE_KINDS = Object.keys(CHANGE_LABELS) as ChangeKind[];

export interface CaseChange {
  case: string;
  target: string;
  /** Null where the run has no result. */
  before: Status | null;
  after: Status | null;
  /** The first finding of whichever result did not pass, the later first. */
  message?: string;
  blame?: Blame;
  /** For a regression: a shell line in which REPO, GOOD and BAD are left to fill in. */
  bisect?: string;
}

export interface ChangeGroup {
  signature: string;
  cases: CaseChange[];
}

export interface EnvironmentChange extends Change {
  target: string;
}

export interface RunDiff extends Record<ChangeKind, ChangeGroup[]> {
  version: 1;
  before: { id: string; startedAt: string; gaps: string[] };
  after: { id: string; startedAt: string; gaps: string[] };
  /** The cases and targets that both runs have. */
  compared: number;
  /** Whether a case or a BD-rate changed. Speed and the environment are only reported. */
  differs: boolean;
  speed: SpeedShift[];
  bdRate: RateShift[];
  environment: EnvironmentChange[];
  /** Where the earlier side is a Fluster summary: what of it was not compared, and why. */
  notices?: string[];
}

type State = 'passes' | 'flakes' | 'fails' | 'unsupported' | 'unjudged';

function stateOf(result?: Result): State {
  if (result === undefined) return 'unjudged';
  if (isFailure(result.status)) return isFlake(result) ? 'flakes' : 'fails';
  return result.status === 'pass' ? 'passes' : result.status === 'unsupported' ? 'unsupported' : 'unjudged';
}

function kindOfChange(before?: Result, after?: Result): ChangeKind | undefined {
  const was = stateOf(before);
  const ran = was !== 'unsupported' && was !== 'unjudged';
  switch (stateOf(after)) {
    case 'flakes':
      return 'flaky';
    case 'fails': {
      if (was !== 'fails') return ran ? 'regressed' : 'newFailures';
      // Not by signature: a backtrace's offsets move with every build.
      const isSame = before?.status === after?.status && before?.findings[0]?.kind === after?.findings[0]?.kind;
      return isSame ? undefined : 'failsDifferently';
    }
    case 'passes':
      return was === 'fails' ? 'fixed' : was === 'unsupported' ? 'newlySupported' : undefined;
    case 'unsupported':
      return ran ? 'newlyUnsupported' : undefined;
    case 'unjudged':
      return ran ? 'notRun' : undefined;
  }
}

function partsWith(run: Run, target: string): RunPart[] {
  return run.parts.filter((part) => part.targets.includes(target));
}

function bisectLine(run: Run, { case: caseId, target }: Result): string {
  const selections = partsWith(run, target).map((part) => part.selection);
  // Runners keep one suite file under different paths, so only a suite of another name is another suite.
  const suites = new Map(selections.flatMap(({ suites }) => suites).map((suite) => [suite.split('/').at(-1), suite]));
  const { resources, config } = selections.at(-1) ?? {};
  return shellLine([
    ...['frameproof', 'bisect', '--repo', 'REPO', '--good', 'GOOD', '--bad', 'BAD'],
    ...['--target', run.originalIds?.[target] ?? target, '--case', caseId],
    ...[...suites.values()].flatMap((suite) => ['--suite', suite]),
    ...(resources ? ['--resources', resources] : []),
    ...(config ? ['--config', config] : []),
  ]);
}

function environmentOf(run: Run, id: string): EnvironmentFacts | undefined {
  const target = run.targets.find((one) => one.id === id);
  if (!target) return undefined;
  const across = (pick: (part: RunPart) => string): string =>
    [...new Set(partsWith(run, id).map(pick))].sort().join(', ');
  const facts = factsOf(target);
  return {
    ...facts,
    kernel: facts.kernel ?? across(({ host }) => host.kernel),
    os: across(({ host }) => host.os),
    cpu: across(({ host }) => host.cpu),
    frameproof: across((part) => part.frameproof),
    launcher: shellLine(target.stack.launcher) || undefined,
    ...Object.fromEntries(Object.entries(target.stack.env).map(([name, value]) => [`$${name}`, value])),
  };
}

function environmentChanges(before: Run, after: Run): EnvironmentChange[] {
  return [...new Set([...before.targets, ...after.targets].map(({ id }) => id))].sort().flatMap((target) => {
    const was = environmentOf(before, target);
    const is = environmentOf(after, target);
    const changes =
      was && is
        ? changesBetween(was, is)
        : [{ what: 'target', before: was ? 'present' : null, after: is ? 'present' : null }];
    return changes.map((change) => ({ target, ...change }));
  });
}

function sortedGroups(groups: ReadonlyMap<string, CaseChange[]> = new Map()): ChangeGroup[] {
  return [...groups]
    .map(([signature, cases]) => ({ signature, cases: cases.sort(compareResults) }))
    .sort((a, b) => b.cases.length - a.cases.length || compareText(a.signature, b.signature));
}

/** What changed from one run to another. It goes by what happened, whatever either run's baseline expected. */
export function diffRuns(before: Run, after: Run): RunDiff {
  const blames = blameFailures(after.results, after.targets);
  const groups = new Map(CHANGE_KINDS.map((kind) => [kind, new Map<string, CaseChange[]>()]));
  let hasCaseChanged = false;

  function note(subject: Result, was?: Result, is?: Result): void {
    const kind = kindOfChange(was, is);
    if (!kind) return;
    hasCaseChanged ||= kind !== 'flaky' || stateOf(was) !== 'flakes';
    const telling = is?.status === 'pass' ? was : is;
    const signature = telling ? signatureOf(telling) : 'no result';
    const cases = groups.get(kind)?.get(signature) ?? [];
    groups.get(kind)?.set(signature, cases);
    cases.push({
      case: subject.case,
      target: subject.target,
      before: was?.status ?? null,
      after: is?.status ?? null,
      message: telling?.findings[0]?.message,
      blame: is && blames.get(is),
      bisect: kind === 'regressed' ? bisectLine(after, subject) : undefined,
    });
  }

  const unmatched = ResultTable.of(before.results);
  const pairs: BeforeAndAfter[] = [];
  for (const is of after.results) {
    const was = unmatched.get(is);
    unmatched.delete(is);
    if (was) pairs.push([was, is]);
    note(is, was, is);
  }
  for (const was of unmatched.values()) note(was, was, undefined);

  const bdRate = rateShifts(pairs);
  const changes = Object.fromEntries(CHANGE_KINDS.map((kind) => [kind, sortedGroups(groups.get(kind))]));
  return {
    version: 1,
    before: { id: before.id, startedAt: before.startedAt, gaps: gapsOf(before) },
    after: { id: after.id, startedAt: after.startedAt, gaps: gapsOf(after) },
    compared: pairs.length,
    differs: hasCaseChanged || bdRate.length > 0,
    ...(changes as Record<ChangeKind, ChangeGroup[]>),
    speed: speedShifts(pairs),
    bdRate,
    environment: environmentChanges(before, after),
  };
}
