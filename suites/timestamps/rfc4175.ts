// Progressive 10-bit 4:2:2 video in RTP, as SMPTE ST 2110-20 takes it from RFC 4175. Two pixels are five bytes: Cb, Y, Cr, Y.

import { mismatch } from '../../src/checks/findings.ts';
import { asBuffer } from '../../src/media/nal.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { FindingKind } from '../../src/model/finding-kinds.ts';
import { type Picture, pictureBytes, type Shape } from '../../src/model/picture.ts';

export const PAYLOAD_TYPE = 96;
const RTP_VERSION_2 = 0x80;
const MARKER = 0x80;
const CONTINUES = 0x8000;
const RTP_HEADER_BYTES = 12;
const LINE_HEADER_BYTES = 6;
const GROUP_BYTES = 5;
/** Lines then end inside packets, and packets inside lines. */
const GROUPS_A_PACKET = 240;

/** Where the four samples of a group lie in a canonical picture. */
function offsetsOf({ width, height }: Shape, group: number): number[] {
  const luma = 2 * width * height;
  const chroma = width * height;
  return [luma + 2 * group, 4 * group, luma + chroma + 2 * group, 4 * group + 2];
}

function packedGroups(picture: Picture): Buffer {
  const samples = asBuffer(picture.data);
  const packed = Buffer.alloc((picture.width * picture.height * GROUP_BYTES) / 2);
  for (let group = 0; group * GROUP_BYTES < packed.length; group++) {
    const value = offsetsOf(picture, group).reduce((sum, offset) => sum * 1024 + samples.readUInt16LE(offset), 0);
    packed.writeUIntBE(value, group * GROUP_BYTES, GROUP_BYTES);
  }
  return packed;
}

function unpackedGroups(packed: Buffer, shape: Shape): Picture {
  const data = Buffer.alloc(pictureBytes(shape));
  for (let group = 0; group * GROUP_BYTES < packed.length; group++) {
    const value = packed.readUIntBE(group * GROUP_BYTES, GROUP_BYTES);
    for (const [place, offset] of offsetsOf(shape, group).entries())
      data.writeUInt16LE(Math.floor(value / 1024 ** (3 - place)) % 1024, offset);
  }
  return { width: shape.width, height: shape.height, format: shape.format, data };
}

/** One frame's packets. `sequence` is the first one's number, and may go beyond 16 bits. */
export function packetise(picture: Picture, timestamp: number, sequence: number): Buffer[] {
  const packed = packedGroups(picture);
  const perLine = picture.width / 2;
  const total = packed.length / GROUP_BYTES;
  return Array.from({ length: Math.ceil(total / GROUPS_A_PACKET) }, (_, index) => {
    const first = index * GROUPS_A_PACKET;
    const end = Math.min((index + 1) * GROUPS_A_PACKET, total);
    const header = Buffer.alloc(RTP_HEADER_BYTES + 2);
    header.set([RTP_VERSION_2, PAYLOAD_TYPE | (end === total ? MARKER : 0)]);
    header.writeUInt16BE((sequence + index) & 0xffff, 2);
    header.writeUInt32BE(timestamp >>> 0, 4);
    header.writeUInt32BE(1, 8);
    header.writeUInt16BE((sequence + index) >>> 16, RTP_HEADER_BYTES);
    const lines: Buffer[] = [];
    for (let group = first; group < end; ) {
      const line = Buffer.alloc(LINE_HEADER_BYTES);
      const count = Math.min(perLine - (group % perLine), end - group);
      line.writeUInt16BE(count * GROUP_BYTES, 0);
      line.writeUInt16BE(Math.floor(group / perLine), 2);
      line.writeUInt16BE((2 * (group % perLine)) | (group + count < end ? CONTINUES : 0), 4);
      lines.push(line);
      group += count;
    }
    return Buffer.concat([header, ...lines, packed.subarray(first * GROUP_BYTES, end * GROUP_BYTES)]);
  });
}

export interface Received {
  frames: { picture: Picture; timestamp: number }[];
  findings: Finding[];
}

/** Whether every line segment lay inside both the packet and the picture. */
function copyLines(packet: Buffer, into: Buffer, { width, height }: Shape): boolean {
  const headers: Buffer[] = [];
  let at = RTP_HEADER_BYTES + 4 * ((packet[0] ?? 0) & 15) + 2;
  for (let continues = true; continues; at += LINE_HEADER_BYTES) {
    if (at + LINE_HEADER_BYTES > packet.length) return false;
    headers.push(packet.subarray(at));
    continues = (packet.readUInt16BE(at + 4) & CONTINUES) !== 0;
  }
  return headers.every((header) => {
    const length = header.readUInt16BE(0);
    const line = header.readUInt16BE(2);
    const pixel = header.readUInt16BE(4) & ~CONTINUES;
    const isInside = line < height && pixel + (2 * length) / GROUP_BYTES <= width && at + length <= packet.length;
    if (!isInside || length % GROUP_BYTES !== 0 || pixel % 2 !== 0) return false;
    at += packet.copy(into, ((line * width + pixel) * GROUP_BYTES) / 2, at, at + length);
    return true;
  });
}

/** A frame ends at a marker, and all its packets have one timestamp. */
export function depacketise(packets: readonly Uint8Array[], shape: Shape, firstSequence: number): Received {
  const received: Received = { frames: [], findings: [] };
  const packed = Buffer.alloc((shape.width * shape.height * GROUP_BYTES) / 2);
  let timestamp: number | undefined;
  for (const [index, packet] of packets.map(asBuffer).entries()) {
    const require = (kind: FindingKind, subject: string, expected: number | string, actual: number | string): void => {
      if (actual !== expected)
        received.findings.push(
          mismatch(kind, received.frames.length, `${subject} of packet ${index}`, { expected, actual }),
        );
    };
    const isWhole = packet.length > RTP_HEADER_BYTES && copyLines(packet, packed, shape);
    require('rtp-malformed', 'the line layout', 'whole groups inside the picture', isWhole
      ? 'whole groups inside the picture'
      : 'broken');
    if (!isWhole) continue;
    timestamp ??= packet.readUInt32BE(4);
    require('rtp-sequence-wrong', 'the sequence number', (firstSequence + index) & 0xffff, packet.readUInt16BE(2));
    require('rtp-timestamp-wrong', 'the RTP timestamp', timestamp, packet.readUInt32BE(4));
    if (!(packet.readUInt8(1) & MARKER)) continue;
    received.frames.push({ picture: unpackedGroups(packed, shape), timestamp });
    packed.fill(0);
    timestamp = undefined;
  }
  return received;
}
