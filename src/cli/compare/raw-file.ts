import fs from 'node:fs';
import { fromSemiPlanar } from '../../media/semi-planar.ts';
import {
  type Picture,
  type PixelFormat,
  parseFormat,
  pictureBytes,
  type Shape,
  samplingOf,
} from '../../model/picture.ts';
import { InputError } from '../../system/errors.ts';
import { didYouMean } from '../../system/suggest.ts';

/** The frames of a file without a header. */
export interface RawLayout extends Shape {
  /** Chroma is one plane of pairs, and deep samples are in the high bits of their words. */
  interleaved?: 'uv' | 'vu';
}

const MAX_SIDE = 65536;
const OTHER_NAMES: Readonly<Record<string, Pick<RawLayout, 'format' | 'interleaved'>>> = {
  i420: { format: 'yuv420p' },
  yuvj420p: { format: 'yuv420p' },
  nv12: { format: 'yuv420p', interleaved: 'uv' },
  nv21: { format: 'yuv420p', interleaved: 'vu' },
  nv16: { format: 'yuv422p', interleaved: 'uv' },
  nv24: { format: 'yuv444p', interleaved: 'uv' },
  p010: { format: 'yuv420p10le', interleaved: 'uv' },
  p012: { format: 'yuv420p12le', interleaved: 'uv' },
  p016: { format: 'yuv420p16le', interleaved: 'uv' },
  p210: { format: 'yuv422p10le', interleaved: 'uv' },
};
const EXAMPLES: readonly PixelFormat[] = ['yuv420p', 'yuv422p', 'yuv444p', 'yuv420p10le', 'gray', 'gbrp'];

export function parseRawLayout(size: string, formatName: string): RawLayout {
  const [width = 0, height = 0] = /^(\d+)[x×](\d+)$/i.exec(size.trim())?.slice(1).map(Number) ?? [];
  if ([width, height].some((side) => side < 1 || side > MAX_SIDE)) {
    throw new InputError(`"${size}" is not a size such as 1920x1080, from 1 to ${MAX_SIDE} a side`);
  }
  const name = formatName.trim().toLowerCase();
  const planar = [name, `${name}le`].find(parseFormat);
  const other = Object.entries(OTHER_NAMES).find(([known]) => known === name.replace(/(_10)?_?le$/, ''))?.[1];
  const named = planar ? { format: planar } : other;
  if (named) return { width, height, ...named };
  const known = [...EXAMPLES, ...Object.keys(OTHER_NAMES)];
  throw new InputError(
    `"${formatName}" is not a pixel format such as yuv420p, yuv422p10le, nv12 or p010${didYouMean(name, known)}`,
  );
}

/** The file's frames in canonical form, one at a time. */
export async function* readRawFile(file: string, layout: RawLayout): AsyncGenerator<Picture> {
  const { interleaved, ...shape } = layout;
  const frameBytes = pictureBytes(shape);
  const { size } = fs.statSync(file);
  for (let offset = 0; offset < size; offset += frameBytes) {
    const bytes = new Uint8Array(frameBytes);
    // Opened for each frame, since the reader may stop at any of them without saying so.
    const handle = await fs.promises.open(file);
    const { bytesRead } = await handle.read(bytes, 0, frameBytes, offset).finally(() => handle.close());
    if (bytesRead < frameBytes) throw new InputError(`${file}: it shrank while being read`);
    yield interleaved ? fromSemiPlanar(bytes, shape, interleaved) : { ...shape, data: bytes };
  }
}

/** Whether a file that was given as NV12 or its kin may as well hold planar frames. */
export async function couldBePlanar(file: string, { interleaved, ...shape }: RawLayout): Promise<boolean> {
  if (interleaved !== 'uv') return false;
  const { depth } = samplingOf(shape.format);
  if (depth === 8) return true;
  // A deep planar sample is in the low bits of its word.
  for await (const { data } of readRawFile(file, shape))
    if (new Uint16Array(data.buffer).some((word) => word >= 2 ** depth)) return false;
  return true;
}
