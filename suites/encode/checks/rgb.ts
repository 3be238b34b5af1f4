// RGB pictures, and what they are in a stream's own format.
import { conversion } from '../../../src/checks/colour.ts';
import { COLOUR_MATRICES, type ColourEncoding, MATRIX_LABELS } from '../../../src/model/composition.ts';
import type { Finding } from '../../../src/model/finding.ts';
import { type Picture, pictureBytes, planeLayouts, type Size, samplingOf } from '../../../src/model/picture.ts';

export type Encoding = Pick<ColourEncoding, 'matrix' | 'range'>;

/** In radians a sample, across and down, for G, B and R. So slow that no chroma filter or siting matters. */
const WAVES = [
  [0.031, 0.013],
  [-0.017, 0.029],
  [0.011, -0.037],
] as const;
const AMPLITUDE = 110;
/** In samples a frame. */
const PAN = 24;

/** Strong colours of every hue, in which each matrix gives another picture. */
export function rgbPicture({ width, height }: Size, index: number): Picture {
  const data = new Uint8Array(3 * width * height);
  let next = 0;
  for (const [across, down] of WAVES)
    for (let y = 0; y < height; y++)
      for (let x = 0; x < width; x++)
        data[next++] = Math.round(128 + AMPLITUDE * Math.sin(across * (x + PAN * index) + down * y));
  return { width, height, format: 'gbrp', data };
}

/** Into an 8-bit format, of a picture with even sides. A chroma sample is the mean of those that it covers. */
export function converted(rgb: Picture, format: string, encoding: Encoding): Picture {
  const { shiftX, shiftY, rgb: staysRgb } = samplingOf(format);
  if (staysRgb) return rgb;
  const shape = { width: rgb.width, height: rgb.height, format };
  const data = new Uint8Array(pictureBytes(shape));
  const area = rgb.width * rgb.height;
  const { offset, gains } = conversion({ ...encoding, format: 'gbrap' }, { ...encoding, format: 'yuv444p' });
  for (const [plane, { offsetBytes, width, height }] of planeLayouts(shape).entries()) {
    const [green = 0, blue = 0, red = 0] = gains.map((gain) => gain[plane]);
    const levelAt = (at: number): number =>
      green * (rgb.data[at] ?? 0) + blue * (rgb.data[area + at] ?? 0) + red * (rgb.data[2 * area + at] ?? 0);
    const across = plane === 0 ? 1 : 2 ** shiftX;
    const down = plane === 0 ? 1 : 2 ** shiftY;
    for (let y = 0; y < height; y++)
      for (let x = 0; x < width; x++) {
        let total = 0;
        for (let row = y * down; row < (y + 1) * down; row++)
          for (let column = x * across; column < (x + 1) * across; column++) total += levelAt(row * rgb.width + column);
        data[offsetBytes + y * width + x] = Math.round((offset[plane] ?? 0) + total / (across * down));
      }
  }
  return { ...shape, data };
}

function withRedAndBlueExchanged(rgb: Picture): Picture {
  const area = rgb.width * rgb.height;
  const { data } = rgb;
  return {
    ...rgb,
    data: Buffer.concat([data.subarray(0, area), data.subarray(2 * area), data.subarray(area, 2 * area)]),
  };
}

function squaredError(a: Picture, b: Picture): number {
  let total = 0;
  for (let at = 0; at < a.data.length; at++) total += ((a.data[at] ?? 0) - (b.data[at] ?? 0)) ** 2;
  return total;
}

const encodingText = ({ matrix, range }: Encoding): string => `${range}-range ${MATRIX_LABELS[matrix]}`;

/** A mistake is named if the picture that it would give leaves under this share of the error. */
const BETTER_FIT = 0.5;

/** Whether a decoded picture fits some other conversion of its source clearly better than the one it is said to be. */
export function checkConversion(rgb: Picture, decoded: Picture, stated: Encoding): Finding[] {
  const errorOf = (source: Picture, encoding: Encoding): number =>
    squaredError(converted(source, decoded.format, encoding), decoded);
  const bound = BETTER_FIT * errorOf(rgb, stated);
  const [best] = COLOUR_MATRICES.flatMap((matrix) => (['limited', 'full'] as const).map((range) => ({ matrix, range })))
    .map((encoding) => ({ encoding, error: errorOf(rgb, encoding) }))
    .sort((a, b) => a.error - b.error);
  if (errorOf(withRedAndBlueExchanged(rgb), stated) < Math.min(bound, best?.error ?? bound))
    return [{ kind: 'pixels-differ', message: 'red and blue are exchanged', frame: 0 }];
  if (!best || best.error >= bound) return [];
  const expected = encodingText(stated);
  const actual = encodingText(best.encoding);
  const kind = best.encoding.matrix === stated.matrix ? 'range-mismatch' : 'matrix-mismatch';
  return [
    { kind, message: `the RGB was converted to ${actual}, and the stream is ${expected}`, frame: 0, expected, actual },
  ];
}
