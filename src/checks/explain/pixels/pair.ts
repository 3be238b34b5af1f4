// src/checks/explain/pixels: one test for each kind of wrong picture.
import type { FindingKind } from '../../../model/finding-kinds.ts';
import {
  type Picture,
  type Plane,
  pictureBytes,
  planeLayouts,
  type Rectangle,
  type Sampling,
  type Shape,
  type Size,
  samplingOf,
  shapeText,
} from '../../../model/picture.ts';
import { psnrOf } from '../../psnr.ts';

/** The samples of one plane, row after row. */
export interface Grid extends Size {
  plane: Plane;
  samples: Uint16Array;
}

/** One plane of two pictures of one shape, and how they differ. */
export interface PlanePair extends Size {
  plane: Plane;
  expected: Uint16Array;
  actual: Uint16Array;
  /** How many samples differ by more than the tolerance; `box` holds them all. */
  wrong: number;
  box: Rectangle;
  maxError: number;
  squaredError: number;
}

export interface PicturePair extends Shape {
  sampling: Sampling;
  tolerance: number;
  planes: PlanePair[];
  /** Those of `planes` that differ. */
  damaged: PlanePair[];
}

/** What a hypothesis says once the pixels have confirmed it. */
export interface PictureFault {
  kind: FindingKind;
  text: string;
  /** Whether another frame is consistent with it, though perhaps too plain to prove it. */
  fits?: (other: PicturePair) => boolean;
}

export type Hypothesis = (pair: PicturePair) => PictureFault | undefined;

export function gridsOf(picture: Picture): Grid[] {
  if (picture.data.length !== pictureBytes(picture)) {
    throw new Error(`${picture.data.length} bytes are not one ${shapeText(picture)} picture`);
  }
  const isDeep = samplingOf(picture.format).depth > 8;
  return planeLayouts(picture).map(({ plane, width, height, offsetBytes, lengthBytes }) => {
    const bytes = picture.data.subarray(offsetBytes, offsetBytes + lengthBytes);
    // The copy aligns the words: a picture may start at any byte of a larger buffer.
    return {
      plane,
      width,
      height,
      samples: isDeep ? new Uint16Array(new Uint8Array(bytes).buffer) : new Uint16Array(bytes),
    };
  });
}

function pairPlanes(
  { plane, width, height, samples: expected }: Grid,
  actual: Uint16Array,
  tolerance: number,
): PlanePair {
  let wrong = 0;
  let maxError = 0;
  let squaredError = 0;
  let left = width;
  let right = -1;
  let top = height;
  let bottom = -1;
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      const error = Math.abs((actual[at] ?? 0) - (expected[at] ?? 0));
      squaredError += error * error;
      if (error <= tolerance) continue;
      wrong++;
      if (error > maxError) maxError = error;
      if (x < left) left = x;
      if (x > right) right = x;
      if (y < top) top = y;
      bottom = y;
    }
  }
  const box = { x: left, y: top, width: right - left + 1, height: bottom - top + 1 };
  return { plane, width, height, expected, actual, wrong, box, maxError, squaredError };
}

/** Both pictures must have one size and one subsampling. */
export function pairOf(expected: Picture, actual: Picture, tolerance: number): PicturePair {
  const { width, height, format } = expected;
  const actualGrids = gridsOf(actual);
  const planes = gridsOf(expected).map((grid, index) =>
    pairPlanes(grid, actualGrids[index]?.samples ?? new Uint16Array(), tolerance),
  );
  return {
    width,
    height,
    format,
    sampling: samplingOf(format),
    tolerance,
    planes,
    damaged: planes.filter(({ wrong }) => wrong > 0),
  };
}

export function isChroma(plane: Plane): boolean {
  return plane === 'u' || plane === 'v';
}

/** log2 of how many pixels one sample of the plane covers, across and down. */
export function subsamplingOf(sampling: Sampling, plane: Plane): [number, number] {
  return isChroma(plane) ? [sampling.shiftX, sampling.shiftY] : [0, 0];
}

/** The smallest rectangle of pixels that holds every wrong sample of every plane. */
export function damageBox(pair: PicturePair): Rectangle {
  let left = pair.width;
  let top = pair.height;
  let right = 0;
  let bottom = 0;
  for (const { plane, box } of pair.damaged) {
    const [shiftX, shiftY] = subsamplingOf(pair.sampling, plane);
    left = Math.min(left, box.x << shiftX);
    top = Math.min(top, box.y << shiftY);
    right = Math.max(right, Math.min(pair.width, (box.x + box.width) << shiftX));
    bottom = Math.max(bottom, Math.min(pair.height, (box.y + box.height) << shiftY));
  }
  return { x: left, y: top, width: right - left, height: bottom - top };
}

/** Over the samples of all planes together. */
export function pairPsnr({ planes, format }: PicturePair): number {
  return psnrOf(
    planes.map(({ expected, squaredError }) => ({ samples: expected.length, squaredError })),
    format,
  );
}

/** The largest sample less the smallest. */
export function spreadOf(samples: Uint16Array): number {
  let low = 0xffff;
  let high = 0;
  for (let at = 0; at < samples.length; at++) {
    const value = samples[at] ?? 0;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return high - low;
}

export function planesText(planes: readonly { plane: Plane }[]): string {
  return `${planes.length > 1 ? 'planes' : 'plane'} ${planes.map(({ plane }) => plane).join(', ')}`;
}

export function largestError({ damaged }: PicturePair): number {
  return Math.max(0, ...damaged.map(({ maxError }) => maxError));
}
