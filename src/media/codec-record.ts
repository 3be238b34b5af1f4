// What a container says of its H.26x track: an `avcC`, `hvcC` or `vvcC` record, units after start codes, or nothing.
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

/** Operating point and decoding capability information, whose arrays hold one unit and no count. */
const VVC_SINGLE_UNITS = [12, 13];

/** Where the arrays of a `vvcC` record start, if it describes the profile, tier and level before them. */
function afterVvcDescription(record: Buffer): number {
  const sublayers = ((record[2] ?? 0) >> 4) & 7;
  const constraintBytes = (record[4] ?? 0) & 63;
  let at = 7 + constraintBytes;
  if (sublayers > 1) {
    // A byte of flags, and then a level for each that is set.
    const flags = (record[at] ?? 0) >> (9 - sublayers);
    at += 1 + [...flags.toString(2)].filter((bit) => bit === '1').length;
  }
  const subProfileBytes = 4 * (record[at] ?? 0);
  const sizeAndRateBytes = 6;
  return at + 1 + subProfileBytes + sizeAndRateBytes;
}

export function h266Record(extradata: Uint8Array): CodecRecord {
  const record = asBuffer(extradata);
  const [first = 0] = record;
  if (first === 0) return { units: splitUnits(record) };
  const units: Buffer[] = [];
  let at = first & 1 ? afterVvcDescription(record) : 1;
  for (let arrays = record[at++] ?? 0; arrays > 0 && at + 3 <= record.length; arrays--) {
    const isSingle = VVC_SINGLE_UNITS.includes((record[at] ?? 0) & 31);
    at = isSingle ? takeUnits(record, at + 1, 1, units) : takeUnits(record, at + 3, record.readUInt16BE(at + 1), units);
  }
  return { lengthBytes: ((first >> 1) & 3) + 1, units };
}
