// Ancillary data in MPEG-TS (SMPTE ST 2038): PES packets that have the PTS of their picture.
import type { AncillaryPacket } from '../../model/trace.ts';
import { BitReader, Truncated } from '../bits.ts';
import type { AncillaryUnit } from './ancillary.ts';
import { withFile } from './file-window.ts';
import { ProgramTables, type TransportPacket, transportPackets } from './transport-stream.ts';

const FORMAT = 'VANC';
/** Of private_stream_1. */
const PES_START = Buffer.from([0, 0, 1, 0xbd]);
const PES_LENGTH_END = 6;
const PES_HEADER_BYTES = 9;
const PTS_BYTES = 5;
const STUFFING = 0xff;
/** The 30 bits of a packet's place. */
const PLACE_BITS = 30;

/** Undefined if it does not start with six zero bits. */
function packetIn(bytes: Uint8Array): AncillaryPacket | undefined {
  const reader = new BitReader(bytes);
  if (reader.bits(6) !== 0) return undefined;
  const isChroma = reader.flag();
  const line = reader.bits(11);
  const offset = reader.bits(12);
  const did = reader.bits(10);
  const sdid = reader.bits(10);
  const dataCount = reader.bits(10);
  const userData = Array.from({ length: dataCount & 0xff }, () => reader.bits(10));
  const checksum = reader.bits(10);
  return { line, offset, isChroma, words: [did, sdid, dataCount, ...userData, checksum] };
}

export function readSt2038Payload(payload: Uint8Array): Pick<AncillaryUnit, 'packets' | 'damage'> {
  const packets: AncillaryPacket[] = [];
  try {
    for (let at = 0; at < payload.length; ) {
      if (payload[at] === STUFFING) {
        at++;
        continue;
      }
      const packet = packetIn(payload.subarray(at));
      if (!packet) return { packets, damage: `packet ${packets.length + 1} does not start with six zero bits` };
      packets.push(packet);
      at += Math.ceil((PLACE_BITS + 10 * packet.words.length) / 8);
    }
  } catch (error) {
    if (!(error instanceof Truncated)) throw error;
    return { packets, damage: `the PES packet ends within packet ${packets.length + 1}` };
  }
  return { packets };
}

function ptsOf(pes: Buffer): number | undefined {
  const hasPts = pes.length >= PES_HEADER_BYTES + PTS_BYTES && (pes.readUInt8(7) & 0x80) !== 0;
  if (!hasPts) return undefined;
  // Each of its three parts is followed by a marker bit.
  const high = (pes.readUInt8(9) >> 1) & 7;
  return high * 2 ** 30 + (pes.readUInt16BE(10) >> 1) * 2 ** 15 + (pes.readUInt16BE(12) >> 1);
}

/** Some encoders pack PES packets end to end without marking their starts, so a stream is cut by their lengths. */
class PesReader {
  readonly #pid: number;
  readonly #visit: (unit: AncillaryUnit) => void;
  #pending = Buffer.alloc(0);
  #previous: TransportPacket | undefined;
  #lastPts: number | undefined;
  /** Until a PES packet starts, at the start of a capture and after damage, other bytes are no news. */
  #isInStep = false;

  constructor(pid: number, visit: (unit: AncillaryUnit) => void) {
    this.#pid = pid;
    this.#visit = visit;
  }

  add(packet: TransportPacket): void {
    const previous = this.#previous;
    this.#previous = packet;
    if (packet.isScrambled) {
      if (!previous?.isScrambled) this.#drop('it is scrambled');
      return;
    }
    if (previous && !packet.isDiscontinuity) {
      if (packet.counter === previous.counter && packet.payload.equals(previous.payload)) return;
      const due = (previous.counter + 1) % 16;
      if (packet.counter !== due)
        this.#drop(`transport packets are lost after it: the continuity counter is ${packet.counter}, not ${due}`);
    }
    if (packet.isStart && !this.#isFalseStart(packet)) {
      this.finish();
      if (this.#isInStep && this.#pending.length > 0) this.#drop('a PES packet is shorter than it says');
      this.#pending = Buffer.alloc(0);
      this.#isInStep = true;
    }
    this.#pending = Buffer.concat([this.#pending, packet.payload]);
    this.#cut();
  }

  /** Ends a PES packet that states no length. One that is cut short by the end of a capture is no damage. */
  finish(): void {
    if (this.#statedLength() === 0) this.#take(this.#pending.length);
  }

  /** The same encoders also mark a start where there is none, within a PES packet of a stated length. */
  #isFalseStart({ payload }: TransportPacket): boolean {
    const isWithinPes = this.#isInStep && this.#pending.length > 0 && this.#statedLength() !== 0;
    return isWithinPes && !payload.subarray(0, PES_START.length).equals(PES_START);
  }

  #statedLength(): number | undefined {
    return this.#pending.length < PES_LENGTH_END ? undefined : this.#pending.readUInt16BE(4);
  }

  #cut(): void {
    for (;;) {
      const first = this.#pending.findIndex((byte) => byte !== STUFFING);
      this.#pending = this.#pending.subarray(first < 0 ? this.#pending.length : first);
      if (this.#pending.length < PES_START.length) return;
      const start = this.#pending.indexOf(PES_START);
      if (start !== 0 && this.#isInStep) this.#report('what follows it is not a PES packet');
      this.#isInStep = start >= 0;
      this.#pending = this.#pending.subarray(start < 0 ? 1 - PES_START.length : start);
      const length = this.#statedLength();
      if (!length || this.#pending.length < PES_LENGTH_END + length) return;
      this.#take(PES_LENGTH_END + length);
    }
  }

  #take(length: number): void {
    const pes = this.#pending.subarray(0, length);
    this.#pending = this.#pending.subarray(length);
    const position = ptsOf(pes);
    if (position === undefined) {
      this.#report('the PES packet after it has no PTS');
      return;
    }
    this.#lastPts = position;
    const start = PES_HEADER_BYTES + pes.readUInt8(8);
    if (start > pes.length) this.#report('a PES packet ends within its header');
    else this.#visit({ stream: this.#pid, position, ...readSt2038Payload(pes.subarray(start)) });
  }

  #report(damage: string, position = this.#lastPts): void {
    this.#visit({ stream: this.#pid, position, packets: [], damage });
  }

  #drop(damage: string): void {
    this.#report(damage, ptsOf(this.#pending));
    this.#pending = Buffer.alloc(0);
    this.#isInStep = false;
  }
}

/** The streams that a program map registers as `VANC`: in the programs of that video, or without one in all. */
export function readSt2038(file: string, videoPid: number | undefined, visit: (unit: AncillaryUnit) => void): void {
  withFile(file, 'ancillary data', (window) => {
    const tables = new ProgramTables();
    const readers = new Map<number, PesReader>();
    for (const packet of transportPackets(window)) {
      readers.get(packet.pid)?.add(packet);
      for (const streams of tables.add(packet)) {
        if (videoPid !== undefined && !streams.some(({ pid }) => pid === videoPid)) continue;
        for (const { pid, format } of streams)
          if (format === FORMAT && !readers.has(pid)) readers.set(pid, new PesReader(pid, visit));
      }
    }
    for (const reader of readers.values()) reader.finish();
  });
}
