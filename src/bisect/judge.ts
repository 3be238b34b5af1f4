// From attempts at a case to a step's mark. What "bad" means is learnt at the two ends.

import type { Outcome } from '../model/result.ts';
import { signatureOf } from '../results/triage/signature.ts';
import { median } from '../system/collections.ts';
import { InputError } from '../system/errors.ts';
import { didYouMean } from '../system/suggest.ts';
import type { Mark } from './search.ts';
import { passesNeeded, type Rate } from './statistics.ts';

/** Enough to estimate a rate. A time-out is dear, and gets fewer. */
const FAILURES_AT_BAD_END = { timeout: 3, other: 8 };
/** A flake is named only when it happens again while it is being explained, so its signature varies. */
const STRAYS_OF_FLAKE = 5;
const MEASUREMENTS = { atEnds: 5, atLeast: 3, atMost: 9 };

export type Try = () => Promise<Outcome>;

export interface Judgement {
  mark: Mark;
  why: string;
  attempts: number;
  /** The attempt that made the step bad. */
  evidence?: Outcome;
}

export type Criterion =
  | ({ kind: 'failure'; signatures: string[]; passes: number } & Rate)
  | { kind: 'metric'; name: string; bad: number[]; good?: number[] };

export function headline({ status, findings: [first] }: Outcome): string {
  return first ? `${first.kind}: ${first.message.split('\n')[0]}` : status;
}

/** `patience` is how many passes in a row show that the end is not bad. `risk` is each step's. */
export async function learnFailure(attempt: Try, patience: number, risk: number): Promise<[Criterion, Judgement]> {
  const failed: Outcome[] = [];
  let attempts = 0;
  const wanted = (): number => FAILURES_AT_BAD_END[failed[0]?.status === 'timeout' ? 'timeout' : 'other'];
  while (failed.length < wanted() && attempts < patience * (failed.length + 1)) {
    const outcome = await attempt();
    attempts++;
    if (outcome.status === 'error') throw new InputError(`the case cannot be run at the bad end: ${headline(outcome)}`);
    if (outcome.status !== 'pass') failed.push(outcome);
  }
  const [evidence] = failed;
  if (!evidence)
    throw new InputError(`the bad end is not bad: the case passed ${attempts} times (--repeat tries longer)`);
  const rate = { failures: failed.length, attempts };
  const signatures = [...new Set(failed.map(signatureOf))];
  const why = `failed ${failed.length} of ${attempts} attempts; ${headline(evidence)}`;
  return [
    { kind: 'failure', signatures, passes: passesNeeded(rate, risk), ...rate },
    { mark: 'bad', why, attempts, evidence },
  ];
}

/** `strays` is how many failures of another sort may come before the step is given up. */
export async function judgeFailure(
  attempt: Try,
  passes: number,
  isTheFault: (outcome: Outcome) => boolean,
  strays = 0,
): Promise<Judgement> {
  const others: Outcome[] = [];
  let attempts = 0;
  while (
    attempts - others.length < passes &&
    others.length <= strays &&
    others.every(({ status }) => status === 'fail')
  ) {
    const outcome = await attempt();
    attempts++;
    if (outcome.status === 'pass') continue;
    if (isTheFault(outcome)) return { mark: 'bad', why: headline(outcome), attempts, evidence: outcome };
    others.push(outcome);
  }
  if (others[0]) return { mark: 'skip', why: `fails in another way; ${headline(others[0])}`, attempts };
  return { mark: 'good', why: `passed ${passes} ${passes === 1 ? 'time' : 'times'}`, attempts };
}

function rounded(value: number): number {
  return Number(value.toPrecision(4));
}

/** Stops at the first attempt that gives no number, and gives that. */
async function measure(
  attempt: Try,
  name: string,
  isEnough: (values: number[]) => boolean,
): Promise<[number[], Outcome]> {
  const values: number[] = [];
  for (;;) {
    const outcome = await attempt();
    const value = outcome.metrics?.[name];
    // A decode that stops early or skips work is fast for the wrong reason.
    if (value === undefined || (name === 'fps' && outcome.status !== 'pass')) return [[], outcome];
    values.push(value);
    if (isEnough(values)) return [values, outcome];
  }
}

export async function measureEnd(attempt: Try, name: string, mark: Mark): Promise<[number[], Judgement]> {
  // The first attempt also pays for loading.
  await attempt();
  const [values, last] = await measure(attempt, name, ({ length }) => length === MEASUREMENTS.atEnds);
  const known = Object.keys(last.metrics ?? {});
  if (values.length === 0)
    throw new InputError(
      `the ${mark} end gives no ${name} (${headline(last)})${didYouMean(
        name,
        known.filter((other) => other !== name),
      )}`,
    );
  const why = `${name} ${rounded(median(values))} (${rounded(Math.min(...values))} to ${rounded(Math.max(...values))})`;
  return [values, { mark, why, attempts: values.length, evidence: last }];
}

/** Why the two ends cannot be told apart, if they cannot. */
export function overlapOf(name: string, good: readonly number[], bad: readonly number[]): string | undefined {
  if (Math.max(...good) < Math.min(...bad) || Math.max(...bad) < Math.min(...good)) return undefined;
  return `${name} is the same at both ends, within its noise: ${rounded(median(good))} and ${rounded(median(bad))}`;
}

/** A step is as the end that its median is nearer to. */
async function judgeMetric(attempt: Try, name: string, good: number, bad: number): Promise<Judgement> {
  const isBad = (value: number): boolean => Math.abs(value - bad) < Math.abs(value - good);
  const isClear = (values: number[]): boolean =>
    values.length >= MEASUREMENTS.atMost ||
    (values.length >= MEASUREMENTS.atLeast && new Set(values.map(isBad)).size === 1);
  await attempt();
  const [values, last] = await measure(attempt, name, isClear);
  if (values.length === 0) return { mark: 'skip', why: `gives no ${name}; ${headline(last)}`, attempts: 1 };
  const value = median(values);
  return {
    mark: isBad(value) ? 'bad' : 'good',
    why: `${name} ${rounded(value)}`,
    attempts: values.length,
    evidence: last,
  };
}

export function judge(attempt: Try, criterion: Criterion): Promise<Judgement> {
  if (criterion.kind === 'metric')
    return judgeMetric(attempt, criterion.name, median(criterion.good ?? []), median(criterion.bad));
  const isTheFault = (outcome: Outcome): boolean => criterion.signatures.includes(signatureOf(outcome));
  return judgeFailure(
    attempt,
    criterion.passes,
    isTheFault,
    criterion.failures < criterion.attempts ? STRAYS_OF_FLAKE : 0,
  );
}
