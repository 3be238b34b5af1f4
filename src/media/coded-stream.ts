// An encoder's packets as a file. No parser or muxer comes between, since those mend and rewrite headers.
import type { Codec } from '../model/codec.ts';
import type { Size } from '../model/picture.ts';
import type { Container } from '../model/stream.ts';
import type { Rational } from '../model/time.ts';
import type { PacketRecord } from '../model/trace.ts';

export interface CodedFrame {
  /** More than one where headers or hidden frames come in packets of their own. */
  packets: Uint8Array[];
  bytes: number;
  keyframe: boolean;
}

const IVF_TAGS: Readonly<Partial<Record<Codec, string>>> = { vp8: 'VP80', vp9: 'VP90', av1: 'AV01' };
const START_CODE = Buffer.from([0, 0, 1]);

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

function ivfOf(tag: string, packets: readonly Uint8Array[], { width, height }: Size, rate: Rational): Buffer {
  const header = Buffer.alloc(32);
  header.write('DKIF');
  header.writeUInt16LE(header.length, 6);
  header.write(tag, 8);
  header.writeUInt16LE(width & 0xffff, 12);
  header.writeUInt16LE(height & 0xffff, 14);
  header.writeUInt32LE(rate.num, 16);
  header.writeUInt32LE(rate.den, 20);
  header.writeUInt32LE(packets.length, 24);
  const framed = packets.flatMap((packet, index) => {
    const before = Buffer.alloc(12);
    before.writeUInt32LE(packet.length);
    before.writeUInt32LE(index, 4);
    return [before, packet];
  });
  return Buffer.concat([header, ...framed]);
}

export function streamOf(
  codec: Codec,
  frames: readonly CodedFrame[],
  size: Size,
  rate: Rational,
): { container: Container; extension: string; content: Buffer } {
  const packets = frames.flatMap((frame) => frame.packets);
  const tag = IVF_TAGS[codec];
  if (tag) return { container: 'ivf', extension: 'ivf', content: ivfOf(tag, packets, size, rate) };
  const content = Buffer.concat(packets);
  return codec === 'jpeg'
    ? { container: 'jpeg', extension: 'mjpeg', content }
    : { container: 'annexb', extension: codec, content };
}

function isParameterSet(codec: Codec, header: number): boolean {
  return codec === 'h264' ? [7, 8].includes(header & 0x1f) : [32, 33, 34].includes((header >> 1) & 0x3f);
}

/** H.264's and H.265's may rightly be sent once, so whoever joins a stream late is given them. */
export function parameterSetsOf(codec: Codec, frames: readonly CodedFrame[]): CodedFrame[] {
  if (codec !== 'h264' && codec !== 'h265') return [];
  const data = Buffer.concat(frames.flatMap(({ packets }) => packets));
  const packets: Uint8Array[] = [];
  for (let start = data.indexOf(START_CODE); start >= 0; ) {
    const next = data.indexOf(START_CODE, start + START_CODE.length);
    if (isParameterSet(codec, data[start + START_CODE.length] ?? 0))
      packets.push(data.subarray(start, next < 0 ? undefined : next));
    start = next;
  }
  return [{ packets, bytes: 0, keyframe: false }];
}
