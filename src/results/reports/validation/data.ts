import type { Finding } from '../../../model/finding.ts';
import type { Result } from '../../../model/result.ts';
import { diffRuns, type RunDiff } from '../../diff/diff.ts';
import { compareResults, type Run, type RunPart } from '../../runs/record.ts';
import { type Blame, blameFailures } from '../../triage/blame.ts';
import { type Conclusion, concludeRun } from '../conclusion.ts';
import { type FailureGroup, failureGroups } from '../failures.ts';
import { type CountedResult, type Counts, countsOf, entriesOf, type Standing } from '../tally.ts';
import { firstLine } from '../text.ts';
import { compareTopics, type Placed, place, type Topic, topicKey } from './coverage.ts';
import { coverageCaveats, type DeviceReport, devicesOf } from './devices.ts';

export const VALIDATION_FORMAT = 'frameproof-validation';
const MOST_FINDINGS = 5;

export interface MatrixRow extends Topic {
  /** One for each of `devices`. */
  cells: { advertised: boolean; counts: Counts | null }[];
}

export interface FailureReport extends Pick<FailureGroup, 'standing' | 'signature' | 'targets' | 'suspects'> {
  blame?: Blame;
  example: Pick<Result, 'case' | 'target' | 'attempts' | 'verdict' | 'reproduce'> & { findings: Finding[] };
  results: Pick<Result, 'case' | 'target'>[];
}

interface ResultRow extends Pick<Result, 'case' | 'target' | 'seconds' | 'checkedWith'> {
  /** Null for a planned case that was not run. */
  status: Result['status'] | null;
  standing: Standing;
  message?: string;
}

/** All that the validation report says, and its JSON form. */
export interface Validation {
  format: typeof VALIDATION_FORMAT;
  version: 1;
  run: Pick<Run, 'id' | 'startedAt' | 'finishedAt'> & { parts: Omit<RunPart, 'selection'>[] };
  redacted: boolean;
  /** The conclusion. The JSON has always had it under this key. */
  verdict: Conclusion;
  counts: Counts;
  devices: DeviceReport[];
  matrix: MatrixRow[];
  failures: FailureReport[];
  changes: RunDiff | null;
  results: ResultRow[];
}

function matrixOf(devices: readonly [DeviceReport, Map<string, Placed[]>][]): MatrixRow[] {
  const topics = devices.flatMap(([{ claims }, byTopic]) => [
    ...claims.map(({ topic }) => topic),
    ...[...byTopic.values()].map(([first]) => (first as Placed).topic),
  ]);
  const distinct = new Map(topics.map((topic) => [topicKey(topic), topic]));
  return [...distinct]
    .map(([key, topic]): MatrixRow => {
      const cells = devices.map(([{ claims }, byTopic]) => {
        const entries = byTopic.get(key);
        const advertised = claims.some((claim) => claim.advertised && topicKey(claim.topic) === key);
        return { advertised, counts: entries ? countsOf(entries) : null };
      });
      return { ...topic, cells };
    })
    .sort(compareTopics);
}

function failureReport(group: FailureGroup): FailureReport {
  const { standing, signature, targets, blame, suspects, example, results } = group;
  const { attempts, verdict, reproduce } = example;
  const findings = example.findings.slice(0, MOST_FINDINGS);
  return {
    standing,
    signature,
    targets,
    blame,
    suspects,
    example: { case: example.case, target: example.target, findings, attempts, verdict, reproduce },
    results: results.map((result) => ({ case: result.case, target: result.target })),
  };
}

function resultRow({ result, standing }: CountedResult): ResultRow {
  const [first] = result.findings;
  return {
    case: result.case,
    target: result.target,
    status: standing === 'pending' ? null : result.status,
    standing,
    seconds: result.seconds,
    checkedWith: result.checkedWith,
    message: first && `${first.kind}: ${firstLine(first.message)}`,
  };
}

export function validationOf(run: Run, previous?: Run, redacted = false): Validation {
  const blames = blameFailures(run.results, run.targets);
  const entries = place(entriesOf(run), blames);
  const devices = devicesOf(run, entries);
  return {
    format: VALIDATION_FORMAT,
    version: 1,
    run: {
      id: run.id,
      startedAt: run.startedAt,
      finishedAt: run.finishedAt,
      parts: run.parts.map(({ selection: _, ...part }) => part),
    },
    redacted,
    verdict: concludeRun(run, entries, coverageCaveats(devices.map(([device]) => device))),
    counts: countsOf(entries),
    devices: devices.map(([device]) => device),
    matrix: matrixOf(devices),
    failures: failureGroups(run, blames).map(failureReport),
    changes: previous ? diffRuns(previous, run) : null,
    results: entries.map(resultRow).sort(compareResults),
  };
}
