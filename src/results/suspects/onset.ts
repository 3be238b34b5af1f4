// What the first wrong frame of a vector says of a tool.
import type { VectorTools } from '../../model/coding-tools.ts';
import { picturesUsing, type Tool } from './tools.ts';

/**
 * The frames that could be the first wrong one, if the first picture with some tool were decoded wrongly. There are
 * several, since pictures that refer to it may be shown before it.
 */
interface Window {
  from: number;
  to: number;
}

/** From the first picture that has the tool, and the first predicted and bi-predicted one: many tools act only there. */
export type Onset = [any: Window | undefined, inter: Window | undefined, bi: Window | undefined];

/** How often a faulty tool shows in each of those windows. */
const SHARES = [0.55, 0.15, 0.1];
/** How often it shows only later, as when the fault depends on the data. */
const SHARE_LATER = 0.2;
/** A wrong frame before the tool is ever used all but clears it. */
const SHARE_BEFORE = 0.01;
/** No standard shows a picture later than this many others. */
const LOOK_AHEAD = 32;

function lowestBit(bits: bigint): number {
  return (bits & -bits).toString(2).length - 1;
}

function windowOf(pictures: bigint, shownAs: readonly number[]): Window | undefined {
  if (pictures === 0n) return undefined;
  const first = lowestBit(pictures);
  const next = shownAs.slice(first, first + LOOK_AHEAD);
  const uses = Number(BigInt.asUintN(LOOK_AHEAD, pictures >> BigInt(first)));
  return { from: Math.min(...next), to: Math.min(...next.filter((_, index) => (uses >>> index) & 1)) };
}

/** Of one tool, or of two together. Undefined where the order of the vector's frames is not known. */
export function onsetOf(tools: readonly Tool[], vector: VectorTools): Onset | undefined {
  const { shownAs, elements } = vector;
  if (!shownAs) return undefined;
  const each = tools.map((tool) => picturesUsing(tool, vector));
  // Two tools that never meet in one picture act together from the later of them on.
  const pictures = each.reduce((a, b) => a & b || (lowestBit(a) > lowestBit(b) ? a : b));
  const having = (fact: string): bigint => pictures & BigInt(`0x${elements[fact]?.[1] ?? 0}`);
  return [
    windowOf(pictures, shownAs),
    windowOf(having('inter prediction'), shownAs),
    windowOf(having('bi-prediction'), shownAs),
  ];
}

function isIn(window: Window | undefined, frame: number): window is Window {
  return window !== undefined && window.from <= frame && frame <= window.to;
}

/** Everything first appears in frame 0, so that tells nothing. */
export function firstAppearsAt([any]: Onset, frame: number): boolean {
  return frame > 0 && isIn(any, frame);
}

export function appearsOnlyAfter([any]: Onset, frame: number): boolean {
  return frame < (any?.from ?? 0);
}

/** How many times likelier it is that `frame` is the first wrong one if the tool is at fault, than if something else is. */
export function frameOdds(onset: Onset, frame: number, frames: number): number {
  if (appearsOnlyAfter(onset, frame)) return SHARE_BEFORE;
  if (frame === 0) return 1;
  // Half of all faults show in frame 0, and the rest mostly early.
  const usual = 0.5 / (frame * (1 + Math.log(Math.max(frames, 1))));
  let share = 0;
  for (const [index, window] of onset.entries())
    if (isIn(window, frame)) share += (SHARES[index] ?? 0) / Math.sqrt(window.to - window.from + 1);
  return SHARE_LATER + share / usual;
}
