// How well a tool, or a pair, explains which vectors fail. A score is the logarithm of a probability: that of the
// tool, times that of these results if the tool is at fault.
import type { VectorTools } from '../../model/coding-tools.ts';
import type { Catalogue } from './catalogue.ts';
import { frameOdds } from './onset.ts';

export interface Failure {
  /** Its place among the scorer's vectors. */
  vector: number;
  /** The first wrong frame, where one is known. */
  frame?: number;
}

export interface Candidate {
  /** One, or two that are needed together. */
  tools: number[];
  /** A bit for each vector that uses them. */
  users: bigint;
  /** The score without the tools' own weight. Candidates with the same users and evidence cannot be told apart. */
  evidence: number;
  score: number;
}

/** How often every vector with the faulty tool fails. Otherwise some pass, as where a header allows what no block uses. */
const ALL_USERS_FAIL = 0.6;
/** How often no vector without it fails. Otherwise a few do, for other reasons. */
const NO_OTHERS_FAIL = 0.7;
/** How often first wrong frames have to do with the cause at all. */
const FRAMES_TELL = 0.8;
/** Up to here the frames' evidence counts in full. Beyond, it is damped, since like vectors repeat each other's. */
const FULL_FRAME_EVIDENCE = 5;
const MOST_FRAME_EVIDENCE = 10;
const PAIR_WEIGHT = 0.05;
const FEWEST_FAILURES_FOR_PAIR = 2;
const MOST_PAIRED = 48;

function bitCount(bits: bigint): number {
  return bits.toString(2).replaceAll('0', '').length;
}

export class Scorer {
  readonly vectors: readonly VectorTools[];
  readonly #catalogue: Catalogue;
  /** By tool. */
  readonly #users: bigint[];
  readonly #userCounts: number[];
  readonly #logWeights: number[];
  readonly #logFactorials: number[] = [0];

  /** `vectors` are those that fail and those that pass. */
  constructor(catalogue: Catalogue, vectors: readonly VectorTools[]) {
    this.vectors = vectors;
    this.#catalogue = catalogue;
    const digits = catalogue.tools.map(() => Buffer.alloc(vectors.length, '0'));
    for (const [index, vector] of vectors.entries())
      for (const tool of catalogue.usedBy(vector)) (digits[tool] as Buffer)[vectors.length - 1 - index] = 0x31;
    this.#users = digits.map((one) => BigInt(`0b${one.toString('latin1')}`));
    this.#userCounts = this.#users.map(bitCount);
    this.#logWeights = catalogue.tools.map(({ weight }) => Math.log(weight));
    for (let n = 1; n < vectors.length + 8; n++)
      this.#logFactorials.push((this.#logFactorials[n - 1] ?? 0) + Math.log(n));
  }

  /** Those that score at least `least`, in no order. */
  candidates(failures: readonly Failure[], least: number): Candidate[] {
    const failingUsers = new Int32Array(this.#users.length);
    for (const { vector } of failures)
      for (const tool of this.#catalogue.usedBy(this.vectors[vector] as VectorTools))
        failingUsers[tool] = (failingUsers[tool] ?? 0) + 1;
    const mostFromFrames = failures.some(({ frame }) => frame) ? MOST_FRAME_EVIDENCE : 0;
    const found: Candidate[] = [];
    const consider = (tools: number[], users: bigint, fromCounts: number, logWeight: number): void => {
      if (fromCounts + logWeight + mostFromFrames < least) return;
      const evidence = fromCounts + this.#frameEvidence(tools, users, failures);
      if (evidence + logWeight >= least) found.push({ tools, users, evidence, score: evidence + logWeight });
    };

    const inAll: { tool: number; score: number }[] = [];
    for (let tool = 0; tool < failingUsers.length; tool++) {
      const failing = failingUsers[tool] ?? 0;
      const users = this.#userCounts[tool] ?? 0;
      const fromCounts = this.#countEvidence(failing, users, failures.length);
      if (fromCounts === -Infinity) continue;
      const logWeight = this.#logWeights[tool] ?? 0;
      consider([tool], this.#users[tool] ?? 0n, fromCounts, logWeight);
      if (failing === failures.length && users > failing) inAll.push({ tool, score: fromCounts + logWeight });
    }

    const count = failures.length;
    const perfect = this.#countEvidence(count, count, count);
    const paired = count < FEWEST_FAILURES_FOR_PAIR ? [] : this.#distinct(inAll);
    for (const [at, first] of paired.entries()) {
      for (const second of paired.slice(0, at)) {
        const logWeight = (this.#logWeights[first] ?? 0) + (this.#logWeights[second] ?? 0) + Math.log(PAIR_WEIGHT);
        if (perfect + logWeight + mostFromFrames < least) continue;
        const users = (this.#users[first] ?? 0n) & (this.#users[second] ?? 0n);
        if (users === this.#users[first] || users === this.#users[second]) continue;
        consider([second, first], users, this.#countEvidence(count, bitCount(users), count), logWeight);
      }
    }
    return found;
  }

  /** The best of the tools, one for each set of users. */
  #distinct(scored: { tool: number; score: number }[]): number[] {
    const byUsers = new Map<bigint | undefined, number>();
    for (const { tool } of scored.sort((a, b) => b.score - a.score)) {
      if (byUsers.size === MOST_PAIRED) break;
      if (!byUsers.has(this.#users[tool])) byUsers.set(this.#users[tool], tool);
    }
    return [...byUsers.values()];
  }

  /** The chance of one order of so many failures and passes, at a rate that is drawn from Beta(alpha, beta). */
  #logChance(failing: number, passing: number, alpha: number, beta: number): number {
    const logBeta = (a: number, b: number): number =>
      (this.#logFactorials[a - 1] ?? 0) + (this.#logFactorials[b - 1] ?? 0) - (this.#logFactorials[a + b - 1] ?? 0);
    return logBeta(failing + alpha, passing + beta) - logBeta(alpha, beta);
  }

  #countEvidence(failingUsers: number, users: number, failing: number): number {
    const others = this.vectors.length - users;
    const failingOthers = failing - failingUsers;
    if (failingUsers * others <= failingOthers * users) return -Infinity;
    const mixed = (share: number, holds: boolean, otherwise: number): number =>
      holds ? Math.log(share + (1 - share) * Math.exp(otherwise)) : Math.log(1 - share) + otherwise;
    return (
      mixed(ALL_USERS_FAIL, failingUsers === users, this.#logChance(failingUsers, users - failingUsers, 2, 1)) +
      mixed(NO_OTHERS_FAIL, failingOthers === 0, this.#logChance(failingOthers, others - failingOthers, 1, 4))
    );
  }

  #frameEvidence(tools: readonly number[], users: bigint, failures: readonly Failure[]): number {
    let total = 0;
    for (const { vector: index, frame } of failures) {
      if (frame === undefined || !isUser(users, index)) continue;
      const vector = this.vectors[index] as VectorTools;
      const onset = this.#catalogue.onset(tools, vector);
      if (onset) total += Math.log(frameOdds(onset, frame, vector.shownAs?.length ?? 1));
    }
    const room = MOST_FRAME_EVIDENCE - FULL_FRAME_EVIDENCE;
    const beyond = Math.max(0, total - FULL_FRAME_EVIDENCE);
    const damped = total - beyond + (room * beyond) / (room + beyond);
    return Math.log(1 - FRAMES_TELL + FRAMES_TELL * Math.exp(damped));
  }
}

export function isUser(users: bigint, vector: number): boolean {
  return ((users >> BigInt(vector)) & 1n) === 1n;
}
