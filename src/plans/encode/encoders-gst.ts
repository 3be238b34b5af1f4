// GStreamer's encoders: setting to property.
import type { Codec } from '../../model/codec.ts';
import {
  type Dialect,
  jpegQualityOf,
  type Options,
  quantiserOf,
  quantiserScaleOf,
  type Tiles,
  VBR_TARGET_PERCENT,
} from './settings.ts';

const profile = (name: string): Options => ({ 'caps.profile': name.toLowerCase().replaceAll(' ', '-') });
const level = (name: string): Options => ({ 'caps.level': name });
const numSlices = (count: number): Options => ({ 'num-slices': count });

/** libvpx and libaom count tiles by their logarithm, under the same names in both frameworks. */
export function tilesInLog2({ columns, rows }: Tiles): Options {
  return { 'tile-columns': Math.log2(columns), 'tile-rows': Math.log2(rows) };
}

/** x265 has slices only with wavefronts, and those only with a pool of threads. */
export function x265SlicesOf(count: number): string {
  return `pools=1:wpp=1:slices=${count}`;
}

export const x264enc: Dialect = {
  // Under ultrafast, x264 uses no tool of the Main or High profiles and signals neither.
  base: { threads: 1, 'speed-preset': 'superfast', 'b-adapt': false, 'b-pyramid': false },
  cqp: (qp) => ({ pass: 'quant', quantizer: qp }),
  countsQpFromLeast: true,
  cbr: (kbps) => ({ pass: 'cbr', bitrate: kbps, 'vbv-buf-capacity': 1000 }),
  // The element has a peak only for constant quality.
  vbr: (_kbps, peakKbps) => ({ pass: 'qual', quantizer: 21, bitrate: peakKbps, 'vbv-buf-capacity': 1000 }),
  qvbr: (quality, _kbps, peakKbps) => ({
    pass: 'qual',
    quantizer: quality,
    bitrate: peakKbps,
    'vbv-buf-capacity': 1000,
  }),
  icq: (quality) => ({ pass: 'qual', quantizer: quality, 'vbv-buf-capacity': 0 }),
  newBitrate: (kbps) => ({ bitrate: kbps }),
  keyInterval: (frames) => ({ 'key-int-max': frames, 'option-string': 'scenecut=0' }),
  bFrames: (count) => ({ bframes: count }),
  profile,
  level,
  effort: { low: { 'speed-preset': 'ultrafast' }, high: { 'speed-preset': 'medium' } },
  slices: (count) => ({ 'option-string': `slices=${count}` }),
  references: (count) => ({ ref: count }),
  intraRefresh: (frames) => ({ 'intra-refresh': true, 'key-int-max': frames, 'option-string': 'scenecut=0' }),
};

export const X265_BASE = 'pools=none:frame-threads=1:open-gop=0:b-adapt=0:b-pyramid=0:info=0:log-level=error';

/** Unless it is told not to, x265 predicts a refreshed block from neighbours that are not yet refreshed. */
export const X265_REFRESH = 'intra-refresh=1:constrained-intra=1:scenecut=0';

export const x265enc: Dialect = {
  base: { 'speed-preset': 'ultrafast', 'option-string': X265_BASE },
  cqp: (qp) => ({ qp }),
  cbr: (kbps) => ({ bitrate: kbps, 'option-string': `vbv-maxrate=${kbps}:vbv-bufsize=${kbps}:strict-cbr=1` }),
  vbr: (kbps, peakKbps) => ({ bitrate: kbps, 'option-string': `vbv-maxrate=${peakKbps}:vbv-bufsize=${peakKbps}` }),
  qvbr: (quality, _kbps, peakKbps) => ({
    'option-string': `crf=${quality}:vbv-maxrate=${peakKbps}:vbv-bufsize=${peakKbps}`,
  }),
  icq: (quality) => ({ 'option-string': `crf=${quality}` }),
  keyInterval: (frames) => ({ 'key-int-max': frames, 'option-string': 'scenecut=0' }),
  bFrames: (count) => ({ 'option-string': `bframes=${count}` }),
  profile,
  level: (name) => ({ 'option-string': `level-idc=${name}` }),
  effort: { low: {}, high: { 'speed-preset': 'medium' } },
  slices: (count) => ({ 'option-string': x265SlicesOf(count) }),
  references: (count) => ({ 'option-string': `ref=${count}` }),
  intraRefresh: (frames) => ({ 'key-int-max': frames, 'option-string': X265_REFRESH }),
  writesHdrSince: '1.18',
};

export const SPEEDS = {
  // With a positive speed, VP8 adapts its effort to the clock.
  vp8: { fast: -8, slow: -1 },
  vp9: { fast: 8, slow: 5 },
  // From speed 7, libaom 3.6 now and then leaves a frame badly damaged.
  av1: { fast: 6, slow: 5 },
} as const;

function fixedQuantiser(codec: Codec, qp: number): Options {
  return { 'min-quantizer': quantiserOf(codec, qp, 63), 'max-quantizer': quantiserOf(codec, qp, 63) };
}

/** libvpx and libaom have no peak for one-pass VBR. */
export function vpxenc(codec: 'vp8' | 'vp9'): Dialect {
  const { fast, slow } = SPEEDS[codec];
  const buffer = { 'buffer-size': 1000, 'buffer-initial-size': 600, 'buffer-optimal-size': 600 };
  return {
    base: { threads: 1, deadline: 1, 'cpu-used': fast, 'lag-in-frames': 0, 'dropframe-threshold': 0 },
    cqp: (qp) => fixedQuantiser(codec, qp),
    cbr: (kbps) => ({ 'end-usage': 'cbr', 'target-bitrate': kbps * 1000, ...buffer }),
    newBitrate: (kbps) => ({ 'target-bitrate': kbps * 1000 }),
    keyInterval: (frames) => ({ 'keyframe-max-dist': frames }),
    effort: { low: {}, high: { 'cpu-used': slow } },
    tiles: codec === 'vp9' ? tilesInLog2 : undefined,
  };
}

export const av1enc: Dialect = {
  base: { threads: 1, 'usage-profile': 'realtime', 'cpu-used': SPEEDS.av1.fast, 'lag-in-frames': 0 },
  cqp: (qp) => fixedQuantiser('av1', qp),
  cbr: (kbps) => ({
    ...{ 'end-usage': 'cbr', 'target-bitrate': kbps, 'min-quantizer': 0, 'max-quantizer': 63 },
    ...{ 'buf-sz': 1000, 'buf-initial-sz': 600, 'buf-optimal-sz': 600 },
  }),
  newBitrate: (kbps) => ({ 'target-bitrate': kbps }),
  keyInterval: (frames) => ({ 'keyframe-max-dist': frames }),
  effort: { low: {}, high: { 'cpu-used': SPEEDS.av1.slow } },
  tiles: tilesInLog2,
};

export const jpegenc: Dialect = { cqp: (qp) => ({ quality: jpegQualityOf(qp) }), rgbLayout: 'BGRx' };

export const avencMpeg2: Dialect = {
  base: { threads: 1 },
  cqp: (qp) => ({ pass: 'quant', quantizer: quantiserScaleOf(qp) }),
  keyInterval: (frames) => ({ 'gop-size': frames, 'sc-threshold': 1_000_000_000 }),
  bFrames: (count) => ({ 'max-bframes': count }),
};

export function vaenc(codec: Codec): Dialect {
  if (codec === 'jpeg') return { ...jpegenc, rgbLayout: 'ABGR' };
  const isH26x = codec === 'h264' || codec === 'h265';
  const factor = isH26x ? 'qpi' : 'qp';
  const peaked = (kbps: number, peakKbps: number): Options => ({
    bitrate: kbps,
    'target-percentage': VBR_TARGET_PERCENT,
    'cpb-size': peakKbps,
  });
  const tiles = ({ columns, rows }: Tiles): Options => ({ 'num-tile-cols': columns, 'num-tile-rows': rows });
  const common: Dialect = {
    cbr: (kbps) => ({ 'rate-control': 'cbr', bitrate: kbps, 'cpb-size': kbps }),
    vbr: (kbps, peakKbps) => ({ 'rate-control': 'vbr', ...peaked(kbps, peakKbps) }),
    qvbr: (quality, kbps, peakKbps) => ({ 'rate-control': 'qvbr', [factor]: quality, ...peaked(kbps, peakKbps) }),
    icq: (quality) => ({ 'rate-control': 'icq', [factor]: quality }),
    tiles: codec === 'h265' || codec === 'av1' ? tiles : undefined,
    newBitrate: (kbps) => ({ bitrate: kbps, 'cpb-size': kbps }),
    keyInterval: (frames) => ({ 'key-int-max': frames }),
    effort: { low: { 'target-usage': 7 }, high: { 'target-usage': 1 } },
  };
  if (isH26x) {
    const cqp = (qp: number): Options => ({ 'rate-control': 'cqp', qpi: qp, qpp: qp, qpb: qp });
    const references = (count: number): Options => ({ 'ref-frames': count });
    return { ...common, cqp, bFrames: (count) => ({ 'b-frames': count }), profile, slices: numSlices, references };
  }
  return {
    ...common,
    base: codec === 'vp9' ? { 'caps.alignment': 'super-frame' } : {},
    cqp: (qp) => ({ 'rate-control': 'cqp', qp: quantiserOf(codec, qp, codec === 'vp8' ? 127 : 255) }),
  };
}

/** Its kilobit is 1024 bits. */
const inKibibits = (kbps: number): number => Math.floor((kbps * 1000) / 1024);

export const vulkanenc: Dialect = {
  cqp: (qp) => ({ 'rate-control': 'cqp', 'qp-i': qp, 'qp-p': qp, 'qp-b': qp }),
  cbr: (kbps) => ({ 'rate-control': 'cbr', bitrate: inKibibits(kbps) }),
  vbr: (kbps) => ({ 'rate-control': 'vbr', bitrate: inKibibits(kbps) }),
  newBitrate: (kbps) => ({ bitrate: inKibibits(kbps) }),
  keyInterval: (frames) => ({ 'idr-period': frames }),
  bFrames: (count) => ({ 'b-frames': count }),
  profile,
  level,
  effort: { low: { quality: 0 }, high: { quality: 1 } },
  references: (count) => ({ 'num-ref-frames': count }),
};

/** Left to itself, it takes Constrained Baseline and then drops the B frames. */
export const vulkanh264enc: Dialect = { ...vulkanenc, base: profile('High') };

/** `nvcuda*enc`, of 1.22 and 1.24, became `nv*enc` in 1.26 and took the older element's property names. */
export function nvenc(codec: Codec, isCuda = false): Dialect {
  if (codec === 'jpeg') return jpegenc;
  const [mode, constant, qpOf, bFrames] = isCuda
    ? ['rate-control', 'cqp', 'qp', 'b-frames']
    : ['rc-mode', 'constqp', 'qp-const', 'bframes'];
  const hdrSince = isCuda ? '1.24' : '1.18';
  const vbr = (kbps: number, peakKbps: number): Options => ({
    [mode]: 'vbr',
    bitrate: kbps,
    'max-bitrate': peakKbps,
    'vbv-buffer-size': peakKbps,
  });
  return {
    cqp(qp) {
      const value = codec === 'av1' ? quantiserOf(codec, qp, 255) : qp;
      return { [mode]: constant, [`${qpOf}-i`]: value, [`${qpOf}-p`]: value, [`${qpOf}-b`]: value };
    },
    cbr: (kbps) => ({ [mode]: 'cbr', bitrate: kbps, 'vbv-buffer-size': kbps }),
    vbr,
    qvbr: (quality, kbps, peakKbps) => ({ ...vbr(kbps, peakKbps), 'const-quality': quality }),
    icq: (quality) => ({ [mode]: 'vbr', 'const-quality': quality }),
    newBitrate: (kbps) => ({ bitrate: kbps, 'vbv-buffer-size': kbps }),
    keyInterval: (frames) => ({ 'gop-size': frames }),
    // The property exists only on devices that have B frames.
    bFrames: (count) => (count > 0 ? { [bFrames]: count } : {}),
    profile: codec === 'av1' ? undefined : profile,
    effort: { low: { preset: 'p1' }, high: { preset: 'p7' } },
    slices: numSlices,
    writesHdrSince: codec === 'h265' ? hdrSince : undefined,
    rgbLayout: 'BGRx',
  };
}
