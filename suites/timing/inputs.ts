// A clip with times, in a container or as packets, and the plan that decodes it.

import fs from 'node:fs';
import path from 'node:path';
import type { Clock, TimeRules } from '../../src/checks/timing/times.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { TimedPacket } from '../../src/engine/host/av/timeline.ts';
import { describeStream } from '../../src/engine/streams/describe.ts';
import { joinUnits, splitUnits } from '../../src/media/nal.ts';
import { CODECS } from '../../src/model/codec.ts';
import type { Container } from '../../src/model/container.ts';
import { perFramework } from '../../src/model/framework.ts';
import type { AvDecodePlan, FeedItem, GstPlan } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import type { Target } from '../../src/model/target.ts';
import { NANOSECOND_BASE, type Nanoseconds, type Rational, rescale } from '../../src/model/time.ts';
import { avInputOf, gstDecodeChain, gstParseChain } from '../../src/plans/decode/decode.ts';
import { elementOf, Unsupported } from '../../src/plans/unsupported.ts';
import { whyUnsupported } from '../../src/targets/support/support.ts';
import { type Clip, delayOf } from './clips.ts';
import { type DuePicture, duePictures, MPEG_CLOCK, MPEG_TURN, type Pacing, RATES } from './pacing.ts';

/** `packets` is an elementary stream whose times come with each packet; `bare` is one in a file, with none. */
export type Wrapping = 'packets' | 'bare' | 'mp4' | 'mov' | 'matroska' | 'mpegts' | 'mxf';

export interface WrappingRow extends TimeRules {
  muxer: string;
  container?: Container;
  options?: Record<string, string>;
  /** The one of GStreamer's that is the file's own timeline. */
  clock: Clock;
  storesDts?: boolean;
}

const MILLISECOND: Rational = { num: 1, den: 1000 };
const QUICKTIME = {
  container: 'mp4',
  options: { movie_timescale: '90000' },
  crossed: [MPEG_CLOCK],
  clock: 'stream',
  storesDts: true,
} as const;

export const WRAPPINGS: Readonly<Record<Wrapping, WrappingRow>> = {
  // libavcodec gets its packets through NUT, which keeps any time base as it is.
  packets: { muxer: 'nut', options: { avoid_negative_ts: 'disabled' }, crossed: [], clock: 'pts' },
  bare: { muxer: 'rawvideo', crossed: [MPEG_CLOCK], clock: 'running', isRelative: true },
  mp4: { muxer: 'mp4', ...QUICKTIME },
  mov: { muxer: 'mov', ...QUICKTIME },
  // Small clusters let every keyframe start one, as in a file of a usual bitrate.
  matroska: {
    muxer: 'matroska',
    container: 'matroska',
    options: { cluster_size_limit: '1' },
    crossed: [MILLISECOND],
    clock: 'pts',
  },
  mpegts: {
    muxer: 'mpegts',
    container: 'mpegts',
    options: { mpegts_copyts: '1', max_delay: '500000' },
    crossed: [MPEG_CLOCK],
    clock: 'running',
    storesDts: true,
    wrapsAfter: MPEG_TURN,
  },
  mxf: { muxer: 'mxf', container: 'mxf', crossed: [NANOSECOND_BASE], clock: 'running', isRelative: true },
};

export interface TimedInput {
  clip: Clip;
  wrapping: Wrapping;
  /** In coding order, with times in nanoseconds. */
  packets: (TimedPacket & { stamp: number })[];
  /** For `packets` the file is NUT, whatever the container says. */
  bitstream: Bitstream;
}

/** tsdemux starts its timeline at the first PCR, whatever that is. */
export function rulesOf(wrapping: Wrapping, { framework }: Pick<Target, 'framework'>): WrappingRow {
  const row = WRAPPINGS[wrapping];
  return wrapping === 'mpegts' && framework === 'gstreamer' ? { ...row, isRelative: true, wrapsAfter: undefined } : row;
}

/** A transport stream's clock starts before its first picture, so that cannot be at 0. */
export function dueIn(wrapping: Wrapping | undefined, pacing: Pacing): DuePicture[] {
  return duePictures(wrapping === 'mpegts' ? { start: '10-seconds', ...pacing } : pacing);
}

function timed(clip: Clip, due: readonly DuePicture[]): TimedInput['packets'] {
  const delay = delayOf(clip.packets);
  const at = (position: number): DuePicture => {
    const picture = due[position];
    if (!picture) throw new Error(`the case has no time for picture ${position}`);
    return picture;
  };
  return clip.packets.map((packet, position) => {
    const early = BigInt(Math.max(delay - position, 0)) * at(0).duration;
    const { time: pts, duration } = at(packet.stamp);
    return { ...packet, pts, duration, dts: at(Math.max(position - delay, 0)).time - early };
  });
}

function extradataOf({ codec, packets }: Clip): Uint8Array {
  const first = packets[0]?.data ?? new Uint8Array();
  const { isParameterSet } = CODECS[codec];
  if (isParameterSet) return joinUnits(splitUnits(first).filter(isParameterSet));
  return codec === 'av1' ? first : new Uint8Array();
}

/** Writes the file on the reference stack. `metadata` is libavformat's, such as a `timecode`. */
export async function wrap(
  context: CaseContext,
  clip: Clip,
  due: readonly DuePicture[],
  wrapping: Wrapping,
  metadata?: Record<string, string>,
): Promise<TimedInput> {
  const { codec } = clip;
  const { muxer, options, container = CODECS[codec].bareContainer } = WRAPPINGS[wrapping];
  const packets = timed(clip, due);
  const rate = RATES[clip.rate];
  const file = path.join(context.scratch(), `input.${wrapping === 'bare' ? codec : muxer}`);
  const bases: Partial<Record<Wrapping, Rational>> = {
    mp4: MPEG_CLOCK,
    mov: MPEG_CLOCK,
    mxf: { num: rate.den, den: rate.num },
  };
  if (wrapping === 'bare') fs.writeFileSync(file, Buffer.concat(packets.map(({ data }) => data)));
  else {
    const stream = {
      codec: CODECS[codec].avName,
      extradata: extradataOf(clip),
      ...clip.size,
      rate,
      delay: delayOf(clip.packets),
    };
    const timeBase = bases[wrapping] ?? NANOSECOND_BASE;
    const ticks = (time: Nanoseconds): bigint => rescale(time, NANOSECOND_BASE, timeBase);
    const scaled = packets.map((one) => ({
      ...one,
      pts: ticks(one.pts),
      dts: ticks(one.dts),
      duration: ticks(one.duration),
    }));
    await context.oracle.call('avWritePackets', {
      file,
      muxer,
      options,
      metadata,
      ...stream,
      timeBase,
      packets: scaled,
    });
  }
  return { clip, wrapping, packets, bitstream: { file, container, codec } };
}

/** Throws `Unsupported` for a clip that the target's driver does not advertise. */
export async function requireDecodable(context: CaseContext, clip: Clip, due: readonly DuePicture[]): Promise<void> {
  if (!context.target.device || context.options.tryUnsupported) return;
  const { bitstream } = await wrap(context, clip, due, CODECS[clip.codec].isParameterSet ? 'bare' : 'matroska');
  const reason = whyUnsupported(context.target, await describeStream(context.oracle, bitstream));
  if (reason) throw new Unsupported(reason);
}

/** GStreamer's DTS cannot be negative, so the first packets may go without. */
export function fedPacket({ data, keyframe, pts, dts, duration }: TimedPacket): Extract<FeedItem, { kind: 'bytes' }> {
  return { kind: 'bytes', data, delta: !keyframe, pts, duration, dts: dts < 0n ? undefined : dts };
}

export function fedCaps({ codec, rate, size }: Clip): FeedItem {
  const { num, den } = RATES[rate];
  const stated = CODECS[codec].isParameterSet ? '' : `,width=${size.width},height=${size.height}`;
  return {
    kind: 'caps',
    caps: `${[CODECS[codec].gstMediaType, ...CODECS[codec].gstFraming].join()},framerate=${num}/${den}${stated}`,
  };
}

/** To the track `out`, with stamps. Packets come from the `appsrc` named `source`. `after` follows the decoder. */
export function planGstInput(target: Target, input: TimedInput, after: readonly string[] = []): GstPlan {
  const { clip, wrapping, packets, bitstream } = input;
  const parser = CODECS[clip.codec].gstParser;
  const front =
    wrapping === 'packets'
      ? ['appsrc name=source', ...(parser ? [elementOf(target, parser)] : [])]
      : ['filesrc name=source', ...gstParseChain(target, bitstream)];
  return {
    framework: 'gstreamer',
    pipeline: [...front, ...gstDecodeChain(target, clip.codec), ...after, 'appsink name=out sync=false'].join(' ! '),
    ...(wrapping === 'packets'
      ? { feeds: { source: [fedCaps(clip), ...packets.map(fedPacket), { kind: 'eos' }] } }
      : { properties: { source: { location: bitstream.file } } }),
    sinks: { out: { stamps: true } },
    // A decoder from the config has a name of its own.
    watch: target.decoders ? [] : ['decoder.sink'],
  };
}

export function planAvInput(target: Target, { wrapping, bitstream }: TimedInput): AvDecodePlan {
  const input = {
    ...avInputOf(target, bitstream),
    ...(wrapping === 'packets' && { demuxer: WRAPPINGS.packets.muxer }),
  };
  return { framework: 'ffmpeg', device: target.avDevice, input, observe: { stamps: true }, packets: true };
}

export function planInput(target: Target, input: TimedInput): GstPlan | AvDecodePlan {
  return perFramework(target, { gstreamer: planGstInput, ffmpeg: planAvInput })(target, input);
}
