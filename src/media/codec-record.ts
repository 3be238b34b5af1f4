// What a container says of its H.264 or H.265 track: an `avcC` or `hvcC` record, units after start codes, or nothing.
import { asBuffer, splitUnits } from './nal.ts';

export interface CodecRecord {
  /** Of the length before each unit of a packet. Absent where units follow start codes. */
  lengthBytes?: number;
  /** The parameter sets. */
  units: Buffer[];
}

/** Where each record has lengthSizeMinusOne (ISO/IEC 14496-15). */
const AVC_LENGTH_SIZE_AT = 4;
const HEVC_LENGTH_SIZE_AT = 21;

/** Adds `count` units, each after a length of two bytes, and gives where they end. */
function takeUnits(record: Buffer, from: number, count: number, units: Buffer[]): number {
  let at = from;
  for (let left = count; left > 0 && at + 2 <= record.length; left--) {
    const start = at + 2;
    at = start + record.readUInt16BE(at);
    units.push(record.subarray(start, at));
  }
  return at;
}

export function h264Record(extradata: Uint8Array): CodecRecord {
  const record = asBuffer(extradata);
  if (record[0] !== 1) return { units: splitUnits(record) };
  const units: Buffer[] = [];
  const sequenceSets = (record[AVC_LENGTH_SIZE_AT + 1] ?? 0) & 31;
  const at = takeUnits(record, AVC_LENGTH_SIZE_AT + 2, sequenceSets, units);
  takeUnits(record, at + 1, record[at] ?? 0, units);
  return { lengthBytes: ((record[AVC_LENGTH_SIZE_AT] ?? 3) & 3) + 1, units };
}

export function h265Record(extradata: Uint8Array): CodecRecord {
  const record = asBuffer(extradata);
  const isRecord = record.length > HEVC_LENGTH_SIZE_AT && (record[0] !== 0 || record[1] !== 0);
  if (!isRecord) return { units: splitUnits(record) };
  const units: Buffer[] = [];
  let at = HEVC_LENGTH_SIZE_AT + 2;
  // Each array starts with its units' type and their number.
  for (let arrays = record[HEVC_LENGTH_SIZE_AT + 1] ?? 0; arrays > 0 && at + 3 <= record.length; arrays--)
    at = takeUnits(record, at + 3, record.readUInt16BE(at + 1), units);
  return { lengthBytes: ((record[HEVC_LENGTH_SIZE_AT] ?? 3) & 3) + 1, units };
}
