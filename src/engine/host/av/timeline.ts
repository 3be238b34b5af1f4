// Ties each decoded frame to the packet that it came from, and so to that packet's times and timecodes.

import { Truncated } from '../../../media/bits.ts';
import type { CarriedLabel, LabelReader } from '../../../media/timecode/clock-timestamp.ts';
import { h264LabelReader } from '../../../media/timecode/h264.ts';
import { h265LabelReader } from '../../../media/timecode/h265.ts';
import { mpeg2LabelReader } from '../../../media/timecode/mpeg2.ts';
import type { Shape, Size } from '../../../model/picture.ts';
import type { AvInput } from '../../../model/plan.ts';
import type { Rational } from '../../../model/time.ts';
import type { Message, Trace } from '../../../model/trace.ts';
import { loadAddon } from '../addons.ts';
import { native, pixels, shapeOf, takePicture } from '../pixels.ts';
import { type AvDecoderInfo, type AvFileInfo, type AvFrameInfo, type AvPacketInfo, av, type Demuxer } from './addon.ts';
import { Input, openDemuxer } from './input.ts';
import { tracingAv } from './run.ts';

export interface TimedPacket {
  data: Uint8Array;
  pts: bigint;
  dts: bigint;
  duration: bigint;
  keyframe: boolean;
}

/** One 8-bit 4:2:0 stream, to be written through libavformat. */
export interface PacketFile extends Size {
  file: string;
  muxer: string;
  options?: Record<string, string>;
  metadata?: Record<string, string>;
  /** libavcodec's name for it. */
  codec: string;
  extradata: Uint8Array;
  timeBase: Rational;
  rate: Rational;
  /** By how many frames pictures are reordered. */
  delay: number;
  packets: TimedPacket[];
}

interface PacketAddon {
  numberPacket(demuxer: Demuxer, number: number): void;
  writePackets(file: PacketFile): void;
}

export interface TimelineRequest extends Pick<AvInput, 'file' | 'demuxer' | 'demuxerOptions' | 'track'> {
  /** Reads each frame's stamp and hashes, and decodes on one thread. */
  examine?: boolean;
}

export interface TimelinePacket extends Omit<AvPacketInfo, 'data'> {
  /** By our own readers, not libavcodec's. */
  labels: CarriedLabel[];
  /** What should hold its labels cannot be read. */
  isDamaged?: boolean;
}

export interface TimelineFrame
  extends Shape,
    Pick<AvFrameInfo, 'keyframe' | 'pictureType' | 'interlaced' | 'filmGrain'> {
  /** Index into the packets. */
  packet?: number;
  stamp: number | null;
  hashes?: string[];
}

export interface Timeline {
  file?: AvFileInfo;
  decoder?: AvDecoderInfo;
  /** In coding order. */
  packets: TimelinePacket[];
  /** In display order. */
  frames: TimelineFrame[];
  messages: Message[];
}

const LABEL_READERS: Readonly<Record<string, (extradata: Uint8Array) => LabelReader>> = {
  h264: h264LabelReader,
  hevc: h265LabelReader,
  mpeg1video: mpeg2LabelReader,
  mpeg2video: mpeg2LabelReader,
};

const addon = (): PacketAddon => loadAddon<PacketAddon>('av');

function labelled({ data, ...packet }: AvPacketInfo, read: LabelReader | undefined): TimelinePacket {
  try {
    return { ...packet, labels: (data && read?.(data)) ?? [] };
  } catch (error) {
    if (!(error instanceof Truncated)) throw error;
    return { ...packet, labels: [], isDamaged: true };
  }
}

/** Releases the frame. */
function frameOf(frame: AvFrameInfo, examine: boolean): TimelineFrame {
  const { handle, pts, width, height, nativeFormat, keyframe, pictureType, interlaced, filmGrain } = frame;
  const packet = pts === undefined ? undefined : Number(pts);
  const facts = { packet, width, height, keyframe, pictureType, interlaced, filmGrain, stamp: null };
  try {
    // A format that cannot be repacked, such as a palette, still has frames and times.
    if (!examine && !/^(yuv|gbr|gray)/.test(nativeFormat)) return { ...facts, format: nativeFormat };
    av().map(handle);
    if (!examine) return { ...facts, ...shapeOf(handle) };
    const picture = takePicture(handle);
    const stamp = pixels().readStamp(native(picture), { x: 0, y: 0, width, height });
    return { ...facts, format: picture.format, stamp, hashes: pixels().hash(native(picture)) };
  } finally {
    pixels().release(handle);
  }
}

function defaultDecoder(request: TimelineRequest): string | undefined {
  const demuxer = openDemuxer(request);
  try {
    return av().streamParameters(demuxer).decoder;
  } finally {
    demuxer.close();
  }
}

function fill(timeline: Timeline, request: TimelineRequest, trace: Trace): void {
  const { examine = false } = request;
  const decoder = defaultDecoder(request);
  if (decoder === undefined) return;
  const threads = examine ? '1' : 'auto';
  const decoderOptions = { threads, flags: '+unaligned', strict: '1', export_side_data: 'film_grain' };
  const input = new Input({ ...request, decoder, decoderOptions }, undefined, trace);
  try {
    timeline.file = input.demuxer.describe();
    const read = LABEL_READERS[timeline.file.video?.codec ?? '']?.(av().streamParameters(input.demuxer).extradata);
    input.keepsPacketData = read !== undefined;
    input.onPacket = (packet) => {
      addon().numberPacket(input.demuxer, timeline.packets.length);
      timeline.packets.push(labelled(packet, read));
    };
    for (const frame of input.frames()) timeline.frames.push(frameOf(frame, examine));
    timeline.decoder = input.decoder.describe();
  } finally {
    input.close();
  }
}

export function readTimeline(request: TimelineRequest): Timeline {
  const timeline: Timeline = { packets: [], frames: [], messages: [] };
  timeline.messages = tracingAv(undefined, (trace) => fill(timeline, request, trace)).messages;
  return timeline;
}

export function writePackets(file: PacketFile): void {
  addon().writePackets(file);
}
