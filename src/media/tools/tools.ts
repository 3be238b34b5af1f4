// src/media/tools: from a stream's headers to the syntax elements of each of its pictures.
import type { Codec } from '../../model/codec.ts';
import type { StreamTools } from '../../model/coding-tools.ts';
import type { Header } from '../../model/stream.ts';
import { Av1Reader } from './av1.ts';
import { H264Reader } from './h264.ts';
import { H265Reader } from './h265.ts';
import { Mpeg2Reader } from './mpeg2.ts';
import { Recorder, type ToolReader } from './recorder.ts';
import { Vp9Reader } from './vp9.ts';

const READERS: Readonly<Partial<Record<Codec, new (recorder: Recorder) => ToolReader>>> = {
  h264: H264Reader,
  h265: H265Reader,
  vp9: Vp9Reader,
  av1: Av1Reader,
  mpeg2: Mpeg2Reader,
};

export function hasToolReader(codec: Codec): boolean {
  return codec in READERS;
}

export interface PacketHeaders {
  headers: Header[];
  /** False where the packet breaks its standard's syntax, and its later headers are missing. */
  isWhole: boolean;
}

export function toolsOf(codec: Codec, packets: Iterable<PacketHeaders>): StreamTools {
  const Reader = READERS[codec];
  if (!Reader) throw new Error(`no reader knows the coding tools of ${codec}`);
  const recorder = new Recorder();
  const reader = new Reader(recorder);
  let isWhole = true;
  for (const packet of packets) {
    reader.read(packet.headers);
    isWhole &&= packet.isWhole;
  }
  return { shownAs: isWhole ? reader.shownAs() : undefined, elements: recorder.elements() };
}
