// NV12, P010 and their kin: chroma is one plane of pairs, and deep samples are in the high bits of their words.
import { type Picture, planeLayouts, type Shape, samplingOf } from '../model/picture.ts';

/** A picture without chroma stays as it is. */
export function toSemiPlanar(picture: Picture): Uint8Array {
  const [, u, v] = planeLayouts(picture);
  if (!u || !v) return picture.data;
  const { depth } = samplingOf(picture.format);
  const [Samples, shift] = depth > 8 ? [Uint16Array, 16 - depth] : [Uint8Array, 0];
  const from = new Samples(new Uint8Array(picture.data).buffer);
  const to = shift ? from.map((sample) => sample << shift) : from.slice();
  const start = u.offsetBytes / Samples.BYTES_PER_ELEMENT;
  const count = u.width * u.height;
  for (let index = 0; index < count; index++) {
    to[start + 2 * index] = (from[start + index] ?? 0) << shift;
    to[start + 2 * index + 1] = (from[start + count + index] ?? 0) << shift;
  }
  return new Uint8Array(to.buffer);
}

export function fromSemiPlanar(bytes: Uint8Array, shape: Shape, order: 'uv' | 'vu' = 'uv'): Picture {
  const { width, height, format } = shape;
  const [, u] = planeLayouts(shape);
  if (!u) return { width, height, format, data: bytes };
  const { depth } = samplingOf(format);
  const from = depth > 8 ? new Uint16Array(new Uint8Array(bytes).buffer).map((word) => word >> (16 - depth)) : bytes;
  const to = depth > 8 ? new Uint16Array(from) : new Uint8Array(from);
  const start = width * height;
  const count = u.width * u.height;
  const first = order === 'uv' ? 0 : 1;
  for (let at = 0; at < count; at++) {
    to[start + at] = from[start + 2 * at + first] ?? 0;
    to[start + count + at] = from[start + 2 * at + 1 - first] ?? 0;
  }
  return { width, height, format, data: new Uint8Array(to.buffer) };
}
