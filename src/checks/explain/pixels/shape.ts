import { formatOf, type Picture, samplingOf, shapeText } from '../../../model/picture.ts';
import { type Mapping, Matcher } from './matcher.ts';
import { type Grid, gridsOf, type PictureFault, pairOf, spreadOf, subsamplingOf } from './pair.ts';
import { bitDepthShift } from './values.ts';

function window(outer: Grid, left: number, top: number): Mapping {
  return (x, y) => (y + top) * outer.width + x + left;
}

/** Where the inner picture lies within the outer one, if it does. */
export function locate(inner: Picture, outer: Picture, tolerance: number): { x: number; y: number } | undefined {
  const [innerLuma, ...innerRest] = gridsOf(inner);
  const [outerLuma, ...outerRest] = gridsOf(outer);
  if (!innerLuma || !outerLuma || inner.format !== outer.format) return undefined;
  const sampling = samplingOf(inner.format);
  const restMatches = (x: number, y: number): boolean =>
    innerRest.every((grid, index) => {
      const [shiftX, shiftY] = subsamplingOf(sampling, grid.plane);
      const source = outerRest[index] ?? grid;
      const matcher = new Matcher(grid, grid.samples, source.samples, tolerance);
      return matcher.contradiction(window(source, x >> shiftX, y >> shiftY)) < 0;
    });
  const isLumaTelling = spreadOf(innerLuma.samples) > 2 * tolerance;
  const matcher = new Matcher(innerLuma, innerLuma.samples, outerLuma.samples, tolerance);
  matcher.probing(() => true);
  for (let y = 0; y <= outer.height - inner.height; y++) {
    for (let x = 0; x <= outer.width - inner.width; x++) {
      if (matcher.matches(window(outerLuma, x, y)) && (isLumaTelling || restMatches(x, y))) return { x, y };
    }
  }
  return undefined;
}

function marginsText(inner: Picture, outer: Picture, { x, y }: { x: number; y: number }): string {
  const margins = [
    [x, 'columns on the left'],
    [outer.width - inner.width - x, 'columns on the right'],
    [y, 'rows at the top'],
    [outer.height - inner.height - y, 'rows at the bottom'],
  ] as const;
  return margins
    .flatMap(([count, where]) => (count > 0 ? [`${count} ${count === 1 ? where.replace('s ', ' ') : where}`] : []))
    .join(' and ');
}

/** Names the fault between two pictures that differ in size or format. */
export function shapeFault(expected: Picture, actual: Picture, tolerance: number): PictureFault {
  const stated = `${shapeText(actual)} instead of ${shapeText(expected)}`;
  if (expected.width === actual.width && expected.height === actual.height) {
    const sampling = samplingOf(actual.format);
    const onlyDepthDiffers = formatOf({ ...sampling, depth: samplingOf(expected.format).depth }) === expected.format;
    const pair = onlyDepthDiffers ? pairOf(expected, actual, tolerance) : undefined;
    const shift = pair && bitDepthShift(pair, sampling.depth > 8 ? 16 : 8);
    return shift ? { kind: shift.kind, text: `${stated}: ${shift.text}` } : { kind: 'format-mismatch', text: stated };
  }
  const visible = locate(expected, actual, tolerance);
  if (visible) {
    return {
      kind: 'crop-not-applied',
      text: `${stated}: the right picture with ${marginsText(expected, actual, visible)} not cropped off`,
    };
  }
  const kept = locate(actual, expected, tolerance);
  return { kind: 'size-mismatch', text: kept ? `${stated}: ${marginsText(actual, expected, kept)} cut off` : stated };
}
