// The packets and program tables of an MPEG transport stream (ITU-T H.222.0).
import type { FileWindow } from './file-window.ts';

const PACKET_BYTES = 188;
/** Plain, with an arrival time, and with error correction. */
const STRIDES = [188, 192, 204];
const SYNC = 0x47;
const SYNCS_TO_LOCK = 5;
const CHUNK_BYTES = 1 << 20;
const PAT_PID = 0;
const PAT_TABLE = 0;
const PMT_TABLE = 2;
const REGISTRATION_DESCRIPTOR = 5;
const CRC_BYTES = 4;

export interface TransportPacket {
  pid: number;
  /** A PES packet or a section starts in it. */
  isStart: boolean;
  isScrambled: boolean;
  /** The continuity counter may jump here. */
  isDiscontinuity: boolean;
  counter: number;
  payload: Buffer;
}

export interface ProgramStream {
  pid: number;
  /** The four letters of its registration descriptor. */
  format?: string;
}

/** The stride at which sync bytes follow from here, as far as there are bytes. */
function strideAt(bytes: Buffer, at: number): number | undefined {
  if (bytes[at] !== SYNC) return undefined;
  return STRIDES.find((stride) =>
    Array.from({ length: SYNCS_TO_LOCK }).every((_, packet) => (bytes[at + packet * stride] ?? SYNC) === SYNC),
  );
}

/** Undefined if it has no payload, or is marked as being in error (clause 2.4.3.2). */
function packetIn(bytes: Buffer): TransportPacket | undefined {
  const header = bytes.readUInt32BE(0);
  const isInError = (header & 0x800000) !== 0;
  const hasAdaptation = (header & 0x20) !== 0;
  const hasPayload = (header & 0x10) !== 0;
  if (isInError || !hasPayload) return undefined;
  const adaptationBytes = hasAdaptation ? 1 + bytes.readUInt8(4) : 0;
  return {
    pid: (header >> 8) & 0x1fff,
    isStart: (header & 0x400000) !== 0,
    isScrambled: (header & 0xc0) !== 0,
    isDiscontinuity: adaptationBytes > 1 && (bytes.readUInt8(5) & 0x80) !== 0,
    counter: header & 0x0f,
    payload: bytes.subarray(4 + adaptationBytes),
  };
}

/** Finds the packets again after a cut or stray bytes. */
export function* transportPackets(window: FileWindow): Generator<TransportPacket> {
  const lookahead = SYNCS_TO_LOCK * Math.max(...STRIDES);
  let stride: number | undefined;
  for (let offset = 0; offset + PACKET_BYTES <= window.size; ) {
    const chunk = window.read(offset, CHUNK_BYTES + lookahead);
    let at = 0;
    while (at < CHUNK_BYTES && at + PACKET_BYTES <= chunk.length) {
      if (!stride || chunk[at] !== SYNC) stride = strideAt(chunk, at);
      const packet = stride && packetIn(chunk.subarray(at, at + PACKET_BYTES));
      if (packet) yield packet;
      at += stride ?? 1;
    }
    if (at === 0) return;
    offset += at;
  }
}

/** Zero over a whole, sound section (annex A). */
export function sectionCrc(bytes: Uint8Array): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  }
  return crc >>> 0;
}

function formatIn(descriptors: Buffer): string | undefined {
  for (let at = 0; at + 2 <= descriptors.length; at += 2 + descriptors.readUInt8(at + 1))
    if (descriptors[at] === REGISTRATION_DESCRIPTOR) return descriptors.toString('latin1', at + 2, at + 6);
  return undefined;
}

/** `body` is a program map section from its PCR_PID to before its CRC (clause 2.4.4.9). */
function streamsIn(body: Buffer): ProgramStream[] {
  const streams: ProgramStream[] = [];
  const lengthAt = (at: number): number => body.readUInt16BE(at) & 0xfff;
  if (body.length < 4) return streams;
  for (let at = 4 + lengthAt(2); at + 5 <= body.length; at += 5 + lengthAt(at + 3)) {
    const descriptors = body.subarray(at + 5, at + 5 + lengthAt(at + 3));
    streams.push({ pid: body.readUInt16BE(at + 1) & 0x1fff, format: formatIn(descriptors) });
  }
  return streams;
}

/** Follows the program association table to the program maps. */
export class ProgramTables {
  /** By PID, the section so far. */
  readonly #sections = new Map<number, Buffer | undefined>([[PAT_PID, undefined]]);

  /** The streams of each program whose map ends in this packet. */
  add({ pid, isStart, payload }: TransportPacket): ProgramStream[][] {
    if (!this.#sections.has(pid)) return [];
    const pointer = payload[0] ?? 0;
    const begun = this.#sections.get(pid);
    const rest = isStart ? payload.subarray(1, 1 + pointer) : payload;
    const ended = begun ? this.#read(pid, Buffer.concat([begun, rest])) : [];
    return isStart ? [...ended, ...this.#read(pid, payload.subarray(1 + pointer))] : ended;
  }

  #read(pid: number, bytes: Buffer): ProgramStream[][] {
    const isStuffing = bytes.length === 0 || bytes[0] === 0xff;
    const length = bytes.length < 3 ? Infinity : 3 + (bytes.readUInt16BE(1) & 0xfff);
    this.#sections.set(pid, isStuffing ? undefined : bytes);
    if (isStuffing || length > bytes.length) return [];
    const section = bytes.subarray(0, length);
    const table = sectionCrc(section) === 0 ? section[0] : undefined;
    const body = section.subarray(8, -CRC_BYTES);
    if (table === PAT_TABLE && pid === PAT_PID) this.#addPrograms(body);
    return [...(table === PMT_TABLE ? [streamsIn(body)] : []), ...this.#read(pid, bytes.subarray(length))];
  }

  #addPrograms(body: Buffer): void {
    for (let at = 0; at + 4 <= body.length; at += 4) {
      const mapPid = body.readUInt16BE(at + 2) & 0x1fff;
      if (!this.#sections.has(mapPid)) this.#sections.set(mapPid, undefined);
    }
  }
}
