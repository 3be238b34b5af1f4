// The one check of frame sequence: which frames are missing, spare or out of order, known by hashes, stamps or count.

import type { Finding } from '../model/finding.ts';
import type { FindingKind } from '../model/finding-kinds.ts';
import { firstOfEachKind, mismatch } from './findings.ts';

/** `damaged`: a picture that is expected nowhere stands in for one that is missing. `extra`: it stands in for none. */
export type Fate = 'right' | 'damaged' | 'dropped' | 'repeated' | 'reordered' | 'extra';

/** Consecutive frames with one fate. */
export interface Stretch {
  fate: Fate;
  /** Where it starts in each sequence. */
  expectedAt: number;
  actualAt: number;
  length: number;
}

/**
 * Aligns two sequences of frame identities, in linear time. What tells a drop from a repeat from a swap, even among
 * equal frames, is whether the output as a whole has too few of the expected picture and too many of the actual one.
 */
export function alignFrames(expected: readonly string[], actual: readonly string[]): Stretch[] {
  const known = new Set(expected);
  const surplus = new Map<string | undefined, number>();
  const count = (key: string | undefined, change: number): void =>
    void surplus.set(key, (surplus.get(key) ?? 0) + change);
  for (const key of expected) count(key, -1);
  for (const key of actual) count(key, 1);

  const stretches: Stretch[] = [];
  let expectedAt = 0;
  let actualAt = 0;
  const record = (fate: Fate): void => {
    const last = stretches.at(-1);
    if (last?.fate === fate) last.length++;
    else stretches.push({ fate, expectedAt, actualAt, length: 1 });
  };
  const recordInPlace = (fate: Fate): void => {
    record(fate);
    expectedAt++;
    actualAt++;
  };
  while (expectedAt < expected.length || actualAt < actual.length) {
    const wanted = expected[expectedAt];
    const found = actual[actualAt];
    const isLevel = expected.length - expectedAt === actual.length - actualAt;
    const isMissing = wanted !== undefined && (found === undefined || (surplus.get(wanted) ?? 0) < 0);
    const isSpare = found !== undefined && (wanted === undefined || (surplus.get(found) ?? 0) > 0);
    if (wanted === found) {
      recordInPlace('right');
    } else if (isLevel && found === expected[expectedAt + 1] && wanted === actual[actualAt + 1]) {
      recordInPlace('reordered');
      recordInPlace('reordered');
    } else if (isSpare) {
      record(known.has(found) ? 'repeated' : isMissing ? 'damaged' : 'extra');
      count(found, -1);
      actualAt++;
      if (isMissing) count(expected[expectedAt++], 1);
    } else if (isMissing) {
      record('dropped');
      count(expected[expectedAt++], 1);
    } else {
      recordInPlace('reordered');
    }
  }
  return stretches;
}

export function framesText(first: number, length: number): string {
  return length === 1 ? `frame ${first}` : `frames ${first}-${first + length - 1}`;
}

export function countOf(stretches: readonly Stretch[], fate: Fate): number {
  return stretches.reduce((sum, stretch) => sum + (stretch.fate === fate ? stretch.length : 0), 0);
}

/** The index of `key` that lies nearest to `near`. */
function nearest(keys: readonly string[], key: string | undefined, near: number): number {
  const before = keys.lastIndexOf(key ?? '', near);
  const after = keys.indexOf(key ?? '', near);
  return before < 0 || (after >= 0 && after - near < near - before) ? after : before;
}

const KINDS: Readonly<Partial<Record<Fate, FindingKind>>> = {
  dropped: 'frames-dropped',
  repeated: 'frames-duplicated',
  reordered: 'frames-reordered',
  extra: 'frames-extra',
};
const ORDER_SHOWN = 8;

function stretchText(stretch: Stretch, expected: readonly string[], actual: readonly string[]): string {
  const { fate, expectedAt, actualAt, length } = stretch;
  const sourceOf = (offset: number): number => nearest(expected, actual[actualAt + offset], expectedAt + offset);
  if (fate === 'dropped') {
    const where = expectedAt + length === expected.length ? ' from the end' : '';
    return `expected ${framesText(expectedAt, length)} ${length > 1 ? 'are' : 'is'} missing${where}`;
  }
  const span = framesText(actualAt, length);
  if (fate === 'extra') return `${span} of the output ${length > 1 ? 'are' : 'is'} nowhere among the expected frames`;
  const sources = Array.from({ length: Math.min(length, ORDER_SHOWN) }, (_, offset) => sourceOf(offset));
  const list = `${sources.join(', ')}${length > ORDER_SHOWN ? ', ...' : ''}`;
  const shows = length > 1 ? 'show expected frames' : 'shows expected frame';
  return `${span} of the output ${shows} ${list}${fate === 'repeated' ? ', which the output has too often' : ''}`;
}

/** One finding for each kind of sequence fault, at the first frame where the output shows it. */
export function sequenceFindings(
  stretches: readonly Stretch[],
  expected: readonly string[],
  actual: readonly string[],
): Finding[] {
  const findings = new Map<string, Finding>();
  for (const [index, stretch] of stretches.entries()) {
    const kind = KINDS[stretch.fate];
    if (!kind || findings.has(kind)) continue;
    const total = countOf(stretches, stretch.fate);
    const before = stretches[index - 1];
    // Hashes cannot say which of several damaged frames is the missing or the spare one.
    const among =
      before?.fate === 'damaged' && (stretch.fate === 'dropped' || stretch.fate === 'extra') ? before : undefined;
    const what = among
      ? `${stretch.length} too ${stretch.fate === 'dropped' ? 'few' : 'many'} in or next to the wrong ${framesText(among.actualAt, among.length)}`
      : stretchText(stretch, expected, actual);
    const more = total > stretch.length ? `; ${total} frames in all` : '';
    const message = `${what}${more}; ${actual.length} frames came out and ${expected.length} were expected`;
    findings.set(kind, {
      kind,
      message,
      frame: (among ?? stretch).actualAt,
      expected: expected.length,
      actual: actual.length,
    });
  }
  return [...findings.values()];
}

/** For frames that cannot be told apart, so that only their number says anything. */
export function countFindings(actual: number, expected: number | { min?: number; max?: number }): Finding[] {
  const { min = 0, max = Infinity } = typeof expected === 'number' ? { min: expected, max: expected } : expected;
  if (actual >= min && actual <= max) return [];
  const isShort = actual < min;
  const limit = isShort ? min : max;
  const bound = min === max ? '' : `at ${isShort ? 'least' : 'most'} `;
  const kind = isShort ? 'frames-dropped' : 'frames-extra';
  const message = `${actual} frames came out, and there should be ${bound}${limit}`;
  return [{ kind, message, frame: Math.min(actual, limit), expected: limit, actual }];
}

/** A key for each stamp that also counts its occurrences, so that a second copy of a picture never passes for the first. */
function occurrenceKeys(stamps: readonly (number | null)[]): string[] {
  const counts = new Map<number | null, number>();
  return stamps.map((stamp) => {
    counts.set(stamp, (counts.get(stamp) ?? 0) + 1);
    return `${stamp} ${counts.get(stamp)}`;
  });
}

/** The frames carry exactly the expected stamps, in order. Null stands for a stamp that cannot be read. */
export function checkStamps(seen: readonly (number | null)[], expected: readonly number[]): Finding[] {
  const known = new Set(expected);

  const spare = (frame: number): Finding => {
    const stamp = seen[frame] ?? null;
    const values = { expected: expected[frame] ?? 'none', actual: stamp ?? 'unreadable' };
    if (stamp === null) return mismatch('stamp-unreadable', frame, 'the picture', values, 'its pixels are damaged');
    if (known.has(stamp)) return mismatch('frames-duplicated', frame, 'the picture', values, 'it came before');
    return mismatch('picture-unexpected', frame, 'the picture', values, 'it should not have come at all');
  };
  const missing = (frame: number): Finding => {
    const stamp = expected[frame];
    const message = `frame ${frame}: picture ${stamp} never came; ${seen.length} frames came, of ${expected.length}`;
    return { kind: 'frames-dropped', message, frame, expected: stamp, actual: seen[frame] ?? 'none' };
  };
  const findingsAt = (fate: Fate, expectedAt: number, actualAt: number): Finding[] => {
    switch (fate) {
      case 'right':
        return [];
      case 'dropped':
        return [missing(expectedAt)];
      case 'extra':
      case 'repeated':
        return [spare(actualAt)];
      case 'damaged':
        // A frame that came and cannot be read is damaged, not missing.
        return seen[actualAt] === null ? [spare(actualAt)] : [spare(actualAt), missing(expectedAt)];
      case 'reordered': {
        const values = { expected: expected[expectedAt] ?? 'none', actual: seen[actualAt] ?? 'none' };
        return [mismatch('frames-reordered', actualAt, 'the picture', values)];
      }
    }
  };

  const findings: Finding[] = [];
  for (const { fate, expectedAt, actualAt, length } of alignFrames(occurrenceKeys(expected), occurrenceKeys(seen)))
    for (let offset = 0; offset < length; offset++)
      findings.push(...findingsAt(fate, expectedAt + offset, actualAt + offset));
  return firstOfEachKind(findings);
}
