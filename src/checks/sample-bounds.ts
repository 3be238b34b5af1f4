// A plane of which each sample is known to lie between two levels.
import type { Size } from '../model/picture.ts';

/** How far past its inputs' range a filter with negative lobes goes: Lanczos reaches a quarter, at a corner. */
const OVERSHOOT = 0.25;

export interface SampleBounds extends Size {
  low: Float32Array;
  high: Float32Array;
  /** What the plainest right implementation gives. */
  nominal: Float32Array;
}

export function emptyBounds({ width, height }: Size): SampleBounds {
  const plane = (): Float32Array => new Float32Array(width * height);
  return { width, height, low: plane(), high: plane(), nominal: plane() };
}

export function exactly(samples: ArrayLike<number>, { width, height }: Size): SampleBounds {
  const levels = Float32Array.from(samples);
  return { width, height, low: levels, high: levels, nominal: levels };
}

/** The least value within `radius` along one axis, or with a `sign` of -1 the greatest. */
function extreme(
  values: Float32Array,
  { width, height }: Size,
  radius: number,
  isAcross: boolean,
  sign: number,
): Float32Array {
  if (radius === 0) return values;
  const result = values.slice();
  // Each pass takes in the neighbours at one more distance, on both sides.
  for (let reach = 1; reach <= radius; reach++) {
    const [rows, columns, apart] = isAcross ? [height, width - reach, reach] : [height - reach, width, reach * width];
    for (let y = 0; y < rows; y++) {
      for (let at = y * width, end = at + columns; at < end; at++) {
        const near = values[at] ?? 0;
        const far = values[at + apart] ?? 0;
        if (near === far) continue;
        if (sign * far < sign * (result[at] ?? 0)) result[at] = far;
        if (sign * near < sign * (result[at + apart] ?? 0)) result[at + apart] = near;
      }
    }
  }
  return result;
}

/**
 * To another size. Any filter that reaches `radius` samples of the coarser of the two grids stays within the bounds,
 * wherever it takes samples to lie. A radius of 0 takes the nearest sample.
 */
export function resampled(source: SampleBounds, size: Size, radius: number): SampleBounds {
  if (radius === 0 && size.width === source.width && size.height === source.height) return source;
  const stepX = source.width / size.width;
  const stepY = source.height / size.height;
  const across = Math.ceil(radius * Math.max(1, stepX));
  const down = Math.ceil(radius * Math.max(1, stepY));
  const spread = (values: Float32Array, sign: number): Float32Array =>
    extreme(extreme(values, source, across, true, sign), source, down, false, sign);
  const low = spread(source.low, 1);
  const high = spread(source.high, -1);
  const result = emptyBounds(size);
  const [least, most] =
    source.low === source.nominal ? [low, high] : [spread(source.nominal, 1), spread(source.nominal, -1)];
  for (let y = 0; y < size.height; y++) {
    const row = Math.ceil((y + 0.5) * stepY - 1) * source.width;
    for (let x = 0; x < size.width; x++) {
      const from = row + Math.ceil((x + 0.5) * stepX - 1);
      const to = y * size.width + x;
      const overshoot = OVERSHOOT * ((most[from] ?? 0) - (least[from] ?? 0));
      result.low[to] = Math.max(0, (low[from] ?? 0) - overshoot);
      result.high[to] = Math.min(255, (high[from] ?? 0) + overshoot);
      result.nominal[to] = source.nominal[from] ?? 0;
    }
  }
  return result;
}

export function widened(bounds: SampleBounds, levels: number): SampleBounds {
  return {
    ...bounds,
    low: bounds.low.map((level) => level - levels),
    high: bounds.high.map((level) => level + levels),
  };
}

export interface Excess {
  /** How many samples lie outside their bounds. */
  count: number;
  /** The index of the one that lies furthest outside, and by how many levels. */
  worstAt: number;
  worst: number;
}

/** Nothing if every sample is within `slack` of its bounds. */
export function excessOf({ low, high }: SampleBounds, samples: ArrayLike<number>, slack: number): Excess | undefined {
  const found = { count: 0, worstAt: 0, worst: 0 };
  for (let at = 0; at < low.length; at++) {
    const sample = samples[at] ?? 0;
    const excess = Math.max((low[at] ?? 0) - sample, sample - (high[at] ?? 0));
    if (excess <= slack) continue;
    found.count++;
    if (excess <= found.worst) continue;
    found.worst = excess;
    found.worstAt = at;
  }
  return found.count > 0 ? found : undefined;
}
