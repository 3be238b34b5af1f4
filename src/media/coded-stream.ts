// An encoder's packets as a file. No parser or muxer comes between, since those mend and rewrite headers.

import type { Codec } from '../model/codec.ts';
import { CODECS } from '../model/codec.ts';
import type { Container } from '../model/container.ts';
import type { Size } from '../model/picture.ts';
import type { Rational } from '../model/time.ts';
import type { PacketRecord } from '../model/trace.ts';
import { joinUnits, splitUnits } from './nal.ts';

export const IVF_HEADER_BYTES = 32;
/** A frame follows its size, of four bytes, and its timestamp, of eight. */
export const IVF_FRAME_HEADER_BYTES = 12;

export interface CodedFrame {
  /** More than one where headers or hidden frames come in packets of their own. */
  packets: Uint8Array[];
  bytes: number;
  keyframe: boolean;
}

/** Packets in a row with one time, or none, are one frame's. */
export function codedFramesOf(packets: readonly PacketRecord[]): CodedFrame[] {
  const frames: CodedFrame[] = [];
  let lastPts: bigint | undefined;
  for (const { data, bytes, keyframe, pts = lastPts } of packets) {
    if (!data) throw new Error("the plan did not keep its packets' bytes");
    const last = pts === lastPts ? frames.pop() : undefined;
    frames.push({
      packets: [...(last?.packets ?? []), data],
      bytes: (last?.bytes ?? 0) + bytes,
      keyframe: keyframe || (last?.keyframe ?? false),
    });
    lastPts = pts;
  }
  return frames;
}

export function ivfHeader(tag: string, frameCount: number, { width, height }: Size, rate: Rational): Buffer {
  const header = Buffer.alloc(IVF_HEADER_BYTES);
  header.write('DKIF');
  header.writeUInt16LE(header.length, 6);
  header.write(tag, 8);
  header.writeUInt16LE(width & 0xffff, 12);
  header.writeUInt16LE(height & 0xffff, 14);
  header.writeUInt32LE(rate.num, 16);
  header.writeUInt32LE(rate.den, 20);
  header.writeUInt32LE(frameCount, 24);
  return header;
}

export function ivfFrame(packet: Uint8Array, index: number): Buffer {
  const before = Buffer.alloc(IVF_FRAME_HEADER_BYTES);
  before.writeUInt32LE(packet.length);
  before.writeUInt32LE(index, 4);
  return Buffer.concat([before, packet]);
}

/** How a codec's packets are kept in a file of their own. */
export function plainFormOf(codec: Codec): { container: Container; extension: string } {
  if (CODECS[codec].ivfTag) return { container: 'ivf', extension: 'ivf' };
  return { container: CODECS[codec].bareContainer, extension: codec === 'jpeg' ? 'mjpeg' : codec };
}

export function streamOf(
  codec: Codec,
  frames: readonly CodedFrame[],
  size: Size,
  rate: Rational,
): { container: Container; extension: string; content: Buffer } {
  const packets = frames.flatMap((frame) => frame.packets);
  const tag = CODECS[codec].ivfTag;
  const parts = tag ? [ivfHeader(tag, packets.length, size, rate), ...packets.map(ivfFrame)] : packets;
  return { ...plainFormOf(codec), content: Buffer.concat(parts) };
}

/** Parameter sets may rightly be sent once, so whoever joins a stream late is given them. */
export function parameterSetsOf(codec: Codec, frames: readonly CodedFrame[]): CodedFrame[] {
  const { isParameterSet } = CODECS[codec];
  if (!isParameterSet) return [];
  const units = splitUnits(Buffer.concat(frames.flatMap(({ packets }) => packets)));
  return [{ packets: [joinUnits(units.filter(isParameterSet))], bytes: 0, keyframe: false }];
}
