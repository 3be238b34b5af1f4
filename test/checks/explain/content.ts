import { createHash } from 'node:crypto';
import { type FrameSequence, keyOf } from '../../../src/checks/explain/frames.ts';
import { type Picture, planeLayouts, type Shape, samplingOf } from '../../../src/model/picture.ts';

/** A whole number from `low` to `high`, both included. */
export type Dice = (low: number, high: number) => number;

export function diceOf(seed: number): Dice {
  let state = seed >>> 0;
  return (low, high) => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return low + (((mixed ^ (mixed >>> 15)) >>> 0) % (high - low + 1));
  };
}

export function pick<T>(dice: Dice, choices: readonly T[]): T {
  return choices[dice(0, choices.length - 1)] as T;
}

export interface PlaneView {
  index: number;
  width: number;
  height: number;
}

export function paint(shape: Shape, sample: (x: number, y: number, plane: PlaneView) => number): Picture {
  const isDeep = samplingOf(shape.format).depth > 8;
  const planes = planeLayouts(shape).map(({ width, height }, index) => {
    const view = { index, width, height };
    const samples = isDeep ? new Uint16Array(width * height) : new Uint8Array(width * height);
    for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) samples[y * width + x] = sample(x, y, view);
    return new Uint8Array(samples.buffer);
  });
  return { width: shape.width, height: shape.height, format: shape.format, data: Buffer.concat(planes) };
}

/** Reads a sample; outside the plane, the nearest one. */
export function reader(picture: Picture): (x: number, y: number, plane: number) => number {
  const layouts = planeLayouts(picture);
  const isDeep = samplingOf(picture.format).depth > 8;
  return (x, y, plane) => {
    const { width, height, offsetBytes } = layouts[plane] as (typeof layouts)[number];
    const at = Math.max(0, Math.min(height - 1, y)) * width + Math.max(0, Math.min(width - 1, x));
    if (!isDeep) return picture.data[offsetBytes + at] ?? 0;
    return (picture.data[offsetBytes + 2 * at] ?? 0) | ((picture.data[offsetBytes + 2 * at + 1] ?? 0) << 8);
  };
}

const FORMATS = ['yuv420p', 'yuv420p', 'yuv420p10le', 'yuv422p', 'yuv422p10le', 'yuv444p', 'yuv444p12le', 'gray'];

/** Noise, soft waves, hard-edged bars with a moving box, or waves between black bars. */
export function generatedClip(dice: Dice, count: number = dice(4, 9)): Picture[] {
  const shape = { width: dice(40, 130), height: dice(36, 90), format: pick(dice, FORMATS) };
  const unit = 2 ** (samplingOf(shape.format).depth - 8);
  const style = pick(dice, ['noise', 'waves', 'bars', 'letterbox']);
  const [across, down] = [dice(5, 14), dice(5, 14)];
  return Array.from({ length: count }, (_, time) =>
    paint(shape, (x, y, { index, width, height }) => {
      if (style === 'noise') return dice(16 * unit, 235 * unit);
      if (style === 'letterbox' && (y < height / 6 || y > (5 * height) / 6)) return (index === 0 ? 16 : 128) * unit;
      if (style === 'bars') {
        const isInBox = Math.hypot(x - width / 2 - time, y - height / 2) < height / 5;
        return (
          unit *
          (isInBox ? 200 - 9 * time - 30 * index : 30 + ((Math.floor((7 * x) / width) * (71 + 40 * index)) % 190))
        );
      }
      const wave =
        Math.sin(x / across + time + index) * Math.cos(y / down + 2 * index) + Math.sin((x * y) / 900 + time / 3);
      return Math.round(unit * (126 + 50 * wave));
    }),
  );
}

export function footageOf(pictures: readonly Picture[], keyframes: readonly number[] = [0]): FrameSequence {
  const frames = pictures.map(({ data, ...shape }, index) => ({
    ...shape,
    keyframe: keyframes.includes(index),
    hashes: planeLayouts(shape).map(({ offsetBytes, lengthBytes }) =>
      createHash('md5')
        .update(data.subarray(offsetBytes, offsetBytes + lengthBytes))
        .digest('hex'),
    ),
  }));
  return {
    keys: frames.map(keyOf),
    frames,
    pictures: async (indices) => new Map(indices.map((at) => [at, pictures[at] as Picture])),
  };
}
