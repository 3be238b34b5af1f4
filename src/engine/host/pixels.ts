// The pixels addon, in the model's terms.
import {
  formatOf,
  isSameShape,
  type Picture,
  type PixelFormat,
  pictureBytes,
  type Rectangle,
  type Sampling,
  type Shape,
  type Size,
  samplingOf,
} from '../../model/picture.ts';
import type { ErrorProfile, PlaneDifference } from '../../model/trace.ts';
import { loadAddon } from './addons.ts';

/** A frame in a framework's memory. Whoever is given one releases it. */
export type FrameHandle = { readonly frameHandle: unique symbol };

/** Sample (x, y) of a plane is the word at `offset + y * stride + x * step`, shifted down by `shift`. */
export interface ComponentLayout {
  offset: number;
  stride: number;
  step: number;
  shift: number;
}

export interface Hasher {
  /** Releases the frame when done with it. */
  add(frame: FrameHandle): void;
  finish(): string[][];
}

export interface StreamMd5 {
  /** Another thread reads the bytes until the next call, so they must not change before it. */
  add(bytes: Uint8Array): void;
  finish(): string;
}

type NativeShape = Size & Sampling;
type NativePicture = NativeShape & { data: Uint8Array };

interface PixelsAddon {
  Hasher: new () => Hasher;
  StreamMd5: new () => StreamMd5;
  frameFrom(data: Uint8Array, shape: NativeShape, components: ComponentLayout[]): FrameHandle;
  describe(frame: FrameHandle): NativeShape;
  conform(frame: FrameHandle, wanted: Sampling): void;
  release(frame: FrameHandle): void;
  unpack(frame: FrameHandle, into: NativePicture): void;
  pack(picture: NativePicture, into: FrameHandle): void;
  hash(frame: FrameHandle | NativePicture): string[];
  measure(a: NativePicture, b: NativePicture, ssim: boolean): PlaneDifference[];
  profile(expected: NativePicture, actual: NativePicture): ErrorProfile[];
  draw(into: NativePicture, seed: number, detail: number, index: number): void;
  stamp(into: NativePicture, index: number): void;
  readStamp(picture: NativePicture, area: Rectangle): number | null;
  /** Slowest first. The last is in use until `useKernels`. */
  kernelNames(): string[];
  useKernels(name: string): void;
}

export function pixels(): PixelsAddon {
  return loadAddon<PixelsAddon>('pixels');
}

export function native({ width, height, format, data }: Picture): NativePicture {
  return { width, height, ...samplingOf(format), data };
}

export function blankPicture({ width, height, format }: Shape): Picture {
  return { width, height, format, data: Buffer.allocUnsafeSlow(pictureBytes({ width, height, format })) };
}

export function shapeOf(frame: FrameHandle, conformTo?: PixelFormat): Shape {
  if (conformTo) pixels().conform(frame, samplingOf(conformTo));
  const shape = pixels().describe(frame);
  return { width: shape.width, height: shape.height, format: formatOf(shape) };
}

/** Releases the frame. `reusable` is written over if it has the right shape. */
export function takePicture(frame: FrameHandle, reusable?: Picture): Picture {
  try {
    const shape = shapeOf(frame);
    const picture = reusable && isSameShape(reusable, shape) ? reusable : blankPicture(shape);
    pixels().unpack(frame, native(picture));
    return picture;
  } finally {
    pixels().release(frame);
  }
}
