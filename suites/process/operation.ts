// What a filter is asked to do, in no framework's terms.
import type { HdrMetadata } from '../../src/model/description.ts';
import type { Rectangle, Size } from '../../src/model/picture.ts';
import type { Rational } from '../../src/model/time.ts';

/** As VA-API puts them: turned clockwise by so many degrees, and then mirrored. */
export const ORIENTATIONS = {
  'rotate-90': { degrees: 90 },
  'rotate-180': { degrees: 180 },
  'rotate-270': { degrees: 270 },
  'mirror-horizontal': { degrees: 0, mirror: 'horizontal' },
  'mirror-vertical': { degrees: 0, mirror: 'vertical' },
  transpose: { degrees: 90, mirror: 'horizontal' },
  'anti-transpose': { degrees: 90, mirror: 'vertical' },
} as const satisfies Record<string, Turn>;

export interface Turn {
  degrees: 0 | 90 | 180 | 270;
  mirror?: 'horizontal' | 'vertical';
}

export type Orientation = keyof typeof ORIENTATIONS;

/** Brightness is in levels of 8 bits, and hue in degrees. Contrast and saturation are factors. The rest go from 0 to 1. */
export type Setting = 'brightness' | 'contrast' | 'hue' | 'saturation' | 'denoise' | 'sharpen';

export interface Deinterlacing {
  method: 'bob' | 'adaptive' | 'compensated';
  /** One frame comes out for each of these. */
  rate: 'field' | 'frame';
  order: 'top-first' | 'bottom-first';
}

/** Numbers of frames at the two ends of a stream. */
export interface Ends {
  first: number;
  last: number;
}

/** The most frames that a VA-API driver is known to ask for before and after the one that it deinterlaces: Mesa's. */
export const VA_NEIGHBOURS: Ends = { first: 2, last: 1 };

export interface Padding {
  canvas: Size;
  /** Of the picture on the canvas. */
  place: Rectangle;
  border: 'black' | 'white';
}

/** By kind. */
export interface Parameters extends Record<Setting, { value: number }> {
  orient: { orientation: Orientation };
  crop: { area: Rectangle };
  pad: Padding;
  convert: object;
  deinterlace: Deinterlacing;
  'tone-map': object;
}

export type OperationKind = keyof Parameters;
export type Operation<Kind extends OperationKind = OperationKind> = {
  [One in Kind]: { kind: One } & Parameters[One];
}[Kind];

export const FRAME_RATE: Rational = { num: 25, den: 1 };

/** What the input of tone mapping says of itself: a BT.2020 display of 1000 cd/m², all of which the picture uses. */
export const HDR10: HdrMetadata = {
  masteringDisplay: [0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329, 1000, 0.005],
  lightLevel: [1000, 200],
};

export function turnedSize({ width, height }: Size, { degrees }: Turn): Size {
  return degrees % 180 === 0 ? { width, height } : { width: height, height: width };
}

export function outputSizeOf(operation: Operation, input: Size): Size {
  if (operation.kind === 'orient') return turnedSize(input, ORIENTATIONS[operation.orientation]);
  if (operation.kind === 'pad') return operation.canvas;
  const { width, height } = operation.kind === 'crop' ? operation.area : input;
  return { width, height };
}
