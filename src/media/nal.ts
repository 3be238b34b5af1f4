// The framing that H.264, H.265 and H.266 share, and MPEG-2's start codes.
import type { BitWriter } from './bits.ts';

export const START_CODE = Buffer.from([0, 0, 1]);
const LONG_START_CODE = Buffer.from([0, 0, 0, 1]);
const END_OF_PAYLOAD = 0x80;

/** libmpeg2 holds back the last pictures of a stream without it, and FFmpeg does not write it. */
export const MPEG2_SEQUENCE_END = Buffer.from([0, 0, 1, 0xb7]);

/** The byte after a start code (table 6-1 of MPEG-2). */
export const MPEG2_CODES = { picture: 0x00, userData: 0xb2, sequence: 0xb3, extension: 0xb5, group: 0xb8 };

/** The nal_unit_type of a slice of an IDR picture. */
export const H264_IDR = 5;

export interface NalTypes {
  /** nal_unit_type. */
  typeOf(unit: Uint8Array): number;
  isSlice(type: number): boolean;
  /** The type of an access unit delimiter. */
  delimiter: number;
}

export const H264_NAL: NalTypes = {
  typeOf: ([header = 0]) => header & 31,
  isSlice: (type) => type >= 1 && type <= H264_IDR,
  delimiter: 9,
};

export const H265_NAL: NalTypes = {
  typeOf: ([header = 0]) => (header >> 1) & 63,
  isSlice: (type) => type < 32,
  delimiter: 35,
};

export const H266_NAL: NalTypes = {
  typeOf: ([, header = 0]) => header >> 3,
  isSlice: (type) => type < 12,
  delimiter: 20,
};

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** What lies between start codes. MPEG-2 is cut the same way. */
export function splitAtStartCodes(bytes: Uint8Array): Buffer[] {
  const data = asBuffer(bytes);
  const units: Buffer[] = [];
  for (let at = data.indexOf(START_CODE); at >= 0; ) {
    const next = data.indexOf(START_CODE, at + 3);
    units.push(data.subarray(at + 3, next < 0 ? data.length : next));
    at = next;
  }
  return units;
}

/** In MP4 and Matroska each unit follows its length, of `lengthBytes`; without that, a start code. */
export function splitUnits(bytes: Uint8Array, lengthBytes?: number): Buffer[] {
  if (lengthBytes === undefined)
    return splitAtStartCodes(bytes).map((unit) => unit.subarray(0, unit.findLastIndex(Boolean) + 1));
  const data = asBuffer(bytes);
  const units: Buffer[] = [];
  for (let at = 0; at + lengthBytes < data.length; ) {
    const start = at + lengthBytes;
    at = start + data.readUIntBE(at, lengthBytes);
    units.push(data.subarray(start, at));
  }
  return units;
}

export function joinUnits(units: readonly Uint8Array[]): Buffer {
  return Buffer.concat(units.flatMap((unit) => [LONG_START_CODE, unit]));
}

/** Takes out the bytes that keep a payload from looking like a start code. */
export function unescaped(bytes: Uint8Array): Uint8Array {
  return bytes.filter((byte, at) => !(byte === 3 && bytes[at - 1] === 0 && bytes[at - 2] === 0));
}

/** A unit of a header and a body, to which the stop bit is added. */
export function unitOf(header: readonly number[], body: BitWriter): Buffer {
  const bytes = [...header];
  let zeros = 0;
  for (const byte of body.flag(true).finish()) {
    if (zeros >= 2 && byte <= 3) {
      bytes.push(3);
      zeros = 0;
    }
    bytes.push(byte);
    zeros = byte === 0 ? zeros + 1 : 0;
  }
  return Buffer.from(bytes);
}

/** The payloads of one type in an SEI unit, whose header is already taken off. */
export function seiPayloads(body: Uint8Array, wanted: number): Uint8Array[] {
  const data = unescaped(body);
  const payloads: Uint8Array[] = [];
  let at = 0;
  const number = (): number => {
    let sum = 0;
    for (; data[at] === 255; at++) sum += 255;
    return sum + (data[at++] ?? 0);
  };
  while (at < data.length && !(at === data.length - 1 && data[at] === END_OF_PAYLOAD)) {
    const type = number();
    const size = number();
    if (type === wanted) payloads.push(data.subarray(at, at + size));
    at += size;
  }
  return payloads;
}

/** An SEI unit's body with one short message. */
export function seiBody(into: BitWriter, type: number, payload: BitWriter): BitWriter {
  const bytes = (payload.isAligned ? payload : payload.flag(true)).finish();
  return into.bits(8, type).bits(8, bytes.length).bytes(bytes);
}
