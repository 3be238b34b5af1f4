// Attempts at the original and at candidates on the target, as many as a flake needs.
import { headline } from '../../bisect/judge.ts';
import { passesNeeded, type Rate } from '../../bisect/statistics.ts';
import type { HashedFrame } from '../../checks/explain/frames.ts';
import type { DecodeCase } from '../../model/case.ts';
import type { Attempt } from '../../runner/cases/attempt.ts';
import { whyNotReducible } from '../../runner/reducible.ts';
import { InputError } from '../../system/errors.ts';
import type { Candidate, Candidates } from './candidate.ts';
import { Fault, sightingOf } from './fault.ts';
import type { Verdict } from './search.ts';
import type { Subject } from './subject.ts';

/** Failures from which a rate is estimated. A time-out is dear, and gets fewer. */
const FAILURES_WANTED = { timeout: 2, other: 5 };
/** Of taking a flake for a pass at one try. That costs only a longer clip. */
const RISK = 0.02;

/** A clip that fails in the same way as the original. */
export interface Best {
  candidate: Candidate;
  evidence: Attempt;
  rate: Rate;
}

export interface TrialListener {
  onTry(step: string, pictures: number, result: string): void;
  onBest(best: Best): void;
}

function isSteady({ failures, attempts }: Rate): boolean {
  return failures === attempts;
}

export class Trials {
  readonly #subject: Subject;
  readonly #candidates: Candidates;
  readonly #listener: TrialListener;
  /** How many passes in a row show that a case does not fail. */
  readonly #patience: number;
  readonly #fault = new Fault();
  /** By a clip's pictures: how often it has passed, or that it is unsound. */
  readonly #cleared = new Map<string, number | 'unsound'>();
  /** How many passes clear a candidate. */
  #passes = 1;
  #best: Best | undefined;

  constructor(subject: Subject, candidates: Candidates, patience: number, listener: TrialListener) {
    this.#subject = subject;
    this.#candidates = candidates;
    this.#patience = patience;
    this.#listener = listener;
  }

  /** Learns the fault from the case's first failure, and for a flake from more. */
  async learn(first: FirstFailure, expected: readonly HashedFrame[]): Promise<void> {
    const { testCase } = this.#subject;
    const rate = { failures: 0, attempts: first.attempts };
    const note = (attempt: Attempt): void => {
      const sighting = sightingOf(attempt, testCase.input, expected);
      if (!sighting) return;
      this.#fault.learn(sighting);
      rate.failures++;
    };
    note(first.evidence);
    const varies = first.evidence.findings.some(({ kind }) => kind === 'nondeterministic');
    if (isSteady(rate) && !varies) return;
    while (this.#wantsMore(rate, first.evidence)) {
      note(await this.#subject.attempt(testCase));
      rate.attempts++;
    }
    this.#passes = this.#passesFor(rate);
    this.#listener.onTry('the case again', expected.length, `${rate.failures} of ${rate.attempts} attempts fail`);
  }

  /** Throws unless the whole stream, as a clip with its checksums, fails as the case does. */
  async requireFailure(whole: readonly number[]): Promise<void> {
    const { testCase, target } = this.#subject;
    const refuse = (cause: string): InputError => new InputError(`${testCase.id} cannot be reduced: ${cause}`);
    const candidate = await this.#candidates.make(whole);
    if (typeof candidate === 'string') throw refuse(`its bare stream does not decode cleanly (${candidate})`);
    const found = await this.#seek(candidate, Math.max(this.#patience, this.#passes));
    if (!found.isTheFault)
      throw refuse(
        `its bare stream does not fail in the same way on ${target.id} (${headline(found.evidence)}); ` +
          "the fault may lie in the container, in the file's odd start or end, or in how the case drives the decoder",
      );
    const objection = await this.#candidates.objectionTo(candidate);
    if (objection) throw refuse(`its bare stream is unsound (${objection})`);
    this.#accept('the bare stream', { candidate, evidence: found.evidence, rate: found.rate });
    if (!isSteady(found.rate)) await this.measure();
  }

  async test(kept: readonly number[], step: string): Promise<Verdict> {
    const key = kept.join();
    const passed = this.#cleared.get(key) ?? 0;
    if (passed === 'unsound') return passed;
    if (passed >= this.#passes) return 'passes';
    const reject = (reason: string): Verdict => {
      this.#cleared.set(key, 'unsound');
      this.#listener.onTry(step, kept.length, `not used; ${reason}`);
      return 'unsound';
    };
    const candidate = await this.#candidates.make(kept);
    if (typeof candidate === 'string') return reject(candidate);
    const { isTheFault, evidence, rate } = await this.#seek(candidate, this.#passes - passed);
    if (!isTheFault) {
      this.#cleared.set(key, this.#passes);
      const result = evidence.status === 'pass' ? 'passes' : `goes wrong in another way; ${headline(evidence)}`;
      this.#listener.onTry(step, kept.length, result);
      return 'passes';
    }
    const objection = await this.#candidates.objectionTo(candidate);
    if (objection) return reject(objection);
    this.#accept(step, { candidate, evidence, rate: { failures: 1, attempts: passed + rate.attempts } });
    return 'fails';
  }

  /** Measures how often the best clip fails. Gives whether candidates now need more passes than they have had. */
  async measure(): Promise<boolean> {
    const best = this.#best;
    if (best && !this.#wantsMore(best.rate, best.evidence)) return false;
    const candidate = best && (await this.#candidates.make(best.candidate.kept));
    if (typeof candidate !== 'object' || !best) throw new Error('the best clip cannot be made again');
    const { rate } = best;
    while (this.#wantsMore(rate, best.evidence)) {
      const again = await this.#seek(candidate, 1);
      rate.attempts++;
      if (!again.isTheFault) continue;
      rate.failures++;
      // A flake has its pictures only when it strikes again while it is being explained.
      if (again.evidence.artifacts.length > best.evidence.artifacts.length) best.evidence = again.evidence;
    }
    this.#listener.onBest(best);
    this.#listener.onTry('repeating', candidate.kept.length, `${rate.failures} of ${rate.attempts} attempts fail`);
    const before = this.#passes;
    this.#passes = Math.max(before, this.#passesFor(rate));
    return this.#passes > before;
  }

  #accept(step: string, best: Best): void {
    this.#best = best;
    this.#listener.onBest(best);
    this.#listener.onTry(step, best.candidate.kept.length, 'fails in the same way');
  }

  #wantsMore({ failures, attempts }: Rate, { status }: Attempt): boolean {
    return (
      failures < FAILURES_WANTED[status === 'timeout' ? 'timeout' : 'other'] &&
      attempts < this.#patience * (failures + 1)
    );
  }

  /** Five failures in five leave some doubt, which a second pass settles well enough. */
  #passesFor(rate: Rate): number {
    return Math.min(this.#patience, isSteady(rate) ? 2 : passesNeeded(rate, RISK));
  }

  /** Attempts a candidate until it shows the fault, at most so many times. */
  async #seek({ testCase, frames }: Candidate, most: number): Promise<Sought> {
    for (let attempts = 1; ; attempts++) {
      const evidence = await this.#subject.attempt(testCase, attempts === 1);
      const sighting = sightingOf(evidence, testCase.input, frames);
      const isTheFault = sighting !== undefined && this.#fault.matches(sighting);
      const isFinal = !['pass', 'fail'].includes(evidence.status) || attempts >= most;
      if (isTheFault || isFinal) return { isTheFault, evidence, rate: { failures: Number(isTheFault), attempts } };
    }
  }
}

interface Sought {
  isTheFault: boolean;
  /** The last attempt. */
  evidence: Attempt;
  rate: Rate;
}

export interface FirstFailure {
  evidence: Attempt;
  /** With the failure itself. */
  attempts: number;
}

/** Throws for a case that does not fail, or whose failure no clip can show. */
export async function firstFailure(
  subject: Subject,
  patience: number,
  onPass?: (attempt: number) => void,
): Promise<FirstFailure> {
  const testCase: DecodeCase = subject.testCase;
  const where = `${testCase.id} on ${subject.target.id}`;
  for (let attempts = 1; attempts <= patience; attempts++) {
    const evidence = await subject.attempt(testCase, attempts === 1);
    if (evidence.status === 'pass') {
      onPass?.(attempts);
      continue;
    }
    const reason = whyNotReducible(testCase, evidence);
    if (reason) throw new InputError(`${where} cannot be reduced: ${reason}`);
    return { evidence, attempts };
  }
  throw new InputError(
    `${where} passed ${patience} of ${patience} attempts, so there is nothing to reduce; for a rare flake, raise --repeat`,
  );
}
