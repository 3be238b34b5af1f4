// Ancillary data in MXF (SMPTE ST 436-1): one element for each edit unit, in display order.
import type { AncillaryPacket } from '../../model/trace.ts';
import { type AncillaryUnit, HEADER_WORDS, hex, UNSTATED_OFFSET, withChecksum, withParity } from './ancillary.ts';
import { withFile } from './file-window.ts';
import { klvsOf } from './mxf.ts';

/** A data item's ANC element. The last byte is the element's number. */
const ELEMENT_KEY = /^060e2b34010201..0d01030117..02(..)$/;
const PACKET_HEADER_BYTES = 14;
/** By the payload sample coding. `isFlawed`: the recorder found a parity error. */
const CODINGS: Readonly<Record<number, { bits: 8 | 10; isChroma?: boolean; isFlawed?: boolean }>> = {
  4: { bits: 8 },
  5: { bits: 8, isChroma: true },
  6: { bits: 8 },
  7: { bits: 10 },
  8: { bits: 10, isChroma: true },
  9: { bits: 10 },
  10: { bits: 8, isFlawed: true },
  11: { bits: 8, isChroma: true, isFlawed: true },
  12: { bits: 8, isFlawed: true },
};

/** Three to the high 30 bits of each four bytes. */
function tenBitSamples(payload: Buffer): number[] {
  const samples: number[] = [];
  for (let at = 0; at + 4 <= payload.length; at += 4)
    for (const shift of [22, 12, 2]) samples.push((payload.readUInt32BE(at) >>> shift) & 0x3ff);
  return samples;
}

/** The packet, or why there is none. `header` is the 14 bytes before the payload. */
function packetIn(header: Buffer, payload: Buffer): AncillaryPacket | string {
  const line = header.readUInt16BE(0);
  const codingNumber = header.readUInt8(3);
  const sampleCount = header.readUInt16BE(4);
  const coding = CODINGS[codingNumber];
  const name = `the packet on line ${line}`;
  if (!coding) return `${name} has the unknown sample coding ${codingNumber}`;
  if (coding.isFlawed) return `${name} was recorded with a parity error`;
  const samples = (coding.bits === 8 ? [...payload] : tenBitSamples(payload)).slice(0, sampleCount);
  const end = HEADER_WORDS + ((samples[2] ?? 0) & 0xff);
  if (samples.length < end) return `${name} has ${samples.length} of its ${end} words`;
  const words = withChecksum(coding.bits === 8 ? samples.slice(0, end).map(withParity) : samples.slice(0, end));
  // Some writers leave the checksum out, and some count the zeros of the padding as samples.
  const stated = samples[end] || undefined;
  const sum = (words[end] ?? 0) & 0xff;
  if (stated !== undefined && coding.bits === 10) words[end] = stated;
  else if (stated !== undefined && stated !== sum)
    return `${name} has the checksum ${hex(stated)}, and should have ${hex(sum)}`;
  return { line, offset: UNSTATED_OFFSET, isChroma: coding.isChroma ?? false, words };
}

export function readSt436Element(element: Buffer): Pick<AncillaryUnit, 'packets' | 'damage'> {
  const packets: AncillaryPacket[] = [];
  // Some recorders leave out even the count where there is no packet.
  if (element.length === 0) return { packets };
  if (element.length < 2) return { packets, damage: 'the element ends within its count of packets' };
  const count = element.readUInt16BE(0);
  let damage: string | undefined;
  let at = 2;
  for (let index = 0; index < count; index++) {
    const header = element.subarray(at, at + PACKET_HEADER_BYTES);
    const start = at + PACKET_HEADER_BYTES;
    // The payload is an array: a count of items, and the size of one.
    at = header.length < PACKET_HEADER_BYTES ? Infinity : start + header.readUInt32BE(6) * header.readUInt32BE(10);
    if (at > element.length) return { packets, damage: `the element ends within packet ${index + 1} of ${count}` };
    const packet = packetIn(header, element.subarray(start, at));
    if (typeof packet === 'string') damage ??= packet;
    else packets.push(packet);
  }
  return { packets, damage };
}

export function readSt436(file: string, visit: (unit: AncillaryUnit) => void): void {
  withFile(file, 'ancillary data', (window) => {
    const counts = new Map<number, number>();
    let end = 0;
    for (const { key, start, length } of klvsOf(window)) {
      end = start + length;
      const number = ELEMENT_KEY.exec(key)?.[1];
      if (number === undefined) continue;
      const stream = Number.parseInt(number, 16);
      const position = counts.get(stream) ?? 0;
      counts.set(stream, position + 1);
      if (end > window.size)
        visit({ stream, position, packets: [], damage: 'the element runs past the end of the file' });
      else visit({ stream, position, ...readSt436Element(window.read(start, length)) });
    }
    // A file may end in zeros, or in the first bytes of a key.
    const rest = window.read(end, 32);
    if (rest.length < 32 || rest.every((byte) => byte === 0)) return;
    for (const [stream, position] of counts)
      visit({ stream, position, packets: [], damage: `there is no MXF key at byte ${end}, so no more of it was read` });
  });
}
