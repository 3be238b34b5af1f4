// Stamped, coded pictures for the cases that decode. The reference stack codes them once, and each worker checks them.

import { createHash } from 'node:crypto';
import path from 'node:path';
import { endingFindings } from '../../src/checks/ending.ts';
import type { CaseContext, TargetEngine } from '../../src/engine/case-context.ts';
import type { Engine } from '../../src/engine/engine.ts';
import type { TimelineFrame } from '../../src/engine/host/av/timeline.ts';
import { codeAsFields } from '../../src/media/h264-field-pictures.ts';
import { MPEG2_SEQUENCE_END } from '../../src/media/nal.ts';
import { CODECS, type Codec } from '../../src/model/codec.ts';
import type { Size } from '../../src/model/picture.ts';
import type { GeneratedSource } from '../../src/model/plan.ts';
import type { Trace } from '../../src/model/trace.ts';
import { encodedTrack, planEncode } from '../../src/plans/encode/encode.ts';
import { encoderOf } from '../../src/plans/encode/encoders.ts';
import { X265_BASE } from '../../src/plans/encode/encoders-gst.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { cacheEntry } from '../../src/system/cache.ts';
import { FRAME_COUNT, RATES, type RateName } from './pacing.ts';

/** The smallest that every GPU's decoders and encoders take. */
export const SOURCE: GeneratedSource = { kind: 'generated', width: 256, height: 160, format: 'yuv420p', detail: 0 };
export const KEY_INTERVAL = 12;

/** `interlaced` is frame pictures with field macroblocks; `alt-ref` has frames that are decoded and not shown. */
export type Structure = 'plain' | 'b-frames' | 'b-pyramid' | 'open-gop' | 'interlaced' | 'field-pictures' | 'alt-ref';

export interface ClipSpec {
  codec: Codec;
  structure: Structure;
  rate: RateName;
  count?: number;
  /** The first picture's stamp; 0 by default. */
  first?: number;
  size?: Size;
}

export interface ClipPacket {
  data: Uint8Array;
  keyframe: boolean;
  stamp: number;
}

export interface Clip extends ClipSpec {
  size: Size;
  /** In coding order. */
  packets: ClipPacket[];
  /** By stamp; none for a codec that is not bit-exact. */
  hashes: Map<number, string[] | undefined>;
}

/** `delay` is the least reordering that shows the encoder to have done as asked. */
const STRUCTURES: Readonly<Record<Structure, { bFrames: number; delay: number; h264?: string; h265?: string }>> = {
  plain: { bFrames: 0, delay: 0 },
  'b-frames': { bFrames: 2, delay: 1 },
  'b-pyramid': { bFrames: 3, delay: 2, h264: 'b-pyramid=normal', h265: 'b-pyramid=1' },
  'open-gop': { bFrames: 3, delay: 1, h264: 'open-gop=1', h265: 'open-gop=1' },
  interlaced: { bFrames: 2, delay: 1, h264: 'tff=1' },
  'field-pictures': { bFrames: 0, delay: 0 },
  'alt-ref': { bFrames: 0, delay: 0 },
};

const CACHE_VERSION = 1;
type StoredPacket = Omit<ClipPacket, 'data'> & { base64: string };

const made = new WeakMap<Engine, Map<string, Clip>>();

/** By how many frames the DTS must lag for none to pass its PTS. */
export function delayOf(packets: readonly ClipPacket[]): number {
  const first = Math.min(...packets.map(({ stamp }) => stamp));
  return Math.max(0, ...packets.map(({ stamp }, position) => position - (stamp - first)));
}

function encoderOptions({ codec, structure }: ClipSpec): Record<string, string> {
  const { h264 = '', h265 = '' } = STRUCTURES[structure];
  // pic-struct gives each picture a timing SEI, which is where a timecode goes.
  if (codec === 'h264')
    return { 'x264-params': `b-adapt=0:b-pyramid=none:scenecut=0:pic-struct=1:force-cfr=1:${h264}` };
  if (codec === 'h265') return { 'x265-params': `${X265_BASE}:scenecut=0:repeat-headers=1:${h265}` };
  if (codec === 'mpeg2' && structure === 'plain') return { flags: '+qscale+low_delay' };
  if (structure !== 'alt-ref') return {};
  return {
    deadline: 'good',
    'cpu-used': '5',
    'auto-alt-ref': '1',
    'lag-in-frames': '16',
    qmin: '4',
    qmax: '40',
    b: '300000',
  };
}

function storedPackets(trace: Trace): StoredPacket[] {
  const [failure] = endingFindings(trace);
  if (failure) throw new Error(`the reference encoder failed: ${failure.message}`);
  return encodedTrack(trace).packets.map(({ data = [], keyframe, pts }) => ({
    base64: Buffer.from(data).toString('base64'),
    keyframe,
    stamp: Number(pts),
  }));
}

async function encode(
  { target, engine }: TargetEngine,
  spec: ClipSpec,
  source: GeneratedSource,
): Promise<ClipPacket[]> {
  const { codec, structure, count = FRAME_COUNT, first = 0 } = spec;
  const rate = RATES[spec.rate];
  const stamps = Array.from({ length: count }, (_, position) => first + position);
  if (structure === 'field-pictures') {
    const pictures = await Promise.all(stamps.map((index) => engine.call('generate', { source, index })));
    return pictures.map((picture, position) => ({
      data: codeAsFields(picture, position, KEY_INTERVAL, rate),
      keyframe: position % KEY_INTERVAL === 0,
      stamp: first + position,
    }));
  }
  const frames = stamps.map((index) => ({ index, pts: BigInt(index), duration: 1n }));
  const plan = planEncode(target, {
    codec,
    shape: source,
    keyInterval: KEY_INTERVAL,
    bFrames: STRUCTURES[structure].bFrames,
    options: encoderOptions(spec),
    input: { kind: 'pictures', source, rate, frames, timeBase: { num: rate.den, den: rate.num } },
  });
  // A picture is part of the key, so that a change to the stamp or the scene is one too.
  const sample = await engine.call('generate', { source, index: first + 1 });
  const recipe = JSON.stringify([plan, target.versions], (_, value) =>
    typeof value === 'bigint' ? String(value) : value,
  );
  const key = createHash('sha256').update(recipe).update(sample.data).digest('hex');
  const entry = cacheEntry<StoredPacket[]>(`timing-clips/${key}`, CACHE_VERSION);
  let stored = entry.read();
  if (!stored) {
    stored = storedPackets(await engine.run(plan));
    entry.write(stored);
  }
  return stored.map(({ base64, ...rest }) => ({ ...rest, data: Buffer.from(base64, 'base64') }));
}

/** Decodes packets on the reference stack. Each frame says which of them it came from. */
export async function decodePackets(
  context: CaseContext,
  codec: Codec,
  size: Size,
  coded: readonly { data?: Uint8Array; keyframe: boolean }[],
): Promise<TimelineFrame[]> {
  const file = path.join(context.scratch(), 'packets.nut');
  const packets = coded.map(({ data = new Uint8Array(), keyframe }, index) => {
    return { data, keyframe: keyframe || index === 0, pts: BigInt(index), dts: BigInt(index), duration: 1n };
  });
  const stream = { codec: CODECS[codec].avName, extradata: new Uint8Array(), width: size.width, height: size.height };
  const clock = { timeBase: { num: 1, den: 25 }, rate: RATES['25'], delay: 0 };
  await context.oracle.call('avWritePackets', { file, muxer: 'nut', ...stream, ...clock, packets });
  const request = { file, demuxer: 'nut', demuxerOptions: { fflags: '+noparse+nofillin' }, examine: true };
  return (await context.oracle.call('avTimeline', request)).frames;
}

async function make(context: CaseContext, spec: ClipSpec): Promise<Clip> {
  const {
    codec,
    structure,
    count = FRAME_COUNT,
    first = 0,
    size = { width: SOURCE.width, height: SOURCE.height },
  } = spec;
  const maker = context
    .references(codec)
    .find(({ target }) => target.framework === 'ffmpeg' && encoderOf(target, { codec }));
  if (!maker)
    throw new Unsupported(`the reference stack's FFmpeg has no ${CODECS[codec].label} encoder to make the input`);
  const packets = await encode(maker, spec, { ...SOURCE, ...size });
  const last = packets.at(-1);
  // libavcodec leaves it out, and a decoder may hold its last pictures until it comes.
  if (last && codec === 'mpeg2') last.data = Buffer.concat([last.data, MPEG2_SEQUENCE_END]);
  const frames = await decodePackets(context, codec, size, packets);
  const isRight = ({ stamp, packet = -1 }: TimelineFrame, position: number): boolean =>
    stamp === first + position && packets[packet]?.stamp === stamp;
  if (frames.length !== count || !frames.every(isRight) || delayOf(packets) < STRUCTURES[structure].delay)
    throw new Error(
      `the ${structure} ${CODECS[codec].label} input that the reference stack made is not as it was asked for`,
    );
  const hashes = new Map(
    frames.map((frame, position) => [first + position, CODECS[codec].isBitExact ? frame.hashes : undefined]),
  );
  return { ...spec, size, packets, hashes };
}

/** The stamp in each packet's pixels has been read back, so no encoder's timestamps are taken on trust. */
export async function clipOf(
  context: CaseContext,
  { codec, structure, rate, count, first, size }: ClipSpec,
): Promise<Clip> {
  const spec = { codec, structure, rate, count, first, size };
  const clips = made.get(context.oracle) ?? new Map<string, Clip>();
  const clip = clips.get(JSON.stringify(spec)) ?? (await make(context, spec));
  made.set(context.oracle, clips.set(JSON.stringify(spec), clip));
  return clip;
}
