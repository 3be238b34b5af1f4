import type { AvMuxer } from '../../model/av-graph.ts';
import type { PixelFormat, Shape } from '../../model/picture.ts';
import type { PictureSource } from '../../model/plan.ts';
import type { Bitstream } from '../../model/stream.ts';
import type { Api } from '../../model/target.ts';
import { frameTime, NANOSECOND_BASE, type Rational } from '../../model/time.ts';
import type { ReportedTimecode } from '../../model/trace.ts';
import { Unsupported } from '../unsupported.ts';
import type { EncodeSettings } from './settings.ts';

export interface Colour {
  standard: 'bt601' | 'bt709' | 'bt2020';
  range: 'limited' | 'full';
}

/** Each standard's matrix, primaries and transfer: in libavutil's words, and as GStreamer's colorimetry numbers. */
export const COLOUR_STANDARDS = {
  bt601: { av: { matrix: 'smpte170m', primaries: 'smpte170m', transfer: 'smpte170m' }, gst: '4:16:4' },
  bt709: { av: { matrix: 'bt709', primaries: 'bt709', transfer: 'bt709' }, gst: '3:5:1' },
  bt2020: { av: { matrix: 'bt2020nc', primaries: 'bt2020', transfer: 'bt2020-10' }, gst: '6:13:7' },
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
}

export interface EncodeOutput extends Omit<AvMuxer, 'muxer'> {
  container: 'annexb' | 'ivf' | 'mpeg-video' | 'jpeg' | 'mp4' | 'mov' | 'matroska' | 'mpegts' | 'mxf';
}

export interface EncodeRequest extends EncodeSettings {
  /** Of the first picture that the encoder gets. A file's frames are scaled to it where `scale` is set. */
  shape: Shape;
  /** A file is decoded by the target, and its frames stay on the device. */
  input: FedPictures | { kind: 'file'; bitstream: Bitstream; scale?: boolean };
  /** The frames, by position, that are forced to be keyframes. */
  keyframes?: number[];
  /** A new constant bitrate. */
  change?: { atFrame: number; kbps: number };
  /** In the encoder's own terms, on top of what the settings give. */
  options?: Record<string, string>;
  /** `options` are the muxer's properties in GStreamer, which takes no metadata. Without it, packets keep their bytes. */
  output?: EncodeOutput;
}

/** GStreamer's and libavutil's names, for software encoders and then for devices. */
const LAYOUTS: Readonly<Record<PixelFormat, readonly [string, string, string?, string?]>> = {
  yuv420p: ['I420', 'yuv420p', 'NV12', 'nv12'],
  yuv420p10le: ['I420_10LE', 'yuv420p10le', 'P010_10LE', 'p010le'],
  yuv422p: ['Y42B', 'yuv422p', 'YUY2', 'yuyv422'],
  yuv422p10le: ['I422_10LE', 'yuv422p10le'],
  yuv444p: ['Y444', 'yuv444p', 'Y444', 'yuv444p'],
  yuv444p10le: ['Y444_10LE', 'yuv444p10le'],
};

/** The layout in which an encoder is given pictures of a canonical format. */
export function layoutOf(framework: 'gstreamer' | 'ffmpeg', api: Api, format: PixelFormat): string {
  const layout = LAYOUTS[format]?.[(api === 'software' ? 0 : 2) + (framework === 'ffmpeg' ? 1 : 0)];
  if (!layout) throw new Unsupported(`Frameproof cannot feed ${format} to this target's encoders`);
  return layout;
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
