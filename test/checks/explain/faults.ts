import { gridsOf } from '../../../src/checks/explain/pixels/pair.ts';
import { type Picture, samplingOf } from '../../../src/model/picture.ts';
import { type Dice, type PlaneView, paint, pick, reader } from './content.ts';

type Damage = (picture: Picture) => Picture;
type Read = (x: number, y: number) => number;

function redraw(sample: (read: Read, x: number, y: number, plane: PlaneView) => number): Damage {
  return (picture) => {
    const read = reader(picture);
    const reads = [0, 1, 2].map(
      (plane): Read =>
        (x, y) =>
          read(x, y, plane),
    );
    return paint(picture, (x, y, plane) => sample(reads[plane.index] as Read, x, y, plane));
  };
}

function signed(dice: Dice, low: number, high: number): number {
  return dice(low, high) * pick(dice, [1, -1]);
}

/** A flat plane looks the same at any stride, so a stride fault in it alone leaves nothing to name. */
function hasDetail(picture: Picture, plane: number): boolean {
  return new Set(gridsOf(picture)[plane]?.samples).size > 4;
}

/** Picks one variant and strength of each kind of picture fault, for pictures like the one given. */
export function pictureFaults(dice: Dice, like: Picture): Record<string, () => Damage | undefined> {
  const { depth, shiftX, shiftY, planes } = samplingOf(like.format);
  const [peak, unit] = [2 ** depth - 1, 2 ** (depth - 8)];
  const clip = (value: number): number => Math.max(0, Math.min(peak, value));
  const across = (pixels: number, { index }: PlaneView): number => (index > 0 ? pixels >> shiftX : pixels);
  const down = (pixels: number, { index }: PlaneView): number => (index > 0 ? pixels >> shiftY : pixels);
  const filler = (): ((nearest: number) => number) =>
    pick(dice, [(nearest: number) => nearest, () => 0, () => 16 * unit, () => dice(0, peak)]);
  return {
    'size-mismatch': () => {
      const size = { width: like.width + pick(dice, [-16, -2, 8, 30]), height: like.height + pick(dice, [-8, -2, 0]) };
      return (picture) => {
        const read = reader(picture);
        const scaled = (at: number, side: 'width' | 'height'): number => Math.floor((at * like[side]) / size[side]);
        return paint({ ...picture, ...size }, (x, y, { index }) =>
          read(scaled(x, 'width'), scaled(y, 'height'), index),
        );
      };
    },
    'crop-not-applied': () => {
      const [left, top] = pick(dice, [
        [0, 0],
        [0, 0],
        [2 * dice(0, 13), 2 * dice(0, 8)],
      ]) as [number, number];
      const [right, bottom] = pick(dice, [
        [0, dice(1, 16)],
        [dice(1, 32), 0],
        [dice(1, 32), dice(1, 16)],
      ]) as [number, number];
      const fill = filler();
      return (picture) => {
        const read = reader(picture);
        const size = { width: picture.width + left + right, height: picture.height + top + bottom };
        return paint({ ...picture, ...size }, (x, y, plane) => {
          const [fromX, fromY] = [x - across(left, plane), y - down(top, plane)];
          const isInside =
            fromX >= 0 && fromY >= 0 && fromX <= across(like.width - 1, plane) && fromY <= down(like.height - 1, plane);
          return isInside ? read(fromX, fromY, plane.index) : fill(read(fromX, fromY, plane.index));
        });
      };
    },
    'picture-shifted': () => {
      const [dx, dy] = pick(dice, [
        [signed(dice, 1, 16), 0],
        [0, signed(dice, 1, 12)],
        [signed(dice, 1, 12), signed(dice, 1, 8)],
      ]) as [number, number];
      const [fill, wraps, lumaOnly] = [filler(), dice(0, 3) === 0, dice(0, 5) === 0];
      return redraw((read, x, y, plane) => {
        if (lumaOnly && plane.index > 0) return read(x, y);
        const [fromX, fromY] = [x - across(dx, plane), y - down(dy, plane)];
        if (wraps) return read((fromX + plane.width) % plane.width, (fromY + plane.height) % plane.height);
        const isInside = fromX >= 0 && fromY >= 0 && fromX < plane.width && fromY < plane.height;
        return isInside ? read(fromX, fromY) : fill(read(fromX, fromY));
      });
    },
    'stride-mismatch': () => {
      const [excess, fill] = [pick(dice, [signed(dice, 1, 16), dice(16, 64)]), filler()];
      const [mode, onlyPlane] = [
        pick(dice, ['read', 'written', 'rotated']),
        pick(dice, [-1, -1, 0, hasDetail(like, planes - 1) ? planes - 1 : 0]),
      ];
      return redraw((read, x, y, plane) => {
        if (onlyPlane >= 0 && plane.index !== onlyPlane) return read(x, y);
        const wrong = plane.width + (across(excess, plane) || 1);
        if (mode === 'rotated') return read((x + y * wrong) % plane.width, y);
        const [written, taken] = mode === 'read' ? [plane.width, wrong] : [wrong, plane.width];
        const [column, row] = [(y * taken + x) % written, Math.floor((y * taken + x) / written)];
        return column < plane.width && row < plane.height ? read(column, row) : fill(read(column, row));
      });
    },
    'chroma-swapped': () =>
      planes < 3
        ? undefined
        : (picture) => {
            const read = reader(picture);
            return paint(picture, (x, y, { index }) => read(x, y, (3 - index) % 3));
          },
    'surface-unwritten': () => {
      const [share, onlyPlane] = [dice(10, 90) / 100, dice(0, planes - 1)];
      const isZero = pick(dice, [
        () => true,
        (_x: number, _y: number, plane: PlaneView) => plane.index === onlyPlane,
        (_x: number, y: number, plane: PlaneView) => y >= share * plane.height,
        (x: number, _y: number, plane: PlaneView) => x >= share * plane.width,
        (x: number, y: number, plane: PlaneView) => y * plane.width + x >= share * plane.width * plane.height,
        (x: number, y: number, plane: PlaneView) => x === plane.width - 1 || y === plane.height - 1,
      ]);
      return redraw((read, x, y, plane) => (isZero(x, y, plane) ? 0 : read(x, y)));
    },
    'bit-depth-shift': () => {
      const bits = pick(dice, [1, 2, depth > 8 ? 16 - depth : 3]);
      const shift = pick(dice, [
        (v: number) => v << bits,
        (v: number) => v >> bits,
        (v: number) => (v << Math.min(2, bits)) & peak,
      ]);
      return redraw((read, x, y) => shift(read(x, y)));
    },
    'range-mismatch': () => {
      const [round, expands, lumaOnly] = [pick(dice, [Math.round, Math.floor, Math.ceil]), dice(0, 1), dice(0, 1)];
      const white = pick(dice, [peak, 255 * unit]);
      return redraw((read, x, y, { index }) => {
        if (index > 0 && lumaOnly) return read(x, y);
        const [limited, full, gain] =
          index > 0 ? [128 * unit, 128 * unit, white / (224 * unit)] : [16 * unit, 0, white / (219 * unit)];
        return clip(round(expands ? (read(x, y) - limited) * gain + full : (read(x, y) - full) / gain + limited));
      });
    },
    rounding: () => {
      const [oneIn, lowest] = [pick(dice, [1, 3, 200]), pick(dice, [-1, 1])];
      return redraw((read, x, y) => clip(read(x, y) + (dice(1, oneIn) === 1 ? dice(lowest, 1) : 0)));
    },
    'region-corrupt': () => {
      const [width, height] = [dice(4, like.width >> 1), dice(4, like.height >> 1)];
      const [left, top, onlyPlane] = [dice(0, like.width - width), dice(0, like.height - height), dice(-3, planes - 1)];
      const spoil = pick(dice, [
        () => dice(0, peak),
        (v: number) => peak - v,
        (v: number) => v ^ 0x55,
        (v: number) => clip(v + 9),
        () => peak,
      ]);
      return redraw((read, x, y, plane) => {
        const isInside =
          x >= across(left, plane) &&
          x < across(left + width, plane) &&
          y >= down(top, plane) &&
          y < down(top + height, plane);
        return isInside && (onlyPlane < 0 || onlyPlane === plane.index) ? spoil(read(x, y)) : read(x, y);
      });
    },
    'pixels-differ': () => {
      const strength = dice(2, 40);
      return redraw(
        pick(dice, [
          (read: Read, x: number, y: number) => clip(read(x, y) + dice(-strength, strength)),
          (read: Read, x: number, y: number) => clip(read(x, y) + strength),
          (read: Read, x: number, y: number) => peak - read(x, y),
          (read: Read, x: number, y: number) => clip(Math.round(peak * (read(x, y) / peak) ** 0.7)),
          (read: Read, x: number, y: number) => (dice(0, 60) === 0 ? dice(0, peak) : read(x, y)),
        ]),
      );
    },
  };
}

export const SEQUENCE_FAULTS: Record<string, <T>(dice: Dice, frames: readonly T[]) => T[]> = {
  'frames-dropped': (dice, frames) => frames.toSpliced(dice(0, frames.length - 1), dice(1, 3)),
  'frames-duplicated': (dice, frames) => {
    const [at, times] = [dice(0, frames.length - 1), dice(1, 3)];
    const copies = frames.slice(at, at + 1).flatMap((frame) => Array(times).fill(frame));
    return frames.toSpliced(at + 1, pick(dice, [0, times]), ...copies);
  },
  'frames-reordered': (dice, frames) => {
    const from = dice(0, frames.length - 2);
    const to = pick(dice, [from + 1, dice(from + 1, frames.length - 1)]);
    const [first, second] = [frames.slice(from, from + 1), frames.slice(to, to + 1)];
    if (dice(0, 2) === 0) return frames.toSpliced(from, 1).toSpliced(to, 0, ...first);
    return frames.toSpliced(from, 1, ...second).toSpliced(to, 1, ...first);
  },
};
