export type Plane = 'y' | 'u' | 'v' | 'a';
/** In RGB pictures these stand for G, B and R, the order in which codecs code them. */
export const PLANES: readonly Plane[] = ['y', 'u', 'v', 'a'];

export type Chroma = '400' | '410' | '411' | '420' | '422' | '440' | '444';

/** A canonical format, spelt as FFmpeg spells planar formats: `yuv420p`, `yuv422p10le`, `gray`, `gbrp`, `yuva444p`. */
export type PixelFormat = string;

export interface Size {
  width: number;
  height: number;
}

export interface Rectangle extends Size {
  x: number;
  y: number;
}

export interface Shape extends Size {
  format: PixelFormat;
}

/** A frame in canonical form: its visible area, plane after plane, deep samples in the low bits of 16-bit words. */
export interface Picture extends Shape {
  data: Uint8Array;
}

export interface Sampling {
  planes: 1 | 3 | 4;
  /** log2 of the chroma subsampling. */
  shiftX: number;
  shiftY: number;
  depth: number;
  rgb: boolean;
}

const SHIFTS: Readonly<Record<string, readonly [number, number]>> = {
  '410': [2, 2],
  '411': [2, 0],
  '420': [1, 1],
  '422': [1, 0],
  '440': [0, 1],
  '444': [0, 0],
};

export function parseFormat(format: string): Sampling | undefined {
  const match = /^(?:(gray)|gbr(a?)p|yuv(a?)(4\d\d)p)(?:(9|1[0-6])le)?$/.exec(format);
  const shifts = SHIFTS[match?.[4] ?? '444'];
  if (!match || !shifts) return undefined;
  const planes = match[1] ? 1 : match[2] || match[3] ? 4 : 3;
  return { planes, shiftX: shifts[0], shiftY: shifts[1], depth: Number(match[5] ?? 8), rgb: match[2] !== undefined };
}

export function samplingOf(format: PixelFormat): Sampling {
  const sampling = parseFormat(format);
  if (!sampling) throw new Error(`"${format}" is not a planar pixel format such as yuv420p or yuv422p10le`);
  return sampling;
}

export function chromaOf({ planes, shiftX, shiftY }: Sampling): Chroma {
  if (planes === 1) return '400';
  const found = Object.entries(SHIFTS).find(([, [x, y]]) => x === shiftX && y === shiftY);
  if (!found) throw new Error(`chroma subsampled by ${2 ** shiftX}x${2 ** shiftY} is not supported`);
  return found[0] as Chroma;
}

export function formatOf(sampling: Sampling): PixelFormat {
  const alpha = sampling.planes === 4 ? 'a' : '';
  const base = sampling.planes === 1 ? 'gray' : sampling.rgb ? `gbr${alpha}p` : `yuv${alpha}${chromaOf(sampling)}p`;
  return sampling.depth > 8 ? `${base}${sampling.depth}le` : base;
}

export interface PlaneLayout extends Size {
  plane: Plane;
  offsetBytes: number;
  lengthBytes: number;
}

export function planeLayouts({ width, height, format }: Shape): PlaneLayout[] {
  const { planes, shiftX, shiftY, depth } = samplingOf(format);
  let end = 0;
  return PLANES.slice(0, planes).map((plane) => {
    const isChroma = plane === 'u' || plane === 'v';
    const size = {
      width: Math.ceil(width / 2 ** (isChroma ? shiftX : 0)),
      height: Math.ceil(height / 2 ** (isChroma ? shiftY : 0)),
    };
    const lengthBytes = size.width * size.height * (depth > 8 ? 2 : 1);
    end += lengthBytes;
    return { plane, ...size, offsetBytes: end - lengthBytes, lengthBytes };
  });
}

export function pictureBytes(shape: Shape): number {
  return planeLayouts(shape).reduce((sum, { lengthBytes }) => sum + lengthBytes, 0);
}

export function sizeText({ width, height }: Size): string {
  return `${width}x${height}`;
}

export function shapeText(shape: Shape): string {
  return `${sizeText(shape)} ${shape.format}`;
}

export function isSameShape(a: Shape, b: Shape): boolean {
  return a.width === b.width && a.height === b.height && a.format === b.format;
}
