// src/checks/explain: naming, locating and drawing a difference between two sequences of frames.

import type { Finding } from '../../model/finding.ts';
import { isSameShape, type Picture, PLANES, type Shape, shapeText } from '../../model/picture.ts';
import { messageOf } from '../../system/errors.ts';
import { alignFrames, countOf, framesText, type Stretch, sequenceFindings } from '../sequence.ts';
import { type Attach, attachPictures, attachTimeline } from './images.ts';
import { diagnosePictures, isPlain } from './pictures.ts';
import { faultByChecksum } from './pixels/mend.ts';
import { largestError, pairOf, pairPsnr, planesText } from './pixels/pair.ts';

export interface HashedFrame extends Shape {
  hashes: string[];
  keyframe?: boolean;
}

export interface SideBySide {
  expected: ReadonlyMap<number, Picture>;
  actual: ReadonlyMap<number, Picture>;
  /** The largest error of a sample in all the frames. Absent where some could not be measured. */
  maxError?: number;
}

/** A sequence of frames, of which only the few pictures that an explanation needs are ever in memory. */
export interface FrameSequence {
  /** Equal for equal frames. */
  keys: readonly string[];
  frames?: readonly HashedFrame[];
  /** Throws, with the reason, where they cannot be had. May leave out any but the first. */
  pictures(indices: number[]): Promise<ReadonlyMap<number, Picture>>;
  /** For frames known only by checksums: whether a picture is its frame `index`. */
  recognises?(index: number, picture: Picture): boolean;
  /** In place of both sequences' `pictures`: plays the actual frames beside these, and measures each pair. */
  sideBySide?(indices: number[]): Promise<SideBySide>;
  /** A picture without its film grain, where the stream has any. */
  grainFree?(index: number): Promise<Picture | undefined>;
}

interface FetchedFrame {
  frame: number;
  expectedAt: number;
  expected: Picture;
  actual: Picture;
}

const DRIFT_SAMPLES = 4;
/** How far the PSNR must fall to count as growth, and how far it may rise on the way. */
const DRIFT_DB = { fall: 2, wobble: 0.5 };
const RANGES_SHOWN = 4;

export function keyOf(frame: HashedFrame): string {
  return `${shapeText(frame)} ${frame.hashes.join(' ')}`;
}

/** The keyframe after `frame`. A decoder that calls every frame a keyframe is not telling. */
function nextKeyframe({ frames = [] }: FrameSequence, frame: number): number | undefined {
  if (frames.every(({ keyframe }) => keyframe !== false)) return undefined;
  const found = frames.findIndex(({ keyframe }, index) => index > frame && keyframe);
  return found < 0 ? undefined : found;
}

type Place = [expectedAt: number, frame: number];

function pairsAt(places: readonly Place[], { expected, actual }: SideBySide): FetchedFrame[] {
  return places.flatMap(([expectedAt, frame]) => {
    const one = expected.get(expectedAt);
    const other = actual.get(frame);
    return one && other ? [{ frame, expectedAt, expected: one, actual: other }] : [];
  });
}

async function fetchBoth(
  expected: FrameSequence,
  actual: FrameSequence,
  places: readonly Place[],
): Promise<SideBySide> {
  const wanted = await expected.pictures([...new Set(places.map(([at]) => at))]);
  const matched = places.filter(([at]) => wanted.has(at));
  return { expected: wanted, actual: await actual.pictures([...new Set(matched.map(([, at]) => at))]) };
}

function driftText(shown: readonly FetchedFrame[], stretch: Stretch, keyframe: number | undefined): string[] {
  const end = stretch.expectedAt + stretch.length;
  const points = shown
    .filter(
      ({ expectedAt, expected, actual }) =>
        expectedAt < Math.min(end, keyframe ?? end) && isSameShape(expected, actual),
    )
    .map(({ frame, expected, actual }) => ({ frame, psnr: pairPsnr(pairOf(expected, actual, 0)) }));
  const first = points[0];
  const last = points.at(-1);
  const isSteady = points.every(({ psnr }, index) => psnr <= (points[index - 1]?.psnr ?? psnr) + DRIFT_DB.wobble);
  const grows = first && last && isSteady && first.psnr - last.psnr >= DRIFT_DB.fall;
  const recovers = keyframe === end;
  if (!grows) return recovers && stretch.length > 1 ? [`the error lasts until the keyframe at frame ${end}`] : [];
  const until = recovers ? ` until the keyframe at frame ${end}, as with a damaged reference picture` : '';
  return [`the error grows (PSNR ${last.psnr.toFixed(1)} dB by frame ${last.frame})${until}`];
}

/** Undefined where a size differs. */
function maxErrorOf(shown: readonly FetchedFrame[]): number | undefined {
  if (!shown.every(({ expected, actual }) => isSameShape(expected, actual))) return undefined;
  return Math.max(...shown.map(({ expected, actual }) => largestError(pairOf(expected, actual, 0))));
}

export function extentText(stretches: readonly Stretch[], total: number): string[] {
  const damaged = stretches.filter(({ fate }) => fate === 'damaged');
  const ranges = damaged
    .slice(0, RANGES_SHOWN)
    .map(({ actualAt, length }) => framesText(actualAt, length).split(' ')[1]);
  const [opening] = stretches;
  const count = countOf(stretches, 'damaged');
  return [
    ...(opening?.fate === 'right' ? [`${framesText(0, opening.length)} match${opening.length > 1 ? '' : 'es'}`] : []),
    `${count} of ${total} frames ${count > 1 ? 'are' : 'is'} wrong (${ranges.join(', ')}${damaged.length > RANGES_SHOWN ? ', ...' : ''})`,
  ];
}

/** What the shapes and plane hashes alone can say of a wrong frame. */
function diagnoseHashes(frame: number, expected?: HashedFrame, actual?: HashedFrame): Finding {
  if (!expected || !actual) return { kind: 'pixels-differ', message: `frame ${frame}: the checksum differs`, frame };
  if (!isSameShape(expected, actual)) {
    const kind =
      expected.width === actual.width && expected.height === actual.height ? 'format-mismatch' : 'size-mismatch';
    const wanted = shapeText(expected);
    const found = shapeText(actual);
    return { kind, message: `frame ${frame}: ${found} instead of ${wanted}`, frame, expected: wanted, actual: found };
  }
  const planes = PLANES.filter((_, index) => expected.hashes[index] !== actual.hashes[index]).map((plane) => ({
    plane,
  }));
  const [y, u, v, ...rest] = actual.hashes;
  const isSwapped = [y, v, u, ...rest].join() === expected.hashes.join();
  const message = `frame ${frame}, ${planesText(planes)}: ${isSwapped ? 'U and V are exchanged' : 'the hashes differ'}`;
  return { kind: isSwapped ? 'chroma-swapped' : 'pixels-differ', message, frame, ...planes[0] };
}

async function explainDamage(
  expected: FrameSequence,
  actual: FrameSequence,
  stretches: readonly Stretch[],
  stretch: Stretch,
  attach?: Attach,
): Promise<Finding> {
  const { expectedAt, actualAt: frame, length } = stretch;
  const keyframe = nextKeyframe(expected, expectedAt);
  const reach = Math.min(length, (keyframe ?? Infinity) - expectedAt) - 1;
  const offsets = new Set(
    Array.from({ length: DRIFT_SAMPLES }, (_, index) => Math.round((index * reach) / (DRIFT_SAMPLES - 1))),
  );
  const places = [...offsets].map((offset): Place => [expectedAt + offset, frame + offset]);
  const final = stretches.findLast(({ fate }) => fate === 'damaged') ?? stretch;
  if (final.actualAt + final.length - 1 > frame + reach)
    places.push([final.expectedAt + final.length - 1, final.actualAt + final.length - 1]);

  let finding = diagnoseHashes(frame, expected.frames?.[expectedAt], actual.frames?.[frame]);
  const notes = extentText(stretches, actual.keys.length);
  try {
    if (expected.recognises) {
      const picture = (await actual.pictures([frame])).get(frame);
      const fault = picture && faultByChecksum(picture, (mended) => expected.recognises?.(expectedAt, mended) ?? false);
      if (fault) finding = { ...finding, kind: fault.kind, message: `frame ${frame}: ${fault.text}` };
    }
    const damagedCount = countOf(stretches, 'damaged');
    const isInPlace = stretches.every(({ fate }) => fate === 'right' || fate === 'damaged');
    const sideBySide = isInPlace && places.length < damagedCount ? expected.sideBySide : undefined;
    const fetched = await (sideBySide?.(places.map(([at]) => at)) ?? fetchBoth(expected, actual, places));
    const shown = pairsAt(places, fetched);
    const [first, ...witnesses] = shown;
    if (first?.frame !== frame) throw new Error(`frame ${frame} came out otherwise in a second run`);
    const grainFree = await expected.grainFree?.(expectedAt);
    finding = diagnosePictures(first.expected, first.actual, { frame, witnesses, grainFree })[0] ?? finding;
    finding.maxError = shown.length === damagedCount ? maxErrorOf(shown) : fetched.maxError;
    notes.push(...driftText(shown, stretch, keyframe));
    if (attach) attachPictures(attach, first.expected, first.actual);
  } catch (error) {
    notes.push(`the pictures were not compared: ${messageOf(error).split('\n')[0]}`);
  }
  return { ...finding, lastFrame: final.actualAt + final.length - 1, message: [finding.message, ...notes].join('; ') };
}

async function showDeparture(
  expected: FrameSequence,
  actual: FrameSequence,
  { expectedAt, actualAt }: Stretch,
  attach: Attach,
): Promise<void> {
  if (expectedAt >= expected.keys.length || actualAt >= actual.keys.length) return;
  // The hashes have already said what happened; the pictures only illustrate it.
  const places: Place[] = [[expectedAt, actualAt]];
  const fetched = await fetchBoth(expected, actual, places).catch(() => undefined);
  const [shown] = fetched ? pairsAt(places, fetched) : [];
  if (shown) attachPictures(attach, shown.expected, shown.actual);
}

/**
 * `expected` with only the picture of the first wrong frame, from which `explainFrames` gives the same kinds and frames.
 * Undefined where that picture is too plain for it.
 */
export async function withFirstWrongPicture(
  expected: FrameSequence,
  actual: FrameSequence,
): Promise<FrameSequence | undefined> {
  const damage = alignFrames(expected.keys, actual.keys).find(({ fate }) => fate === 'damaged');
  const pictures = damage ? await expected.pictures([damage.expectedAt]) : new Map<number, Picture>();
  if (damage) {
    const { expectedAt, actualAt } = damage;
    const { plane = 'y' } = diagnoseHashes(actualAt, expected.frames?.[expectedAt], actual.frames?.[actualAt]);
    const picture = pictures.get(expectedAt);
    if (!picture || isPlain(picture, plane)) return undefined;
  }
  return { ...expected, sideBySide: undefined, pictures: async () => pictures };
}

/** How one sequence of frames departs from another, the earliest departure first. Nothing where they are equal. */
export async function explainFrames(
  expected: FrameSequence,
  actual: FrameSequence,
  attach?: Attach,
): Promise<Finding[]> {
  const stretches = alignFrames(expected.keys, actual.keys);
  const departure = stretches.find(({ fate }) => fate !== 'right');
  if (!departure) return [];
  if (attach) attachTimeline(attach, stretches);
  const sequence = sequenceFindings(stretches, expected.keys, actual.keys);
  const findings = [...sequence];
  const damage = stretches.find(({ fate }) => fate === 'damaged');
  if (damage) findings.push(await explainDamage(expected, actual, stretches, damage, attach));
  else if (attach) await showDeparture(expected, actual, departure, attach);
  // At one frame, a named picture fault says more than a wrong count, and a wrong count more than a bare difference.
  const rank = (finding: Finding): number =>
    finding.kind === 'pixels-differ' ? 2 : Number(sequence.includes(finding));
  return findings.sort((a, b) => (a.frame ?? 0) - (b.frame ?? 0) || rank(a) - rank(b));
}
