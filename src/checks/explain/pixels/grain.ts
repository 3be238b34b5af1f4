import type { Picture } from '../../../model/picture.ts';
import { isSameShape } from '../../../model/picture.ts';
import { gridsOf, type PictureFault, type PicturePair, type PlanePair } from './pair.ts';

/** How far the strength of other grain from the same parameters may lie from the expected, as a ratio of energies. */
const STRENGTH_RATIO = 2;
const LARGEST_CORRELATION = 0.5;

/** Whether the actual plane is the clean one plus noise that is as strong as the expected grain, but not that grain. */
function hasOtherGrain({ expected, actual }: PlanePair, clean: Uint16Array): boolean {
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
  return (
    foundEnergy < STRENGTH_RATIO * wantedEnergy &&
    wantedEnergy < STRENGTH_RATIO * foundEnergy &&
    foundPeak <= 2 * wantedPeak + 1 &&
    Math.abs(bias) / clean.length < 0.5 * Math.sqrt(wantedEnergy / clean.length) &&
    product < LARGEST_CORRELATION * Math.sqrt(wantedEnergy * foundEnergy)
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
