// suites/process/checks: the pictures that go into each kind of filter, and what must hold of those that come out.
// Pictures of any depth as planes of levels from 0 to 255, and back.
import { conversion, type PlaneValues, toRgb } from '../../../src/checks/colour.ts';
import { gridsOf } from '../../../src/checks/explain/pixels/pair.ts';
import type { ColourEncoding } from '../../../src/model/composition.ts';
import {
  type Picture,
  type PixelFormat,
  pictureBytes,
  planeLayouts,
  type Rectangle,
  type Sampling,
  type Shape,
  type Size,
  samplingOf,
} from '../../../src/model/picture.ts';
import { sum } from '../../../src/system/collections.ts';

/** Of every YUV picture here but the input of tone mapping. */
export const BT709: ColourEncoding = { format: 'yuv444p', matrix: 'bt709', range: 'limited' };
export const NO_CHROMA = 128;

export interface Levels extends Size {
  values: Float32Array;
}

/** Y, U and V in levels, at a pixel. */
export type Painter = (x: number, y: number) => PlaneValues;

/** How many codes make one level. */
function codesPerLevel({ rgb, depth }: Sampling): number {
  return rgb ? (2 ** depth - 1) / 255 : 2 ** (depth - 8);
}

/** Alpha is opaque. A chroma sample has the colour of its first pixel. */
export function paint(shape: Shape, painter: Painter): Picture {
  const sampling = samplingOf(shape.format);
  const { rgb, depth, shiftX, shiftY } = sampling;
  const scale = codesPerLevel(sampling);
  const data = new Uint8Array(pictureBytes(shape));
  const planes = planeLayouts(shape).map(({ offsetBytes, width, height }) =>
    (depth > 8 ? new Uint16Array(data.buffer, offsetBytes, width * height) : data.subarray(offsetBytes)).subarray(
      0,
      width * height,
    ),
  );
  const [first = data, second, third, alpha] = planes;
  const chromaWidth = Math.ceil(shape.width / 2 ** shiftX);
  alpha?.fill(2 ** depth - 1);
  for (let y = 0; y < shape.height; y++) {
    for (let x = 0; x < shape.width; x++) {
      const colour = rgb ? toRgb(painter(x, y), BT709) : painter(x, y);
      first[y * shape.width + x] = Math.round(scale * colour[0]);
      if (!second || !third || x % (1 << shiftX) !== 0 || y % (1 << shiftY) !== 0) continue;
      const at = (y >> shiftY) * chromaWidth + (x >> shiftX);
      second[at] = Math.round(scale * colour[1]);
      third[at] = Math.round(scale * colour[2]);
    }
  }
  return { width: shape.width, height: shape.height, format: shape.format, data };
}

type Draw = (format: PixelFormat, variant: number) => Picture;

/** Many cases take the same card, and drawing it costs more than filtering it. */
export function drawnOnce(draw: Draw): Draw {
  const cards = new Map<string, Picture>();
  return (format, variant) => {
    const key = `${format} ${variant}`;
    const card = cards.get(key) ?? draw(format, variant);
    cards.set(key, card);
    return card;
  };
}

/** In canonical order, without alpha. */
export function levelsOf(picture: Picture): Levels[] {
  const scale = codesPerLevel(samplingOf(picture.format));
  return gridsOf(picture)
    .slice(0, 3)
    .map(({ width, height, samples }) => {
      const values = new Float32Array(samples);
      if (scale !== 1) for (let at = 0; at < values.length; at++) values[at] = (values[at] ?? 0) / scale;
      return { width, height, values };
    });
}

/** Planes G, B and R as Y, U and V. */
export function asYuv(planes: readonly Levels[], encoding: ColourEncoding = BT709): Levels[] {
  const [green, blue, red] = planes;
  if (!green || !blue || !red) throw new Error('an RGB picture has three planes');
  const { offset, gains } = conversion({ ...encoding, format: 'gbrap' }, encoding);
  return offset.map((base, plane) => {
    const [ofGreen = 0, ofBlue = 0, ofRed = 0] = gains.map((gain) => gain[plane]);
    const values = new Float32Array(green.values.length);
    for (let at = 0; at < values.length; at++)
      values[at] =
        base + ofGreen * (green.values[at] ?? 0) + ofBlue * (blue.values[at] ?? 0) + ofRed * (red.values[at] ?? 0);
    return { ...green, values };
  });
}

/** The samples of one plane within an area of the picture's pixels. */
export function samplesIn(planes: readonly Levels[], index: number, area: Rectangle): number[] {
  const [luma] = planes;
  const plane = planes[index];
  if (!luma || !plane) throw new Error(`the picture has no plane ${index}`);
  const across = plane.width / luma.width;
  const down = plane.height / luma.height;
  const samples: number[] = [];
  for (let y = Math.ceil(area.y * down); y < (area.y + area.height) * down; y++)
    for (let x = Math.ceil(area.x * across); x < (area.x + area.width) * across; x++)
      samples.push(plane.values[y * plane.width + x] ?? 0);
  return samples;
}

export function meanOf(samples: readonly number[]): number {
  return sum(samples) / samples.length;
}

export function deviationOf(samples: readonly number[]): number {
  const mean = meanOf(samples);
  return Math.sqrt(meanOf(samples.map((sample) => (sample - mean) ** 2)));
}

/** From 0 to 1, the same for the same three numbers, and without a pattern. */
export function scatter(x: number, y: number, seed: number): number {
  let bits = Math.imul(x + 1, 0x9e3779b1) ^ Math.imul(y + 1, 0x85ebca6b) ^ Math.imul(seed + 1, 0xc2b2ae35);
  bits = Math.imul(bits ^ (bits >>> 15), 0x2c1b3c6d);
  bits = Math.imul(bits ^ (bits >>> 12), 0x297a2d39);
  return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
}
