// A bare stream as the packets in which a network carries it: a slice or a header each, or in IVF a frame.

import { IVF_FRAME_HEADER_BYTES, IVF_HEADER_BYTES } from '../../src/media/coded-stream.ts';
import { START_CODE, splitAtStartCodes } from '../../src/media/nal.ts';
import type { Codec } from '../../src/model/codec.ts';

export interface Packet {
  data: Buffer;
  /** The picture whose samples it holds, counted in coding order. Absent for a header. */
  picture?: number;
  /** IVF only. */
  timestamp?: Buffer;
}

export interface PacketStream {
  packets: Packet[];
  /** The file that such packets make. */
  join(packets: readonly Packet[]): Buffer;
}

interface UnitSyntax {
  isSlice(unit: Buffer): boolean;
  startsPicture(unit: Buffer): boolean;
}

const isH264Slice = ([header = 0]: Buffer): boolean => [1, 5].includes(header & 31);
const isH265Slice = ([header = 0]: Buffer): boolean => header >> 1 < 32;
const isH266Slice = ([, header = 0]: Buffer): boolean => header >> 3 < 12;
const H266_PICTURE_HEADER = 19;
const MPEG2_LAST_SLICE = 0xaf;

/** In H.26x, the first bit of a slice's header says that it starts a picture. */
const hasTopBit = (byte = 0): boolean => byte >= 0x80;

const SYNTAXES: Readonly<Partial<Record<Codec, UnitSyntax>>> = {
  h264: { isSlice: isH264Slice, startsPicture: (unit) => isH264Slice(unit) && hasTopBit(unit[1]) },
  h265: { isSlice: isH265Slice, startsPicture: (unit) => isH265Slice(unit) && hasTopBit(unit[2]) },
  h266: {
    isSlice: isH266Slice,
    startsPicture: (unit) => (isH266Slice(unit) ? hasTopBit(unit[2]) : unit.readUInt8(1) >> 3 === H266_PICTURE_HEADER),
  },
  mpeg2: { isSlice: ([code = 0]) => code > 0 && code <= MPEG2_LAST_SLICE, startsPicture: ([code]) => code === 0 },
};

function unitPackets(file: Buffer, syntax: UnitSyntax): PacketStream {
  let picture = -1;
  const packets: Packet[] = [];
  // A picture's own headers travel with its first slice.
  let held: Buffer[] = [];
  for (const unit of splitAtStartCodes(file)) {
    if (syntax.startsPicture(unit)) picture++;
    if (syntax.isSlice(unit)) {
      packets.push({ data: Buffer.concat([...held, unit]), picture });
      held = [];
    } else if (syntax.startsPicture(unit) || held.length > 0) {
      held.push(unit, START_CODE);
    } else {
      packets.push({ data: unit });
    }
  }
  const zeros = file.subarray(0, file.indexOf(START_CODE));
  return { packets, join: (kept) => Buffer.concat([zeros, ...kept.flatMap(({ data }) => [START_CODE, data])]) };
}

const IVF_COUNT_AT = 24;
const IVF_SIZE_BYTES = 4;

function ivfPackets(file: Buffer): PacketStream {
  const packets: Packet[] = [];
  for (let at = IVF_HEADER_BYTES; at < file.length; ) {
    const start = at + IVF_FRAME_HEADER_BYTES;
    const end = start + file.readUInt32LE(at);
    const timestamp = file.subarray(at + IVF_SIZE_BYTES, start);
    packets.push({ data: file.subarray(start, end), picture: packets.length, timestamp });
    at = end;
  }
  const join = (kept: readonly Packet[]): Buffer => {
    const header = Buffer.from(file.subarray(0, IVF_HEADER_BYTES));
    header.writeUInt32LE(kept.length, IVF_COUNT_AT);
    const frames = kept.flatMap(({ data, timestamp }) => {
      const before = Buffer.alloc(IVF_FRAME_HEADER_BYTES);
      before.writeUInt32LE(data.length);
      timestamp?.copy(before, IVF_SIZE_BYTES);
      return [before, data];
    });
    return Buffer.concat([header, ...frames]);
  };
  return { packets, join };
}

/** For the corpus's own clips, which are sound. */
export function packetStreamOf(codec: Codec, file: Buffer): PacketStream {
  const syntax = SYNTAXES[codec];
  return syntax ? unitPackets(file, syntax) : ivfPackets(file);
}
