// Per-frame checksums as other tools compute them.
import { createHash } from 'node:crypto';
import zlib from 'node:zlib';
import type { ChecksumMethod } from '../../model/case.ts';
import { type Picture, planeLayouts, samplingOf } from '../../model/picture.ts';

const ADLER_MODULUS = 65521;

/** NV12 and its kin: chroma interleaved, and deep samples at the top of the word. */
function semiPlanar(picture: Picture): Uint8Array {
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

/** Node exposes zlib's two sums only as the trailers of its formats. */
function zlibSum(algorithm: 'crc32' | 'adler32', data: Uint8Array): number {
  if (algorithm === 'crc32') return zlib.gzipSync(data, { level: 0 }).subarray(-8).readUInt32LE();
  const trailer = zlib.deflateSync(data, { level: 0 }).subarray(-4);
  // zlib starts from 1 and FFmpeg from 0, which takes 1 from the low sum and the length from the high one.
  const less = (sum: number, amount: number): number =>
    (sum + ADLER_MODULUS - (amount % ADLER_MODULUS)) % ADLER_MODULUS;
  return less(trailer.readUInt16BE(0), data.length) * 65536 + less(trailer.readUInt16BE(2), 1);
}

export function checksumOf(picture: Picture, { algorithm, layout }: ChecksumMethod): string {
  const data = layout === 'nv12' ? semiPlanar(picture) : picture.data;
  if (algorithm === 'md5') return createHash('md5').update(data).digest('hex');
  return zlibSum(algorithm, data).toString(16).padStart(8, '0');
}
