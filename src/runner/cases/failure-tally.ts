// A broken driver fails many cases in one way. The first few get all their evidence, and the rest only their findings.
import type { Precedents } from '../../engine/case-context.ts';
import type { Case } from '../../model/case.ts';
import type { Finding } from '../../model/finding.ts';
import { kindInfo } from '../../model/finding-kinds.ts';
import type { Listing } from '../../results/baselines/listing.ts';
import { signatureOf } from '../../results/triage/signature.ts';

const FEW = 5;
const NOTE = `evidence was left out after ${FEW} failures like it; run the case alone to get it`;

/** The failures of one target in one worker. */
export class FailureTally {
  #failures = 0;
  readonly #explained = new Map<string, number>();

  get hasFailedOften(): boolean {
    return this.#failures >= FEW;
  }

  get hasAnyExplainedEnough(): boolean {
    return [...this.#explained.values()].some((count) => count >= FEW);
  }

  addFailure(): void {
    this.#failures++;
  }

  addExplained(way: string): void {
    this.#explained.set(way, (this.#explained.get(way) ?? 0) + 1);
  }

  isExplainedEnough(way: string): boolean {
    return (this.#explained.get(way) ?? 0) >= FEW;
  }
}

/** Whether the baseline would judge a failure by something that only its full evidence has. */
function needsEvidence({ fails, knownFaults, flakes }: Listing): boolean {
  const isExacting = [...fails, ...knownFaults].some(({ messages, maxError }) => messages || maxError !== undefined);
  return isExacting || flakes.length > 0;
}

/** The tally as it bears on one case. */
export class CasePrecedents implements Precedents {
  wasShortened = false;
  wasRepeated = false;
  readonly #tally: FailureTally;
  readonly #case: Case;
  readonly #listing: Listing;

  constructor(tally: FailureTally, testCase: Case, listing: Listing) {
    this.#tally = tally;
    this.#case = testCase;
    this.#listing = listing;
  }

  get areMany(): boolean {
    return this.#tally.hasAnyExplainedEnough && !needsEvidence(this.#listing);
  }

  cover(findings: readonly Finding[]): boolean {
    // A failure is said to differ from the one that is listed only on all its evidence.
    const listed = [...this.#listing.fails, ...this.#listing.knownFaults].flatMap(({ kinds }) => kinds ?? []);
    const isAsListed = listed.length === 0 || findings.every(({ kind }) => listed.includes(kind));
    return isAsListed && this.#tally.isExplainedEnough(this.#wayOf(findings));
  }

  noteExplained(findings: readonly Finding[]): void {
    this.#tally.addExplained(this.#wayOf(findings));
  }

  noteShortened(wasRepeated: boolean): void {
    this.wasShortened = true;
    this.wasRepeated = wasRepeated;
  }

  /** Finer than the signature by which reports group failures. */
  #wayOf(findings: readonly Finding[]): string {
    const { id, codec } = this.#case;
    const signature = signatureOf({ status: 'fail', findings: [...findings], case: id });
    return JSON.stringify([
      codec,
      signature,
      findings.map(({ kind, plane, frame }) => [kind, plane, frame === undefined]),
    ]);
  }
}

export function notingShortness([first, ...others]: readonly Finding[]): Finding[] {
  if (!first) return [];
  // The first line of such a finding's message is part of its signature.
  const separator = kindInfo(first.kind)?.isVague ? '\n' : '; ';
  return [{ ...first, message: `${first.message}${separator}${NOTE}` }, ...others];
}
