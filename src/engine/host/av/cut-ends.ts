// What is undecodable at the two ends of a bare stream that was cut out of a longer one.
import fs from 'node:fs';
import { CODECS, type Codec } from '../../../model/codec.ts';
import type { Header } from '../../../model/stream.ts';
import { type Trace, trackOf } from '../../../model/trace.ts';
import { InputError } from '../../../system/errors.ts';
import { traceHeaders } from './headers.ts';
import { runAvDecode } from './run.ts';

export interface BareFile {
  file: string;
  demuxer: string;
  codec: Codec;
}

/** Sixteen frames can wait to be shown, each of two fields. */
export const MAX_LEADING_PACKETS = 32;
const MPEG2_B_PICTURE = 3;
const MPEG2_FRAME_PICTURE = 3;
/** Any bytes that hold no start code. */
const JUNK = Buffer.alloc(64, 0xa5);

function headersOf({ file, demuxer }: BareFile, fields: readonly string[]): Header[] {
  try {
    return traceHeaders({ file, demuxer, fields }).headers;
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

function valuesOf(headers: readonly Header[], field: string): number[] {
  return headers.flatMap(({ fields }) => fields[field] ?? []);
}

/** After an IDR picture, those that are shown before it refer to nothing earlier. */
function h264Leading(start: BareFile): boolean[] {
  const sizeField = 'log2_max_pic_order_cnt_lsb_minus4';
  const headers = headersOf(start, [sizeField, 'pic_order_cnt_lsb', 'first_mb_in_slice', 'idr_pic_id']);
  const pictures = headers.filter(({ fields }) => fields.first_mb_in_slice === 0);
  if (pictures[0]?.fields.idr_pic_id !== undefined) return [];
  const range = 2 ** ((valuesOf(headers, sizeField)[0] ?? 0) + 4);
  const counts = valuesOf(pictures, 'pic_order_cnt_lsb');
  const isEarlier = (count: number): boolean => (count - (counts[0] ?? 0) + range) % range > range / 2;
  return counts.map((count, index) => isEarlier(count) && pictures[index]?.fields.idr_pic_id === undefined);
}

function mpeg2Leading(start: BareFile): boolean[] {
  const headers = headersOf(start, ['closed_gop', 'picture_coding_type']);
  if (headers[0]?.fields.closed_gop) return [];
  return [...picturesByPacket(headers).values()].map((type) => type === MPEG2_B_PICTURE);
}

function picturesByPacket(headers: readonly Header[]): Map<number, number> {
  const types = new Map<number, number>();
  for (const { packet, fields } of headers)
    if (fields.picture_coding_type && !types.has(packet)) types.set(packet, fields.picture_coding_type);
  return types;
}

/**
 * For a stream that starts with an open GOP, which of its first pictures refer to the GOP before. H.265 marks these, and
 * makes it the decoder's task to skip them.
 */
export function leadingPictures(start: BareFile): boolean[] {
  const flags = start.codec === 'h264' ? h264Leading(start) : start.codec === 'mpeg2' ? mpeg2Leading(start) : [];
  // They follow the first picture, or its second field, in one run.
  const first = flags.indexOf(true);
  if (first < 1 || first > (start.codec === 'h264' ? 2 : 1)) return [];
  const end = flags.indexOf(false, first);
  return flags.slice(0, end < 0 ? undefined : end);
}

function decoded({ file, demuxer, codec }: BareFile): Trace {
  const decoderOptions = { threads: '1', strict: '1' };
  const input = { file, demuxer, decoder: CODECS[codec].avName, decoderOptions };
  return runAvDecode({ framework: 'ffmpeg', input, observe: {} });
}

function complaintsOf(trace: Trace): number {
  const corrupt = trackOf(trace).frames.filter((frame) => frame.corrupt);
  return corrupt.length + trace.messages.filter(({ level }) => level === 'error').length;
}

/** libavcodec takes an H.265 slice that ends early in silence. Only such a slice reads the bytes that follow it. */
function readsPastItsEnd(end: BareFile, trace: Trace): boolean {
  const hashesOf = (one: Trace): string => JSON.stringify(trackOf(one).frames.map(({ hashes }) => hashes));
  fs.appendFileSync(end.file, JUNK);
  const again = decoded(end);
  return complaintsOf(again) === 0 && hashesOf(again) !== hashesOf(trace);
}

/** `write` makes `end` of the stream's last GOP, less that many packets. */
export function endsInsidePicture(end: BareFile, write: (less: number) => void): boolean {
  write(0);
  const whole = decoded(end);
  if (complaintsOf(whole) === 0) return end.codec === 'h265' && readsPastItsEnd(end, whole);
  write(1);
  return complaintsOf(decoded(end)) < complaintsOf(whole);
}

/** Decoders differ in what they make of a first field without its second. */
export function endsWithLoneField(end: BareFile): boolean {
  if (end.codec !== 'h264' && end.codec !== 'mpeg2') return false;
  const pictures = headersOf(end, ['field_pic_flag', 'first_mb_in_slice', 'picture_structure']).filter(
    ({ fields: { first_mb_in_slice: first, picture_structure: structure } }) => first === 0 || structure !== undefined,
  );
  const lastFrame = pictures.findLastIndex(
    ({ fields: { field_pic_flag: isField, picture_structure: structure = MPEG2_FRAME_PICTURE } }) =>
      !isField && structure === MPEG2_FRAME_PICTURE,
  );
  return (pictures.length - 1 - lastFrame) % 2 === 1;
}
