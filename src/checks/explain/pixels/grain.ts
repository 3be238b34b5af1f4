import type { Picture } from '../../../model/picture.ts';
import { isSameShape } from '../../../model/picture.ts';
import { type Grid, gridsOf, type PictureFault, type PicturePair, type PlanePair } from './pair.ts';

/** How far the strength of other grain from the same parameters may lie from the expected, as a ratio of energies. */
const STRENGTH_RATIO = 2;
const LARGEST_CORRELATION = 0.5;

/** Grain is made in blocks of 32 samples. These hold enough of it for its strength to be steady. */
const AREA_SIDE = 64;
/** Below this mean energy, rounding decides the strength. */
const FAINT_ENERGY = 0.25;

type Samples = Pick<PlanePair, 'expected' | 'actual'>;

/** What the actual samples add to the clean ones, beside what the expected grain adds. */
function likenessOf({ expected, actual }: Samples, clean: Uint16Array): { looksAlike: boolean; isOther: boolean } {
  let wantedEnergy = 0;
  let foundEnergy = 0;
  let product = 0;
  let bias = 0;
  let wantedPeak = 0;
  let foundPeak = 0;
  for (let at = 0; at < clean.length; at++) {
    const wanted = (expected[at] ?? 0) - (clean[at] ?? 0);
    const found = (actual[at] ?? 0) - (clean[at] ?? 0);
    wantedEnergy += wanted * wanted;
    foundEnergy += found * found;
    product += wanted * found;
    bias += found - wanted;
    wantedPeak = Math.max(wantedPeak, Math.abs(wanted));
    foundPeak = Math.max(foundPeak, Math.abs(found));
  }
  const slack = FAINT_ENERGY * clean.length;
  const looksAlike =
    foundEnergy < STRENGTH_RATIO * wantedEnergy + slack &&
    wantedEnergy < STRENGTH_RATIO * foundEnergy + slack &&
    foundPeak <= 2 * wantedPeak + 1 &&
    Math.abs(bias) / clean.length < 0.5 * Math.sqrt((wantedEnergy + slack) / clean.length);
  return { looksAlike, isOther: product < LARGEST_CORRELATION * Math.sqrt(wantedEnergy * foundEnergy) };
}

/** Whether the actual plane is the clean one plus noise that is as strong as the expected grain, but not that grain. */
function hasOtherGrain(plane: PlanePair, clean: Uint16Array): boolean {
  const { looksAlike, isOther } = likenessOf(plane, clean);
  return looksAlike && isOther;
}

/** A plane's samples in squares. The last of each row and column takes in the remainder. */
function areasOf({ width, height, samples }: Grid): Uint16Array[] {
  const spans = (length: number): [number, number][] => {
    const count = Math.max(1, Math.floor(length / AREA_SIDE));
    return Array.from({ length: count }, (_, index) => [
      index * AREA_SIDE,
      index + 1 < count ? (index + 1) * AREA_SIDE : length,
    ]);
  };
  return spans(height).flatMap(([top, bottom]) =>
    spans(width).map(([left, right]) => {
      const area = new Uint16Array((bottom - top) * (right - left));
      for (let y = top; y < bottom; y++)
        area.set(samples.subarray(y * width + left, y * width + right), (y - top) * (right - left));
      return area;
    }),
  );
}

/** Whether every part of the actual picture is the grain-free one plus grain as strong as the expected picture's. */
export function hasLikeGrain(expected: Picture, actual: Picture, grainFree: Picture): boolean {
  if (!isSameShape(expected, actual) || !isSameShape(expected, grainFree)) return false;
  const [wanted = [], found = [], clean = []] = [expected, actual, grainFree].map((one) =>
    gridsOf(one).flatMap(areasOf),
  );
  return clean.every(
    (area, index) => likenessOf({ expected: wanted[index] ?? area, actual: found[index] ?? area }, area).looksAlike,
  );
}

/** `grainFree` is the expected picture as decoded without film grain synthesis. */
export function grainFault(pair: PicturePair, grainFree: Picture): PictureFault | undefined {
  if (!isSameShape(pair, grainFree)) return undefined;
  const clean = new Map(gridsOf(grainFree).map(({ plane, samples }) => [plane, samples]));
  const everyPlane = (test: (plane: PlanePair, clean: Uint16Array) => boolean): boolean =>
    pair.damaged.every((plane) => test(plane, clean.get(plane.plane) ?? plane.expected));
  if (everyPlane(({ actual }, samples) => actual.every((value, at) => value === samples[at]))) {
    return {
      kind: 'film-grain-missing',
      text: 'the picture is exactly right but for its film grain, which was not applied',
    };
  }
  if (!everyPlane(hasOtherGrain)) return undefined;
  return {
    kind: 'film-grain-differs',
    text: 'the grain-free picture carries noise of the right strength, but not the specified grain',
  };
}
