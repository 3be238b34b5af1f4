import { type PixelFormat, samplingOf } from '../model/picture.ts';
import type { PlaneDifference } from '../model/trace.ts';
import { sum } from '../system/collections.ts';

/** In dB, over the samples of all the planes together. Infinite where nothing differs. */
export function psnrOf(
  planes: readonly Pick<PlaneDifference, 'samples' | 'squaredError'>[],
  format: PixelFormat,
): number {
  const peak = 2 ** samplingOf(format).depth - 1;
  const error = sum(planes.map(({ squaredError }) => squaredError)) / sum(planes.map(({ samples }) => samples));
  return 10 * Math.log10(peak ** 2 / error);
}
