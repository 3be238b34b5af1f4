// Encodes on the target, and finds out which picture went into which packet.

import path from 'node:path';
import { timesOf } from '../../src/checks/timing/times.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Timeline } from '../../src/engine/host/av/timeline.ts';
import type { Codec } from '../../src/model/codec.ts';
import { CODECS } from '../../src/model/codec.ts';
import type { GeneratedSource } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import type { Trace } from '../../src/model/trace.ts';
import { encodedTrack, fitted, requireEncodable } from '../../src/plans/encode/encode.ts';
import { encoderOf } from '../../src/plans/encode/encoders.ts';
import { X265_BASE } from '../../src/plans/encode/encoders-gst.ts';
import type { EncodeOutput, EncodeRequest } from '../../src/plans/encode/request.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { decodePackets, KEY_INTERVAL, SOURCE } from './clips.ts';
import { WRAPPINGS, type Wrapping } from './inputs.ts';
import type { Seen } from './judge.ts';

export type Reordering = 'plain' | 'b-frames' | 'b-pyramid';

const B_FRAMES: Readonly<Record<Reordering, number>> = { plain: 0, 'b-frames': 2, 'b-pyramid': 3 };

/** By the encoder's name in the tables, what makes it use B frames as references. */
const PYRAMIDS: readonly [RegExp, Record<string, string>][] = [
  [/^(x264enc|va(h26[45])(lp)?enc|vulkanh26[45]enc)$/, { 'b-pyramid': 'true' }],
  [/^x265enc$/, { 'option-string': `${X265_BASE}:scenecut=0:bframes=3:b-pyramid=1` }],
  [/^libx264$/, { 'x264-params': 'b-adapt=0:scenecut=0:b-pyramid=normal' }],
  [/^libx265$/, { 'x265-params': `${X265_BASE}:scenecut=0:b-pyramid=1` }],
  [/_(vaapi|vulkan)$/, { b_depth: '2' }],
  [/_nvenc$/, { b_ref_mode: 'middle' }],
];

/** The shape is also the source of the pictures. */
export type TimedEncode = Omit<EncodeRequest, 'input'> & { shape: GeneratedSource };

/** Throws `Unsupported` for what the target cannot encode. */
export async function encodeSettings(context: CaseContext, codec: Codec, reordering: Reordering): Promise<TimedEncode> {
  const shape = fitted(context.target, { codec }, SOURCE);
  const settings = { codec, shape, keyInterval: KEY_INTERVAL, bFrames: B_FRAMES[reordering] };
  await requireEncodable(context, settings, context.options.tryUnsupported);
  if (reordering !== 'b-pyramid') return settings;
  const name = encoderOf(context.target, settings)?.name ?? '';
  const options = PYRAMIDS.find(([names]) => names.test(name))?.[1];
  if (!options) throw new Unsupported(`${name} has no setting for a B pyramid`);
  return { ...settings, options };
}

export function outputOf(
  context: CaseContext,
  codec: Codec,
  wrapping: Exclude<Wrapping, 'packets'>,
): { output: EncodeOutput; bitstream: Bitstream } {
  const file = path.join(context.scratch(), `output.${wrapping === 'bare' ? codec : wrapping}`);
  const container = wrapping !== 'bare' ? wrapping : codec === 'mpeg2' ? 'mpeg-video' : 'annexb';
  const bitstream = { file, codec, container: WRAPPINGS[wrapping].container ?? CODECS[codec].bareContainer };
  return { output: { file, container }, bitstream };
}

/** The pictures that an encoder's packets decode to, each with what the encoder said of its packet. */
export function seenAtEncoder(trace: Trace, frames: Timeline['frames']): (Seen & { packet: number })[] {
  const track = encodedTrack(trace);
  return frames.map(({ stamp, packet = -1 }) => {
    const record = track.packets[packet];
    return {
      stamp,
      packet,
      timecodes: record?.timecodes,
      ancillary: record?.ancillary,
      ...timesOf(record ?? {}, track),
    };
  });
}

/** For an encode without an output file. */
export async function decodeEncoded(
  context: CaseContext,
  { codec, shape }: TimedEncode,
  trace: Trace,
): Promise<Timeline['frames']> {
  const { packets } = encodedTrack(trace);
  return packets.length > 0 ? decodePackets(context, codec, shape, packets) : [];
}
