// Per-frame checksums as other tools compute them.

import { createHash } from 'node:crypto';
import zlib from 'node:zlib';
import { toSemiPlanar } from '../../media/semi-planar.ts';
import type { ChecksumMethod } from '../../model/case.ts';
import type { Picture } from '../../model/picture.ts';

const ADLER_MODULUS = 65521;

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
  const data = layout === 'nv12' ? toSemiPlanar(picture) : picture.data;
  if (algorithm !== 'crc32' && algorithm !== 'adler32') return createHash(algorithm).update(data).digest('hex');
  return zlibSum(algorithm, data).toString(16).padStart(8, '0');
}
