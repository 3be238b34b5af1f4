// Colour conversion from the definitions in ITU-R BT.601, BT.709 and BT.2020, on 8-bit levels.
import type { ColourEncoding, ColourMatrix } from '../model/composition.ts';

/** In canonical plane order: Y, U, V or G, B, R. */
export type PlaneValues = [number, number, number];

const LUMA_WEIGHTS: Readonly<Record<ColourMatrix, { red: number; blue: number }>> = {
  bt601: { red: 0.299, blue: 0.114 },
  bt709: { red: 0.2126, blue: 0.0722 },
  bt2020: { red: 0.2627, blue: 0.0593 },
};
const RANGES = { limited: { black: 16, luma: 219, chroma: 224 }, full: { black: 0, luma: 255, chroma: 255 } };

export function fromRgb([green, blue, red]: PlaneValues, { format, matrix, range }: ColourEncoding): PlaneValues {
  if (format === 'gbrap') return [green, blue, red];
  const weights = LUMA_WEIGHTS[matrix];
  const levels = RANGES[range];
  const luma = weights.red * red + weights.blue * blue + (1 - weights.red - weights.blue) * green;
  const difference = (primary: number, weight: number): number =>
    128 + (levels.chroma * (primary - luma)) / (510 * (1 - weight));
  return [levels.black + (levels.luma * luma) / 255, difference(blue, weights.blue), difference(red, weights.red)];
}

export function toRgb([y, u, v]: PlaneValues, { format, matrix, range }: ColourEncoding): PlaneValues {
  if (format === 'gbrap') return [y, u, v];
  const weights = LUMA_WEIGHTS[matrix];
  const levels = RANGES[range];
  const luma = (255 * (y - levels.black)) / levels.luma;
  const primary = (difference: number, weight: number): number =>
    luma + (510 * (1 - weight) * (difference - 128)) / levels.chroma;
  const blue = primary(u, weights.blue);
  const red = primary(v, weights.red);
  return [(luma - weights.red * red - weights.blue * blue) / (1 - weights.red - weights.blue), blue, red];
}

/** Any such conversion is affine: plane P is `offset[P]` plus the sum over Q of `gains[Q][P]` times plane Q. */
export function conversion(from: ColourEncoding, to: ColourEncoding): { offset: PlaneValues; gains: PlaneValues[] } {
  const convert = (colour: PlaneValues): PlaneValues => fromRgb(toRgb(colour, from), to);
  const offset = convert([0, 0, 0]);
  const units: PlaneValues[] = [
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 1],
  ];
  return {
    offset,
    gains: units.map((unit) => convert(unit).map((level, plane) => level - (offset[plane] ?? 0)) as PlaneValues),
  };
}
