import type { Rectangle, Size } from './picture.ts';
import type { Rational } from './time.ts';

export const COLOUR_MATRICES = ['bt601', 'bt709', 'bt2020'] as const;
export type ColourMatrix = (typeof COLOUR_MATRICES)[number];

export const MATRIX_LABELS: Readonly<Record<ColourMatrix, string>> = {
  bt601: 'BT.601',
  bt709: 'BT.709',
  bt2020: 'BT.2020',
};

/** How a picture's samples are to be read. RGB is full range; its `matrix` only names its primaries. */
export interface ColourEncoding {
  format: 'yuv420p' | 'yuv444p' | 'gbrap';
  matrix: ColourMatrix;
  range: 'limited' | 'full';
}

export type LayerContent =
  /** Flat patches of colour. `alphaBands` gives the thirds of an RGB card an alpha of 0, 0.5 and 1. */
  | { kind: 'card'; seed: number; alphaBands?: boolean; stamped?: boolean }
  /** A stamped clip of the corpus, decoded by the target. */
  | { kind: 'clip'; name: string };

export interface Layer extends Size, ColourEncoding {
  content: LayerContent;
  /** On the canvas. Another size than the layer's own scales it. */
  place: Rectangle;
  /** Higher is nearer. */
  z: number;
  alpha: number;
  rate: Rational;
  frames: number;
}

/** Layers in the order in which they are connected. The first is opaque and covers the canvas, and sets the rate. */
export interface Composition extends Size, ColourEncoding {
  layers: [Layer, ...Layer[]];
}

/** `convert` takes one layer to another size or encoding. `gl-mix` mixes with OpenGL, which no device's API does. */
export type CompositeRole = 'mix' | 'gl-mix' | 'convert';

export function isScaled({ width, height, place }: Layer): boolean {
  return place.width !== width || place.height !== height;
}

export function isSameEncoding(a: ColourEncoding, b: ColourEncoding): boolean {
  return a.format === b.format && (a.format === 'gbrap' || (a.matrix === b.matrix && a.range === b.range));
}

export function hasPixelAlpha({ content }: Layer): boolean {
  return content.kind === 'card' && content.alphaBands === true;
}

export function bottomToTop(layers: readonly Layer[]): Layer[] {
  return [...layers].sort((a, b) => a.z - b.z);
}

/** The layer stops before the base does, or has frames after the base's last begins. */
export function endsApart(layer: Layer, base: Layer): boolean {
  const startOf = ({ rate }: Layer, frame: number): number => (frame * rate.den) / rate.num;
  const stopsEarly = startOf(layer, layer.frames) < startOf(base, base.frames);
  return stopsEarly || startOf(layer, layer.frames - 1) > startOf(base, base.frames - 1);
}
