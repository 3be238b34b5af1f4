import { fromRgb, type PlaneValues } from '../../../src/checks/colour.ts';
import type { Layer } from '../../../src/model/composition.ts';
import { type Picture, pictureBytes, planeLayouts } from '../../../src/model/picture.ts';

/** G, B, R. Saturated, so that matrices differ, and short of the limits, so that nothing is clipped. */
const PATCHES: readonly PlaneValues[] = [
  [40, 40, 220],
  [215, 45, 40],
  [50, 220, 45],
  [220, 40, 215],
  [30, 30, 30],
  [210, 220, 35],
  [35, 210, 215],
  [228, 228, 228],
  [120, 35, 215],
  [140, 215, 40],
  [100, 100, 100],
  [35, 150, 90],
  [170, 90, 150],
];
const COLUMNS = 4;
const ROWS = 3;
const ALPHA_BANDS = [0, 128, 255];

/** Flat patches, where any right result is known closely, and sharp edges between them, where an offset shows. */
export function cardOf(layer: Layer, seed: number, alphaBands = false): Picture {
  const { width, height, format } = layer;
  const picture = { width, height, format, data: new Uint8Array(pictureBytes(layer)) };
  const colours = PATCHES.map((colour) => fromRgb(colour, layer));
  for (const [index, plane] of planeLayouts(layer).entries()) {
    for (let y = 0; y < plane.height; y++) {
      const row = Math.floor((y * ROWS) / plane.height);
      for (let x = 0; x < plane.width; x++) {
        const patch = (row * COLUMNS + Math.floor((x * COLUMNS) / plane.width)) * (1 + (seed % 12)) + 5 * seed;
        const alpha = alphaBands ? ALPHA_BANDS[row] : 255;
        picture.data[plane.offsetBytes + y * plane.width + x] = Math.round(
          colours[patch % colours.length]?.[index] ?? alpha ?? 255,
        );
      }
    }
  }
  return picture;
}
