import type { AvMuxer } from '../../model/av-graph.ts';
import type { Shape } from '../../model/picture.ts';
import type { PictureSource } from '../../model/plan.ts';
import type { Bitstream } from '../../model/stream.ts';
import { frameTime, NANOSECOND_BASE, type Rational } from '../../model/time.ts';
import type { ReportedTimecode } from '../../model/trace.ts';
import type { EncodeSettings } from './settings.ts';

export interface Colour {
  standard: 'bt601' | 'bt709' | 'bt2020' | 'bt2100-pq';
  range: 'limited' | 'full';
}

/** Each standard's matrix, primaries and transfer: in libavutil's words, and as GStreamer's colorimetry numbers. */
export const COLOUR_STANDARDS = {
  bt601: { av: { matrix: 'smpte170m', primaries: 'smpte170m', transfer: 'smpte170m' }, gst: '4:16:4' },
  bt709: { av: { matrix: 'bt709', primaries: 'bt709', transfer: 'bt709' }, gst: '3:5:1' },
  bt2020: { av: { matrix: 'bt2020nc', primaries: 'bt2020', transfer: 'bt2020-10' }, gst: '6:13:7' },
  'bt2100-pq': { av: { matrix: 'bt2020nc', primaries: 'bt2020', transfer: 'smpte2084' }, gst: '6:14:7' },
} as const;

export interface EncodeFrame {
  /** Of the picture in its source; by default the frame's position. */
  index?: number;
  /** A generated source of another size changes the resolution. */
  source?: PictureSource;
  pts?: bigint;
  duration?: bigint;
  timecode?: ReportedTimecode;
}

export interface FedPictures {
  kind: 'pictures';
  source: PictureSource;
  rate: Rational;
  /** A count, at that rate; or each frame with its own times. */
  frames: number | EncodeFrame[];
  /** Of those times; nanoseconds by default. */
  timeBase?: Rational;
  colour?: Colour;
  /** Of one sample; square by default. */
  aspectRatio?: Rational;
  /** The source is RGB, which the API's own converter turns into the request's format, as limited-range BT.709. */
  convertsRgb?: boolean;
}

export interface EncodeOutput extends Omit<AvMuxer, 'muxer'> {
  container: 'annexb' | 'ivf' | 'mpeg-video' | 'jpeg' | 'mp4' | 'mov' | 'matroska' | 'mpegts' | 'mxf';
}

export interface EncodeRequest extends EncodeSettings {
  /** Of the first picture that the encoder gets. A file's frames are scaled to it where `scale` is set. */
  shape: Shape;
  /** A file is decoded by the target, and its frames stay on the device. */
  input: FedPictures | { kind: 'file'; bitstream: Bitstream; scale?: boolean };
  /** More encoders that get the same frames, each with these changes. `extraTrackOf` names their tracks. */
  extraEncoders?: Pick<EncodeSettings, 'rate'>[];
  /** The frames, by position, that are forced to be keyframes. */
  keyframes?: number[];
  /** A new constant bitrate. */
  change?: { atFrame: number; kbps: number };
  /** In the encoder's own terms, on top of what the settings give. */
  options?: Record<string, string>;
  /** `options` are the muxer's properties in GStreamer, which takes no metadata. Without it, packets keep their bytes. */
  output?: EncodeOutput;
}

export function extraTrackOf(index: number): string {
  return `out${index + 2}`;
}

export interface Schedule {
  timeBase: Rational;
  frames: (EncodeFrame & Required<Pick<EncodeFrame, 'index' | 'source'>>)[];
}

export function scheduleOf({ source, rate, frames, timeBase }: FedPictures): Schedule {
  if (typeof frames !== 'number')
    return {
      timeBase: timeBase ?? NANOSECOND_BASE,
      frames: frames.map((frame, index) => ({ index, source, ...frame })),
    };
  const base = timeBase ?? { num: rate.den, den: rate.num };
  const frameAt = (index: number): Schedule['frames'][number] => {
    const pts = frameTime(index, rate, base);
    return { index, source, pts, duration: frameTime(index + 1, rate, base) - pts };
  };
  return { timeBase: base, frames: Array.from({ length: frames }, (_, index) => frameAt(index)) };
}
