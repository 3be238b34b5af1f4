// Decoding as a player with a long queue does, and as a video call does.
import type { CaseContext } from '../../src/engine/case-context.ts';
import { CODECS } from '../../src/model/codec.ts';
import type { Finding } from '../../src/model/finding.ts';
import { perFramework } from '../../src/model/framework.ts';
import type { AvDecodePlan, GstPlan, Observation, Plan, Step } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import type { Target } from '../../src/model/target.ts';
import { frameTime } from '../../src/model/time.ts';
import { type Trace, trackOf } from '../../src/model/trace.ts';
import { avInputOf, gstDecodeChain, planDecode } from '../../src/plans/decode/decode.ts';
import { elementOf, Unsupported } from '../../src/plans/unsupported.ts';
import type { DecodeUse } from './cases.ts';
import { type Packets, packetsOf } from './packets.ts';

export type Planner = (observe: Observation) => Plan;

/** As many as the longest clip has. */
const HELD_FRAMES = 30;
/** A frame is held back if it has not come once every thread has slept for so long, which load cannot cause. */
const IDLE_MS = 3000;
const FRAME_RATE = { num: 25, den: 1 };
const FED_TRACK = 'source.src';

function avPlan(target: Target, bitstream: Bitstream, options: Record<string, string>): Omit<AvDecodePlan, 'observe'> {
  const input = avInputOf(target, bitstream);
  return {
    framework: 'ffmpeg',
    device: target.avDevice,
    input: { ...input, decoderOptions: { ...input.decoderOptions, ...options } },
  };
}

function avHeld(target: Target, bitstream: Bitstream): Planner {
  // VA-API's pool is fixed. NVDEC's frames are copies, and it allows no more surfaces than it needs.
  const plan = avPlan(target, bitstream, target.api === 'va' ? { extra_hw_frames: `${HELD_FRAMES}` } : {});
  return (observe) => ({ ...plan, holdsFrames: true, observe });
}

function gstHeld(target: Target, bitstream: Bitstream): Planner {
  if (target.api === 'vulkan' || target.api === 'nvcodec')
    throw new Unsupported('GStreamer copies each frame to system memory at once, so no surface is held');
  return (observe) => ({ ...planDecode(target, bitstream, observe), holdsFrames: true });
}

function avLowDelay(target: Target, bitstream: Bitstream): Planner {
  const { flags = '' } = avInputOf(target, bitstream).decoderOptions ?? {};
  const plan = avPlan(target, bitstream, { flags: `${flags}+low_delay` });
  return (observe) => ({ ...plan, packets: true, observe });
}

/** A live source is how GStreamer asks for low delay. Each packet waits for the frames that are due before it. */
function gstLowDelay(target: Target, { codec }: Bitstream, packets: Packets, depth: number): Planner {
  const { gstMediaType, gstFraming, gstParser } = CODECS[codec];
  const parser = gstParser ? [elementOf(target, gstParser)] : [];
  const chain = ['appsrc name=source is-live=true', ...parser, ...gstDecodeChain(target, codec)];
  const size = packets.size ? [`width=${packets.size.width},height=${packets.size.height}`] : [];
  const caps = [gstMediaType, ...gstFraming, ...size, `framerate=${FRAME_RATE.num}/${FRAME_RATE.den}`].join();
  const paced = packets.data.flatMap((data, index): Step[] => [
    { do: 'feed', source: 'source', items: [{ kind: 'bytes', data, dts: frameTime(index, FRAME_RATE) }] },
    { do: 'wait', until: { frames: index + 1 - depth } },
  ]);
  const steps: Step[] = [
    { do: 'state', state: 'playing', async: true },
    ...paced,
    { do: 'feed', source: 'source', items: [{ kind: 'eos' }] },
    { do: 'wait', until: 'eos' },
  ];
  const plan: GstPlan = {
    framework: 'gstreamer',
    pipeline: [...chain, 'appsink name=out sync=false async=false'].join(' ! '),
    feeds: { source: [{ kind: 'caps', caps }] },
    watch: [FED_TRACK],
    steps,
    idleMs: IDLE_MS,
  };
  return (observe) => ({ ...plan, sinks: { out: observe } });
}

export async function plannerForUse(use: DecodeUse, bitstream: Bitstream, context: CaseContext): Promise<Planner> {
  const { target } = context;
  if (use.kind === 'held') {
    if (target.api === 'other')
      throw new Unsupported("a configured decoder's pool may rightly be too small to hold frames");
    return perFramework(target, { gstreamer: gstHeld, ffmpeg: avHeld })(target, bitstream);
  }
  if (target.framework === 'ffmpeg') return avLowDelay(target, bitstream);
  const packets = await packetsOf(context, bitstream);
  if (!packets) throw new Unsupported('there is no FFmpeg to cut the clip into packets');
  return gstLowDelay(target, bitstream, packets, use.reorderDepth);
}

/** With N packets given, all but `reorderDepth` of N frames are due. */
export function checkDelay(trace: Trace, reorderDepth: number): Finding[] {
  const { frames, packets: demuxed } = trackOf(trace);
  const packets = trace.tracks[FED_TRACK]?.packets ?? demuxed;
  const givenBefore = frames.map(({ arrivedMs }) => packets.filter((packet) => packet.arrivedMs < arrivedMs).length);
  const late = givenBefore.findIndex((given, index) => given > index + 1 + reorderDepth);
  const isWaiting = trace.ending === 'stalled' && packets.length > frames.length + reorderDepth;
  if (late < 0 && !isWaiting) return [];
  const frame = late < 0 ? frames.length : late;
  const came = late < 0 ? `did not come after ${packets.length}` : `came only after ${givenBefore[late]}`;
  const message = `frame ${frame} ${came} packets; with a reorder depth of ${reorderDepth}, it is due after ${frame + 1 + reorderDepth}`;
  return [{ kind: 'output-delayed', message, frame }];
}
