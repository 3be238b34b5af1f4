// libavcodec's encoders: setting to option.
import type { Codec } from '../../model/codec.ts';
import { SPEEDS, X265_BASE } from './encoders-gst.ts';
import { type Dialect, jpegQualityOf, type Options, quantiserOf, quantiserScaleOf } from './settings.ts';

/** libavcodec's own quantisers are in these units. */
const QP_TO_LAMBDA = 118;

const vbr = (kbps: number, peakKbps: number): Options => ({
  b: kbps * 1000,
  maxrate: peakKbps * 1000,
  bufsize: peakKbps * 1000,
});
const cbr = (kbps: number): Options => vbr(kbps, kbps);
const keyInterval = (frames: number): Options => ({ g: frames });
const bFrames = (count: number): Options => ({ bf: count });
const level = (name: string): Options => ({ level: name });

function profileWith(constrainedBaseline: string): Dialect['profile'] {
  return (name) => ({
    profile: name === 'Constrained Baseline' ? constrainedBaseline : name.toLowerCase().replaceAll(' ', ''),
  });
}

export const libx264: Dialect = {
  base: { threads: 1, preset: 'superfast', 'forced-idr': 1, 'x264-params': 'b-adapt=0:b-pyramid=none' },
  cqp: (qp) => ({ qp }),
  countsQpFromLeast: true,
  cbr,
  vbr,
  newBitrate: cbr,
  keyInterval: (frames) => ({ g: frames, 'x264-params': 'scenecut=0' }),
  bFrames,
  profile: profileWith('baseline'),
  level,
  effort: { low: { preset: 'ultrafast' }, high: { preset: 'medium' } },
};

export const libx265: Dialect = {
  base: { preset: 'ultrafast', 'forced-idr': 1, 'x265-params': X265_BASE },
  cqp: (qp) => ({ qp }),
  cbr: (kbps) => ({ ...cbr(kbps), 'x265-params': 'strict-cbr=1' }),
  vbr,
  keyInterval: (frames) => ({ g: frames, 'x265-params': 'scenecut=0' }),
  bFrames,
  profile: profileWith('baseline'),
  level: (name) => ({ 'x265-params': `level-idc=${name}` }),
  effort: { low: {}, high: { preset: 'medium' } },
};

/** libvpx and libaom, which have no peak for one-pass VBR. */
export function libvpx(codec: 'vp8' | 'vp9' | 'av1'): Dialect {
  const { fast, slow } = SPEEDS[codec];
  return {
    base: { threads: 1, [codec === 'av1' ? 'usage' : 'deadline']: 'realtime', 'cpu-used': fast, 'lag-in-frames': 0 },
    cqp: (qp) => ({ qmin: quantiserOf(codec, qp, 63), qmax: quantiserOf(codec, qp, 63), b: 1_000_000 }),
    cbr: (kbps) => ({ ...cbr(kbps), minrate: kbps * 1000, rc_init_occupancy: kbps * 600 }),
    keyInterval: (frames) => ({ g: frames, keyint_min: frames }),
    effort: { low: {}, high: { 'cpu-used': slow } },
  };
}

const fixedScale = (qp: number): Options => ({
  flags: '+qscale',
  qmin: 1,
  global_quality: quantiserScaleOf(qp) * QP_TO_LAMBDA,
});

export const mjpeg: Dialect = { base: { threads: 1 }, cqp: fixedScale };

export const mpeg2video: Dialect = {
  ...mjpeg,
  keyInterval: (frames) => ({ g: frames, sc_threshold: 1_000_000_000 }),
  bFrames,
};

export function vaapi(codec: Codec): Dialect {
  if (codec === 'jpeg') return { cqp: (qp) => ({ global_quality: jpegQualityOf(qp) }) };
  const isH26x = codec === 'h264' || codec === 'h265';
  const quality = (qp: number): number =>
    codec === 'mpeg2' ? quantiserScaleOf(qp) : quantiserOf(codec, qp, codec === 'vp8' ? 127 : 255);
  return {
    cqp: (qp) => ({ rc_mode: 'CQP', ...(isH26x ? { qp } : { global_quality: quality(qp) }) }),
    cbr: (kbps) => ({ rc_mode: 'CBR', ...cbr(kbps) }),
    vbr: (kbps, peakKbps) => ({ rc_mode: 'VBR', ...vbr(kbps, peakKbps) }),
    keyInterval,
    bFrames: codec === 'vp8' ? undefined : bFrames,
    ...(isH26x && { profile: profileWith('constrained_baseline'), level }),
    effort: { low: { compression_level: 7 }, high: { compression_level: 1 } },
  };
}

export function vulkan(codec: Codec): Dialect {
  return {
    cqp: (qp) => ({ rc_mode: 'cqp', qp: codec === 'av1' ? quantiserOf(codec, qp, 255) : qp }),
    cbr: (kbps) => ({ rc_mode: 'cbr', ...cbr(kbps) }),
    vbr: (kbps, peakKbps) => ({ rc_mode: 'vbr', ...vbr(kbps, peakKbps) }),
    keyInterval,
    bFrames,
    ...(codec !== 'av1' && { profile: profileWith('constrained_baseline'), level }),
    effort: { low: { quality: 0 }, high: { quality: 1 } },
    // FFmpeg 7.1 fails at random under a constant QP, which should cost only the cases that are about it.
    defaultRate: { mode: 'vbr', kbps: 10_000 },
  };
}

export function nvenc(codec: Codec): Dialect {
  return {
    base: { 'forced-idr': 1 },
    cqp: (qp) => ({ rc: 'constqp', qp: codec === 'av1' ? quantiserOf(codec, qp, 255) : qp }),
    cbr: (kbps) => ({ rc: 'cbr', ...cbr(kbps) }),
    vbr: (kbps, peakKbps) => ({ rc: 'vbr', ...vbr(kbps, peakKbps) }),
    newBitrate: cbr,
    keyInterval: (frames) => ({ g: frames, 'no-scenecut': 1 }),
    bFrames: (count) => ({ bf: count, ...(codec !== 'h265' && { b_adapt: 0 }) }),
    ...(codec !== 'av1' && { profile: profileWith('baseline'), level }),
    effort: { low: { preset: 'p1' }, high: { preset: 'p7' } },
  };
}
