// Among a thousand tools, one always fits. So the same failures are dealt to other vectors at random, many times, and a
// tool is named only if it scores higher than the best of nearly every deal.
import { createHash } from 'node:crypto';
import { groupBy } from '../../system/collections.ts';
import type { Candidate, Failure, Scorer } from './score.ts';

/** Deals times failures. Many failures need few deals, since they either fit a tool far better than chance or not at all. */
const EFFORT = 4000;
const FEWEST_DEALS = 100;
const MOST_DEALS = 800;
/** A runner-up is worth a line if the best is at most 150 times as likely. */
const RUNNER_UP_GAP = Math.log(150);
/** Tools of the same vectors tie, unless the first wrong frames make one of them four times as likely. */
const TIE_GAP = Math.log(4);
const LAST_EARLY_FRAME = 3;
/** Equal scores may differ by rounding. */
const EPSILON = 1e-9;

/** Gives whole numbers below a bound, the same ones in every report. */
function dice(): (bound: number) => number {
  let block = Buffer.alloc(0);
  let blocks = 0;
  return (bound) => {
    if (block.length === 0) block = createHash('shake128', { outputLength: 4096 }).update(String(blocks++)).digest();
    const value = block.readUInt32LE();
    block = block.subarray(4);
    return value % bound;
  };
}

/**
 * Each failure goes to another vector of its codec, and its first wrong frame to one that is about as early. Faults of
 * all kinds favour the first frames and the last, and so do tools, so those frames stay what they are.
 */
function dealer({ vectors }: Scorer, failures: readonly Failure[]): () => Failure[] {
  const roll = dice();
  const decks = groupBy(vectors.keys(), (index) => vectors[index]?.codec ?? '');
  const hands = [...groupBy(failures, ({ vector }) => vectors[vector]?.codec ?? '')];
  const lastFrames = vectors.map(({ shownAs = [] }) => shownAs.reduce((last, frame) => Math.max(last, frame), 0));
  const frameIn = (vector: number, { vector: from, frame }: Failure): number | undefined => {
    if (!frame) return frame;
    const end = lastFrames[vector] ?? 0;
    if (frame <= LAST_EARLY_FRAME) return Math.min(frame, end);
    if (frame === lastFrames[from]) return end;
    const last = Math.min(2 * frame, end);
    const first = Math.ceil(Math.min(frame, last) / 2);
    return first + roll(last - first + 1);
  };
  return () =>
    hands.flatMap(([codec, hand]) => {
      const deck = decks.get(codec) ?? [];
      return hand.map((failure, dealt) => {
        const drawn = dealt + roll(deck.length - dealt);
        const vector = deck[drawn] ?? 0;
        deck[drawn] = deck[dealt] ?? 0;
        deck[dealt] = vector;
        return { vector, frame: frameIn(vector, failure) };
      });
    });
}

function bestScore(candidates: readonly Candidate[]): number {
  return candidates.reduce((best, { score }) => Math.max(best, score), -Infinity);
}

/** Likeliest first. `risk` is the share of random deals that may do as well. */
export function beatingChance(scorer: Scorer, failures: readonly Failure[], risk: number): Candidate[] {
  const all = scorer.candidates(failures, -Infinity);
  if (all.length === 0) return [];
  const best = bestScore(all);
  const deals = Math.min(MOST_DEALS, Math.max(FEWEST_DEALS, Math.round(EFFORT / failures.length)));
  const allowed = Math.floor(risk * deals);
  const deal = dealer(scorer, failures);
  /** The highest scores of the deals, falling. The last is the one to beat. */
  const highest = Array<number>(allowed + 1).fill(best - RUNNER_UP_GAP);
  const bar = (): number => (highest[allowed] ?? 0) + EPSILON;
  for (let done = 0; done < deals && bar() < best; done++) {
    highest.push(bestScore(scorer.candidates(deal(), bar())));
    highest.sort((a, b) => b - a).pop();
  }
  // A tie is named with its best member, whatever its own weight.
  const named = all.filter(({ score }) => score > bar());
  return all.filter((one) => named.some((other) => isTie(one, other))).sort((a, b) => b.score - a.score);
}

export function isTie(a: Candidate, b: Candidate): boolean {
  return a.tools.length === b.tools.length && a.users === b.users && Math.abs(a.evidence - b.evidence) < TIE_GAP;
}
