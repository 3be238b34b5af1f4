// What can be asked of an encoder, in no encoder's own terms.
import type { Codec } from '../../model/codec.ts';
import type { HdrMetadata } from '../../model/description.ts';
import type { Rectangle } from '../../model/picture.ts';

export type RateControl =
  /** On H.264's scale of 0 to 51. Other codecs get a quantiser of about the same coarseness. */
  | { mode: 'cqp'; qp: number }
  | { mode: 'cbr' | 'vbr'; kbps: number }
  /** A constant quality, by a factor from 1 to 51. QVBR also keeps to the peak that VBR would have. */
  | { mode: 'icq'; quality: number }
  | { mode: 'qvbr'; quality: number; kbps: number };

export interface Tiles {
  columns: number;
  rows: number;
}

export const DEFAULT_RATE: RateControl = { mode: 'cqp', qp: 24 };

export interface EncodeSettings {
  codec: Codec;
  /** By default, a good constant quality. */
  rate?: RateControl;
  /** Frames from one keyframe to the next, with none added at scene cuts. By default the encoder's own. */
  keyInterval?: number;
  /** Between two other frames; none by default. */
  bFrames?: number;
  /** H.264 and H.265, spelt as `StreamInfo.profile` is. */
  profile?: string;
  /** H.264 and H.265, such as `4.1`. */
  level?: string;
  /** A low or a high quality level. */
  effort?: 'low' | 'high';
  /** In each picture of H.264 and H.265. */
  slices?: number;
  /** Each count is a power of two. */
  tiles?: Tiles;
  /** How many earlier pictures a P picture may be predicted from. */
  references?: number;
  /** A region of interest, to be quantised more finely by a fifth of the codec's range. */
  region?: Rectangle;
  /** In place of keyframes, a wave of intra blocks crosses the picture in so many frames. */
  refreshPeriod?: number;
  maxFrameBytes?: number;
  /** It comes with the frames, and belongs in the stream. */
  hdr?: HdrMetadata;
  /** A target's second encoder for the codec: VA's low-power one, or `nvcuda*enc`. */
  variant?: 'lp' | 'cuda';
}

/** Of VBR's peak. It is fixed because vulkanh264enc has no setting for it. */
export const VBR_TARGET_PERCENT = 66;

export function peakKbpsOf({ mode, kbps }: Extract<RateControl, { kbps: number }>): number {
  return mode === 'cbr' ? kbps : Math.floor((kbps * 100) / VBR_TARGET_PERCENT);
}

function stepOf(qp: number): number {
  return 2 ** ((qp - 4) / 6);
}

/** VP9's and AV1's steps are near H.264's along this line, from QP 16 to 44. VP8's table is flatter at first. */
export function quantiserOf(codec: Codec, qp: number, largest: number): number {
  const share = Math.min(1, Math.max(0, (qp - 13) / 35));
  return Math.max(1, Math.round(largest * (codec === 'vp8' ? share ** 1.5 : share)));
}

/** libjpeg's 1 to 100, whose tables at 50 have a typical step of 33. */
export function jpegQualityOf(qp: number): number {
  const scale = stepOf(qp) / 33;
  return Math.max(1, Math.round(scale < 1 ? 100 - 50 * scale : 50 / scale));
}

/** MPEG's 1 to 31. */
export function quantiserScaleOf(qp: number): number {
  return Math.min(31, Math.max(1, Math.round(stepOf(qp) / 3)));
}

export type Options = Record<string, string | number | boolean>;

/** How one encoder is told each setting. Where a function is absent, the encoder lacks the setting. */
export interface Dialect {
  /** Always set. For software: one thread and a fast preset. */
  base?: Options;
  cqp?(qp: number): Options;
  /** The encoder counts QPs from the least that its bit depth has, which is 6 below 0 for each bit over 8. */
  countsQpFromLeast?: boolean;
  /** All three with a buffer of one second at the peak rate. */
  cbr?(kbps: number): Options;
  vbr?(kbps: number, peakKbps: number): Options;
  qvbr?(quality: number, kbps: number, peakKbps: number): Options;
  icq?(quality: number): Options;
  /** While encoding at a constant bitrate. */
  newBitrate?(kbps: number): Options;
  keyInterval?(frames: number): Options;
  bFrames?(count: number): Options;
  /** In GStreamer, `caps.NAME` is a field of the encoder's output caps. */
  profile?(name: string): Options;
  level?(name: string): Options;
  effort?: Record<'low' | 'high', Options>;
  slices?(count: number): Options;
  tiles?(tiles: Tiles): Options;
  references?(count: number): Options;
  /** What makes it heed the region that comes with each frame. Undefined for a mode in which it cannot. */
  region?(mode: RateControl['mode']): Options | undefined;
  intraRefresh?(frames: number): Options;
  maxFrameBytes?(bytes: number): Options;
  /** The first release of the framework in which it writes the HDR10 metadata of its frames. */
  writesHdrSince?: string;
  /** The layout in which it takes RGB pictures. */
  rgbLayout?: string;
  defaultRate?: RateControl;
}
