// Whether a picture is the expected one, sample for sample.
import { diagnosePictures } from '../../../src/checks/explain/pictures.ts';
import { exactly, excessOf, resampled } from '../../../src/checks/sample-bounds.ts';
import type { Finding } from '../../../src/model/finding.ts';
import { type Picture, samplingOf } from '../../../src/model/picture.ts';
import type { Tolerances } from '../../../src/system/config/tolerances.ts';
import { levelsOf } from './levels.ts';

/** How far a filter that resamples chroma reaches, in chroma samples. It allows any siting. */
export const CHROMA_REACH = 2;

export interface Leeway {
  tolerances: Tolerances;
  /** A GPU may take subsampled chroma to 4:4:4 and back, whatever it is asked. */
  resamplesChroma: boolean;
}

/** The two have one shape, but for alpha. */
export function isSamePicture(expected: Picture, actual: Picture, leeway: Leeway): boolean {
  const found = levelsOf(actual);
  const isSubsampled = samplingOf(expected.format).shiftX > 0;
  return levelsOf(expected).every((plane, index) => {
    const isResampled = index > 0 && isSubsampled && leeway.resamplesChroma;
    const bounds = resampled(exactly(plane.values, plane), plane, isResampled ? CHROMA_REACH : 0);
    const allowed = isResampled ? leeway.tolerances.processRounding : 0;
    return !excessOf(bounds, found[index]?.values ?? [], allowed);
  });
}

export function checkSamePicture(expected: Picture, actual: Picture, leeway: Leeway): Finding[] {
  return isSamePicture(expected, actual, leeway) ? [] : diagnosePictures(expected, actual);
}
