// libavcodec's encoders: setting to option.
import type { Codec } from '../../model/codec.ts';
import { SPEEDS, tilesInLog2, X265_BASE, X265_REFRESH, x265SlicesOf } from './encoders-gst.ts';
import { type Dialect, jpegQualityOf, type Options, quantiserOf, quantiserScaleOf, type Tiles } from './settings.ts';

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
const slices = (count: number): Options => ({ slices: count });
const references = (count: number): Options => ({ refs: count });

/** x264 and x265 take a quality factor alike. */
const byRateFactor: Dialect = {
  qvbr: (quality, _kbps, peakKbps) => ({ crf: quality, ...vbr(0, peakKbps) }),
  icq: (quality) => ({ crf: quality }),
};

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
  ...byRateFactor,
  newBitrate: cbr,
  keyInterval: (frames) => ({ g: frames, 'x264-params': 'scenecut=0' }),
  bFrames,
  profile: profileWith('baseline'),
  level,
  effort: { low: { preset: 'ultrafast' }, high: { preset: 'medium' } },
  slices,
  references,
  // A region needs adaptive quantisation, which a constant QP turns off.
  region: (mode) => (mode === 'cqp' ? undefined : {}),
  intraRefresh: (frames) => ({ 'intra-refresh': 1, g: frames, 'x264-params': 'scenecut=0' }),
  // x264 has no limit on a frame, but keeps each within its buffer.
  maxFrameBytes: (bytes) => ({ bufsize: 8 * bytes }),
};

export const libx265: Dialect = {
  base: { preset: 'ultrafast', 'forced-idr': 1, 'x265-params': X265_BASE },
  cqp: (qp) => ({ qp }),
  cbr: (kbps) => ({ ...cbr(kbps), 'x265-params': 'strict-cbr=1' }),
  vbr,
  ...byRateFactor,
  keyInterval: (frames) => ({ g: frames, 'x265-params': 'scenecut=0' }),
  bFrames,
  profile: profileWith('baseline'),
  level: (name) => ({ 'x265-params': `level-idc=${name}` }),
  effort: { low: {}, high: { preset: 'medium' } },
  slices: (count) => ({ 'x265-params': x265SlicesOf(count) }),
  references,
  region: (mode) => (mode === 'cqp' ? undefined : { 'x265-params': 'aq-mode=1:aq-strength=1' }),
  intraRefresh: (frames) => ({ g: frames, 'x265-params': X265_REFRESH }),
  writesHdrSince: '7.0',
  rgbLayout: 'gbrp',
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
    icq: codec === 'vp8' ? undefined : (quality) => ({ crf: quantiserOf(codec, quality, 63), b: 0 }),
    region: codec === 'av1' ? undefined : () => ({ ...(codec === 'vp9' && { 'aq-mode': 0 }) }),
    ...(codec !== 'vp8' && { tiles: tilesInLog2, rgbLayout: 'gbrp' }),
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

const VAAPI_HDR_SINCE: Readonly<Partial<Record<Codec, string>>> = { h265: '4.0', av1: '7.1' };

/** These and the Vulkan encoders never predict from more than one earlier picture, whatever `refs` says. */
export function vaapi(codec: Codec): Dialect {
  if (codec === 'jpeg') return { cqp: (qp) => ({ global_quality: jpegQualityOf(qp) }) };
  const isH26x = codec === 'h264' || codec === 'h265';
  const quality = (qp: number): number =>
    codec === 'mpeg2' ? quantiserScaleOf(qp) : quantiserOf(codec, qp, codec === 'vp8' ? 127 : 255);
  const tiles = ({ columns, rows }: Tiles): Options => ({ tiles: `${columns}x${rows}` });
  return {
    cqp: (qp) => ({ rc_mode: 'CQP', ...(isH26x ? { qp } : { global_quality: quality(qp) }) }),
    cbr: (kbps) => ({ rc_mode: 'CBR', ...cbr(kbps) }),
    vbr: (kbps, peakKbps) => ({ rc_mode: 'VBR', ...vbr(kbps, peakKbps) }),
    qvbr: (factor, kbps, peakKbps) => ({ rc_mode: 'QVBR', global_quality: factor, ...vbr(kbps, peakKbps) }),
    icq: (factor) => ({ rc_mode: 'ICQ', global_quality: factor }),
    keyInterval,
    bFrames: codec === 'vp8' ? undefined : bFrames,
    ...(isH26x && { profile: profileWith('constrained_baseline'), level, slices }),
    effort: { low: { compression_level: 7 }, high: { compression_level: 1 } },
    tiles: codec === 'h265' || codec === 'av1' ? tiles : undefined,
    region: () => ({}),
    maxFrameBytes: (bytes) => ({ max_frame_size: bytes }),
    writesHdrSince: VAAPI_HDR_SINCE[codec],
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
    writesHdrSince: codec === 'h264' ? undefined : '7.1',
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
    qvbr: (quality, kbps, peakKbps) => ({ rc: 'vbr', cq: quality, ...vbr(kbps, peakKbps) }),
    icq: (quality) => ({ rc: 'vbr', cq: quality, b: 0 }),
    newBitrate: cbr,
    keyInterval: (frames) => ({ g: frames, 'no-scenecut': 1 }),
    bFrames: (count) => ({ bf: count, ...(codec !== 'h265' && { b_adapt: 0 }) }),
    ...(codec !== 'av1' && { profile: profileWith('baseline'), level, slices }),
    effort: { low: { preset: 'p1' }, high: { preset: 'p7' } },
    tiles: codec === 'av1' ? ({ columns, rows }) => ({ 'tile-columns': columns, 'tile-rows': rows }) : undefined,
    references: (count) => ({ refs: count, dpb_size: count }),
    intraRefresh: (frames) => ({ 'intra-refresh': 1, g: frames }),
    writesHdrSince: codec === 'h264' ? undefined : '8.0',
    rgbLayout: 'bgr0',
  };
}
