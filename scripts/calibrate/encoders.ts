// Every software encoder and preset that Debian has for the encode suite's codecs, as a change to the suite's own plan.
import type { AvGraphPlan } from '../../src/model/av-graph.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { GstPlan } from '../../src/model/plan.ts';
import { quantiserOf, type RateControl } from '../../src/plans/encode/settings.ts';

type Options = Record<string, string | number>;

export interface Subject {
  name: string;
  codec: Codec;
  framework: 'ffmpeg' | 'gstreamer';
  /** It takes seconds for each frame of 1080p, and is given only the short, small cases. */
  isSlow: boolean;
  /** Returns false if the encoder cannot do what the plan asks. */
  change(plan: AvGraphPlan | GstPlan, rate: RateControl): boolean;
}

const upTo = (first: number, last: number): number[] => Array.from({ length: last - first + 1 }, (_, at) => first + at);

/** With another `encoder`, the options replace the plan's own. */
function inFfmpeg(
  codec: Codec,
  name: string,
  isSlow: boolean,
  optionsFor: (rate: RateControl) => Options | undefined,
  encoder?: string,
): Subject {
  const change: Subject['change'] = (plan, rate) => {
    const options = optionsFor(rate);
    if (plan.framework !== 'ffmpeg-graph' || !plan.encoder || !options) return false;
    const kept = encoder ? { g: plan.encoder.options?.g ?? 300 } : plan.encoder.options;
    plan.encoder.name = encoder ?? plan.encoder.name;
    plan.encoder.options = Object.fromEntries(
      Object.entries({ ...kept, ...options }).map(([key, value]) => [key, `${value}`]),
    );
    return true;
  };
  return { name, codec, framework: 'ffmpeg', isSlow, change };
}

function bitsOf(rate: RateControl): number {
  if (!('kbps' in rate)) throw new Error(`calibration has no setting for ${rate.mode}`);
  return 1000 * rate.kbps;
}

const PRESETS = 'ultrafast superfast veryfast faster fast medium slow slower veryslow placebo'.split(' ');

const x26x = (codec: Codec, name: string, firstSlow: number): Subject[] =>
  PRESETS.map((preset, at) => inFfmpeg(codec, `${name} ${preset}`, at >= firstSlow, () => ({ preset })));

function bySpeed(codec: Codec, name: string, mode: Options, speeds: number[], lastSlow: number): Subject[] {
  return speeds.map((speed) =>
    inFfmpeg(codec, `${name} ${speed}`, speed <= lastSlow, () => ({ ...mode, 'cpu-used': speed })),
  );
}

function svt(preset: number): Subject {
  // Its default structure codes most frames far more coarsely than the QP that it is given.
  const fixed = (qp: number): Options => ({
    'svtav1-params': `rc=0:aq-mode=0:qp=${quantiserOf('av1', qp, 63)}:use-fixed-qindex-offsets=1:lp=1`,
  });
  const optionsFor = (rate: RateControl): Options => ({
    preset,
    ...(rate.mode === 'cqp' ? fixed(rate.qp) : { b: bitsOf(rate), 'svtav1-params': 'lp=1' }),
  });
  return inFfmpeg('av1', `SVT-AV1 ${preset}`, preset < 8, optionsFor, 'libsvtav1');
}

function rav1e(speed: number): Subject {
  const optionsFor = (rate: RateControl): Options => ({
    speed,
    ...(rate.mode === 'cqp' ? { qp: quantiserOf('av1', rate.qp, 255) } : { b: bitsOf(rate) }),
  });
  return inFfmpeg('av1', `rav1e ${speed}`, speed < 10, optionsFor, 'librav1e');
}

/** FFmpeg is built without it. */
function openH264(complexity: string): Subject {
  const change: Subject['change'] = (plan, rate) => {
    if (plan.framework !== 'gstreamer' || /profile=/.test(plan.pipeline)) return false;
    const control =
      rate.mode === 'cqp' ? `qp-min=${rate.qp} qp-max=${rate.qp}` : `rate-control=bitrate bitrate=${bitsOf(rate)}`;
    const interval = /key-int-max=(\d+)/.exec(plan.pipeline)?.[1] ?? 300;
    const element = `openh264enc name=encoder complexity=${complexity} multi-thread=1 gop-size=${interval} ${control} `;
    plan.pipeline = plan.pipeline.replace(/x264enc [^!]*/, element);
    return true;
  };
  return { name: `OpenH264 ${complexity}`, codec: 'h264', framework: 'gstreamer', isSlow: false, change };
}

export const SUBJECTS: readonly Subject[] = [
  ...x26x('h264', 'x264', 8),
  ...['low', 'medium', 'high'].map(openH264),
  ...x26x('h265', 'x265', 6),
  ...bySpeed('vp8', 'libvpx VP8 realtime', {}, upTo(-16, -1), -Infinity),
  ...bySpeed('vp8', 'libvpx VP8 good', { deadline: 'good' }, upTo(0, 5), 0),
  ...bySpeed('vp9', 'libvpx VP9 realtime', {}, upTo(5, 8), -1),
  ...bySpeed('vp9', 'libvpx VP9 good', { deadline: 'good' }, upTo(0, 5), 2),
  ...bySpeed('av1', 'libaom realtime', {}, upTo(5, 8), 5),
  ...bySpeed('av1', 'libaom good', { usage: 'good' }, upTo(0, 6), 6),
  ...upTo(0, 13).map(svt),
  ...upTo(0, 10).map(rav1e),
  inFfmpeg('jpeg', 'mjpeg', false, () => ({})),
  { name: 'jpegenc', codec: 'jpeg', framework: 'gstreamer', isSlow: false, change: () => true },
];
