import type { HdrMetadata } from './description.ts';
import type { AvInput, Observation, PictureSource } from './plan.ts';
import type { AvDevice } from './target.ts';
import type { Rational } from './time.ts';
import type { ReportedTimecode } from './trace.ts';

/** In libavutil's words: `tv` or `pc`; `bt709`, `bt470bg`, `smpte170m`, `bt2020nc`; `left`, `center`. */
export interface AvColour {
  range?: string;
  matrix?: string;
  primaries?: string;
  transfer?: string;
  chromaLocation?: string;
}

/** Times are in the feed's time base. Each picture keeps its source's size, so a second source can change it. */
export type AvFeedItem =
  /** Pictures `first` to `first + count - 1` at a constant rate. */
  | { kind: 'frames'; source: PictureSource; first?: number; count: number; rate: Rational; start?: bigint }
  /** The timecode travels as SMPTE 12M side data, at its own rate or else the feed's. */
  | {
      kind: 'frame';
      source: PictureSource;
      index: number;
      pts?: bigint;
      duration?: bigint;
      timecode?: ReportedTimecode;
    };

export interface AvFeed {
  kind: 'feed';
  /** libavutil's name for a layout with the source's sampling: `nv12`, `p010le`, `bgra`, `yuvj420p`. */
  format: string;
  timeBase: Rational;
  /** What filters and the encoder are told to expect. Frames keep their own times. */
  frameRate: Rational;
  colour?: AvColour;
  /** Put on every frame, as side data. */
  hdr?: HdrMetadata;
  /** Of one sample; square by default. */
  aspectRatio?: Rational;
  items: AvFeedItem[];
}

export type AvGraphInput = AvFeed | ({ kind: 'file' } & AvInput);

export interface AvMuxer {
  file: string;
  /** libavformat's name: `h264`, `hevc`, `ivf`, `mjpeg`, `mp4`, `mov`, `matroska`, `mpegts`, `mxf`. */
  muxer: string;
  options?: Record<string, string>;
  /** Of the file, and of its one stream; `timecode` is such a key. */
  metadata?: Record<string, string>;
  streamMetadata?: Record<string, string>;
}

/** libavcodec cannot resize an open encoder, so a frame of another size drains it and opens a new one. */
export interface AvEncoder {
  name: string;
  options?: Record<string, string>;
  /** By default that of the frames. MPEG-2 and MXF want the inverse of the frame rate. */
  timeBase?: Rational;
  /** Set on the open encoder before it gets that frame, counted from 0. */
  changes?: { atFrame: number; options: Record<string, string> }[];
  /** The frames that are forced to be keyframes. */
  keyframes?: number[];
  output?: AvMuxer;
}

/**
 * Inputs, through filters, to an observer and perhaps an encoder. The track `out` has the frames that left the filters
 * and the encoder's packets. Track `inN` has the frames, without their pixels, and the packets of input N if it is a file.
 */
export interface AvGraphPlan {
  framework: 'ffmpeg-graph';
  /** Given to decoders marked `hardware`, and to every filter. */
  device?: AvDevice;
  inputs: AvGraphInput[];
  /** In libavfilter's syntax, with one output. Several inputs are labelled `[in0]`, `[in1]`... */
  filters?: string;
  /** Lets libavfilter insert swscale where formats do not meet. Otherwise that is an error. */
  autoConvert?: boolean;
  /** A frame that leaves the filters in system memory is an error. Observing it downloads it. */
  onDevice?: boolean;
  /** By default `{ skipPixels: true }`. */
  observe?: Observation;
  encoder?: AvEncoder;
  /** These get the same frames as `encoder`. Each one's packets are in the track of its name. */
  moreEncoders?: Record<string, AvEncoder>;
}

export interface AvComponentInfo {
  /** Each option with its named values. An encoder's include those that all encoders share. */
  options: Record<string, string[]>;
  /** What an encoder takes. Empty where it does not say, and for filters, which never do. */
  pixelFormats: string[];
}
