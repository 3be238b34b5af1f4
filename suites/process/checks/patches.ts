// A card of square patches, counted in reading order.
import type { PlaneValues } from '../../../src/checks/colour.ts';
import type { Rectangle, Size } from '../../../src/model/picture.ts';
import { type Levels, meanOf, NO_CHROMA, samplesIn } from './levels.ts';

/** Below 128 a side, some of Intel's chips leave their fixed-function scaler for shaders. */
export const CARD: Size = { width: 192, height: 128 };
const SIDE = 32;
const COLUMNS = CARD.width / SIDE;
export const PATCHES: readonly number[] = [...Array((COLUMNS * CARD.height) / SIDE).keys()];

/** No filter here reaches further from an edge. */
const MARGIN = 8;
/** Strong enough to tell matrices apart, and weak enough that RGB is never clipped, even where a filter overshoots. */
const SATURATION = 28;

export function patchAt(x: number, y: number): number {
  return Math.floor(y / SIDE) * COLUMNS + Math.floor(x / SIDE);
}

export function areaOf(patch: number, margin = MARGIN): Rectangle {
  const side = SIDE - 2 * margin;
  return {
    x: (patch % COLUMNS) * SIDE + margin,
    y: Math.floor(patch / COLUMNS) * SIDE + margin,
    width: side,
    height: side,
  };
}

const colours: PlaneValues[] = [];

/** Neighbours differ widely in hue. */
export function colourOf(patch: number): PlaneValues {
  const angle = 2.4 * patch + 0.5;
  colours[patch] ??= [
    100 + ((patch * 23) % 56),
    NO_CHROMA + Math.round(SATURATION * Math.cos(angle)),
    NO_CHROMA + Math.round(SATURATION * Math.sin(angle)),
  ];
  return colours[patch];
}

export interface Tone {
  luma: number;
  /** The distance of U and V from grey, in levels. */
  saturation: number;
  /** In degrees, from U towards V. */
  hue: number;
  u: number;
  v: number;
}

/** The mean colour of a patch, away from its edges. */
export function toneOf(planes: readonly Levels[], patch: number): Tone {
  const [luma = 0, u = 0, v = 0] = [0, 1, 2].map((plane) => meanOf(samplesIn(planes, plane, areaOf(patch))));
  const saturation = Math.hypot(u - NO_CHROMA, v - NO_CHROMA);
  return { luma, u, v, saturation, hue: (Math.atan2(v - NO_CHROMA, u - NO_CHROMA) * 180) / Math.PI };
}

/** From -180 to 180 degrees. */
export function hueTurn(from: Tone, to: Tone): number {
  return ((to.hue - from.hue + 540) % 360) - 180;
}

/** The widest range of levels within the patch, in any plane. */
export function unevennessOf(planes: readonly Levels[], patch: number): number {
  const ranges = planes.map((_, plane) => {
    const samples = samplesIn(planes, plane, areaOf(patch));
    return Math.max(...samples) - Math.min(...samples);
  });
  return Math.max(...ranges);
}

export function placeOf(patch: number): string {
  const { x, y } = areaOf(patch, 0);
  return `the patch at (${x},${y})`;
}
