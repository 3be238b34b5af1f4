// src/media: reading and writing bitstreams and containers, in plain TypeScript.
// Recognises a file by its first bytes. Extensions say nothing: H.264 conformance streams alone use seven.

import fs from 'node:fs';
import type { Codec } from '../model/codec.ts';
import { codecWith } from '../model/codec.ts';
import type { Container } from '../model/container.ts';
import { fileError, InputError } from '../system/errors.ts';
import { readLeb128 } from './bits.ts';
import { MPEG2_CODES, splitAtStartCodes } from './nal.ts';

const HEAD_BYTES = 65536;
const MP4_FIRST_BOXES = new Set(['ftyp', 'styp', 'moov', 'mdat', 'free', 'skip', 'wide']);
const TS_SYNC = 0x47;
const SYNCS_AFTER_A_CUT = 8;
const TEMPORAL_DELIMITER = 2;
const MPEG_PACK_HEADER = 0xba;

/** The codec is absent where only the container's tables have it. */
export interface Recognised {
  container: Container;
  codec?: Codec;
}

/** Throws for a file that is missing, unreadable or empty. */
export function readHead(file: string): Buffer {
  const head = Buffer.allocUnsafe(HEAD_BYTES);
  let length: number;
  try {
    // Opening a pipe would block, and a stream is read more than once.
    if (!fs.statSync(file).isFile()) throw new Error('not a regular file');
    const descriptor = fs.openSync(file, 'r');
    length = fs.readSync(descriptor, head);
    fs.closeSync(descriptor);
  } catch (error) {
    throw fileError(file, error);
  }
  if (length === 0) throw new InputError(`${file}: the file is empty`);
  return head.subarray(0, length);
}

/** A capture may start in the middle of a packet. */
function isTransportStream(head: Buffer): boolean {
  const hasSync = (first: number, packetBytes: number, count: number): boolean =>
    Array.from({ length: count }).every((_, packet) => head[first + packet * packetBytes] === TS_SYNC);
  const isCut = (packetBytes: number): boolean =>
    head.subarray(0, packetBytes).some((byte, at) => byte === TS_SYNC && hasSync(at, packetBytes, SYNCS_AFTER_A_CUT));
  return hasSync(0, 188, 3) || hasSync(4, 192, 3) || hasSync(0, 204, 3) || [188, 192, 204].some(isCut);
}

function isTemporalDelimiter(header: number | undefined): boolean {
  return header !== undefined && header >> 3 === TEMPORAL_DELIMITER && (header & 1) === 0;
}

/** Three lengths, each inside the one before, and then a temporal delimiter. */
function isAv1AnnexB(head: Buffer): boolean {
  let position = 0;
  let enclosing = Infinity;
  for (let level = 0; level < 3; level++) {
    const length = readLeb128(head, position);
    if (!length?.value || length.value >= enclosing) return false;
    enclosing = length.value;
    position = length.end;
  }
  return isTemporalDelimiter(head[position]);
}

/** The first sequence-level header decides. */
function recogniseStartCodes(head: Buffer): Recognised | undefined {
  for (const [first = 0, second = 0] of splitAtStartCodes(head)) {
    if (first === MPEG_PACK_HEADER) return { container: 'mpegps' };
    if (first === MPEG2_CODES.sequence) return { container: 'mpeg-video', codec: 'mpeg2' };
    // An H.265 video parameter set, in the base layer.
    if (first === 0x40 && second === 0x01) return { container: 'annexb', codec: 'h265' };
    // An H.266 sequence parameter set, in the base layer.
    if (first === 0x00 && second === 0x79) return { container: 'annexb', codec: 'h266' };
    // An H.264 sequence parameter set that is a reference, with a profile_idc that exists.
    if ((first & 0x9f) === 7 && first > 7 && second >= 44) return { container: 'annexb', codec: 'h264' };
  }
  return undefined;
}

export function recognise(head: Buffer): Recognised | undefined {
  const text = (from: number, to: number): string => head.toString('latin1', from, to);
  if (text(0, 4) === 'DKIF') return { container: 'ivf', codec: codecWith('ivfTag', text(8, 12)) };
  if (MP4_FIRST_BOXES.has(text(4, 8))) return { container: 'mp4' };
  if (text(0, 4) === '\x1a\x45\xdf\xa3') return { container: 'matroska' };
  if (text(0, 4) === '\x06\x0e\x2b\x34') return { container: 'mxf' };
  if (text(0, 4) === 'FLV\x01') return { container: 'flv' };
  if (text(0, 4) === 'RIFF' && text(8, 12) === 'AVI ') return { container: 'avi' };
  if (text(0, 3) === '\xff\xd8\xff') return { container: 'jpeg', codec: 'jpeg' };
  if (isTransportStream(head)) return { container: 'mpegts' };
  if (isTemporalDelimiter(head[0]) && ((head[0] ?? 0) & 2) !== 0 && head[(head[0] ?? 0) & 4 ? 2 : 1] === 0)
    return { container: 'obu', codec: 'av1' };
  if (isAv1AnnexB(head)) return { container: 'obu-annexb', codec: 'av1' };
  // Other containers, such as ASF, have start codes inside.
  return head[0] === 0 && head[1] === 0 ? recogniseStartCodes(head) : undefined;
}
