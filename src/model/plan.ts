import type { AvGraphPlan } from './av-graph.ts';
import type { ChecksumMethod } from './case.ts';
import type { Picture, PixelFormat, Rectangle, Shape } from './picture.ts';
import type { AvDevice, OutsideCommand } from './target.ts';
import type { Nanoseconds, Rational } from './time.ts';
import type { AncillaryPacket, ReportedTimecode, Segment } from './trace.ts';

/** Deterministic, stamped pictures. The same description gives the same pixels everywhere. */
export interface GeneratedSource extends Shape {
  kind: 'generated';
  seed?: number;
  /** Texture and noise, from 0 (smooth) to 100 (hard to code); 30 by default. */
  detail?: number;
  /** The index at which the scene changes. */
  cutAt?: number;
}

export type PictureSource =
  | GeneratedSource
  /** Y4M, or raw canonical frames where `raw` gives their shape. */
  | { kind: 'file'; file: string; raw?: Shape }
  /** Decoded by libjpeg, in the file's own sampling. */
  | { kind: 'jpeg'; file: string }
  /** Picture N is `pictures[N % length]`; with `stamped`, it is stamped N. */
  | { kind: 'pictures'; pictures: Picture[]; stamped?: boolean }
  /** Asked of the caller, one at a time and in order. */
  | { kind: 'supplied' };

/** What to record of each frame, beyond its shape, times and hashes. */
export interface Observation {
  /** The format of the published answer. Settles what loses nothing: absent chroma, and samples in 16-bit words. */
  conformTo?: PixelFormat;
  md5?: boolean;
  /** The same of the frames as NV12, P010 and their kin. */
  semiPlanarMd5?: boolean;
  /** `FrameRecord.checksum` holds one for each method, separated by spaces. */
  checksum?: ChecksumMethod[];
  /** `true` reads one stamp, of a source that fills the frame. */
  stamps?: true | Rectangle[];
  /** Frame N is measured against the source's picture N, or with `by: 'stamp'`, the one that its stamp names. */
  against?: { source: PictureSource; by?: 'position' | 'stamp'; ssim?: boolean; profiles?: boolean };
  /** What the framework says of each frame's colours, aspect ratio and fields. */
  description?: boolean;
  /** Hands all frames, or those listed, to the caller. */
  send?: true | number[];
  /** Leaves `hashes` empty and the pixels unread. */
  skipPixels?: boolean;
  /** A decoded frame that cannot be read is dropped with an error, as by a player. Otherwise it ends the plan. */
  dropUnreadable?: boolean;
  /** Keeps the bytes of each packet. */
  packetData?: boolean;
}

export interface FedTiming {
  pts?: Nanoseconds;
  dts?: Nanoseconds;
  duration?: Nanoseconds;
  timecode?: ReportedTimecode;
  /** As GStreamer's ancillary meta, from 1.24. */
  ancillary?: AncillaryPacket[];
}

/** An RGB picture, to be drawn at the rectangle. */
export interface Overlay extends Rectangle {
  picture: Picture;
  alpha: number;
}

/** What goes into an `appsrc`, in order. */
export type FeedItem =
  | { kind: 'caps'; caps: string }
  | ({ kind: 'segment' } & Partial<Segment>)
  /** Pictures `first` to `first + count - 1` at a constant rate, packed as the caps say. */
  | { kind: 'frames'; source: PictureSource; first?: number; count: number; rate: Rational; start?: Nanoseconds }
  | ({ kind: 'frame'; source: PictureSource; index: number } & FedTiming)
  | ({ kind: 'bytes'; data: Uint8Array; delta?: boolean } & FedTiming)
  | { kind: 'gap'; pts: Nanoseconds; duration: Nanoseconds }
  /** A custom downstream event, such as `GstForceKeyUnit, all-headers=true`. */
  | { kind: 'event'; structure: string }
  | { kind: 'eos' };

export interface Seek {
  to: Nanoseconds;
  stop?: Nanoseconds;
  rate?: number;
  /** GStreamer's names for them: `flush`, `accurate`, `key-unit`, `snap-before`, `segment`. */
  flags: string[];
  /** A refusal is then no error. */
  mayBeRefused?: boolean;
}

/** Sinks are read during `wait` steps, and only then. Feeds are also pushed while a change of state is waited for. */
export type Step =
  /** Waits for the change to finish, unless `async`. */
  | { do: 'state'; state: 'null' | 'ready' | 'paused' | 'playing'; async?: boolean }
  /** `frames` counts a track's frames and packets since the last mark or seek. `limitMs` gives up as `stalled`. */
  | {
      do: 'wait';
      until: 'eos' | 'fed' | 'segment-done' | { frames: number; track?: string } | { ms: number };
      limitMs?: number;
    }
  | { do: 'feed'; source: string; items: FeedItem[] }
  | ({ do: 'seek' } & Seek)
  /** Sends flush-start and flush-stop from an element. */
  | { do: 'flush'; element: string; resetTime?: boolean }
  | { do: 'set'; properties: PropertyValues }
  | { do: 'mark' }
  /** Records resources, and the properties named `element.property`. `element.pad.caps`, `.current-caps` and `.template-caps` give a pad's. */
  | {
      do: 'sample';
      label: string;
      properties?: string[];
      /** Collects the engine's own garbage first, so that it does not pass for the pipeline's. */
      collect?: boolean;
    };

/** By element, or `element.pad`; then by property. Values are parsed as `gst-launch-1.0` parses them. */
export type PropertyValues = Record<string, Record<string, string>>;

export interface GstPlan {
  framework: 'gstreamer';
  /** In `gst-launch-1.0` syntax. Paths and other user text go in `properties`, where they need no quoting. */
  pipeline: string;
  properties?: PropertyValues;
  /** By the name of an `appsrc`. */
  feeds?: Record<string, FeedItem[]>;
  /** By the name of an `appsink`. */
  sinks?: Record<string, Observation>;
  /** By the name of an `appsink`: buffers beyond so many are thrown away. */
  limits?: Record<string, number>;
  /** Pads, as `element.pad`, whose buffers are recorded as packets, without their pixels. */
  watch?: string[];
  /** By `element.pad`: put on each buffer there, as GStreamer's overlay composition meta. */
  overlays?: Record<string, Overlay[]>;
  /** By default: play, and wait for the end. */
  steps?: Step[];
  /** By factory, for this plan only. */
  ranks?: Record<string, number>;
  /** Gives up as `stalled` so long after the first step. */
  deadlineMs?: number;
  /** Gives up as `stalled` once nothing has moved and every thread has slept for so long, which load cannot cause. */
  idleMs?: number;
  /** Reads no sink until the stream has ended. */
  holdsFrames?: boolean;
  graph?: boolean;
}

export type AvStep =
  /** Decodes that many frames, or to the end. */
  | { do: 'decode'; frames?: number }
  /** Goes to the keyframe at or before `to`; `accurate` then discards the frames that end before it. */
  | { do: 'seek'; to: Nanoseconds; accurate?: boolean }
  /** Sends packets up to the next keyframe, drains the decoder and resets it. */
  | { do: 'drain' }
  /** Resets the decoder with the frames that it holds, and skips packets up to the next keyframe. */
  | { do: 'flush' };

export interface AvInput {
  file: string;
  /** libavformat's name for the demuxer. */
  demuxer: string;
  demuxerOptions?: Record<string, string>;
  /** Among the file's video tracks, from 0. By default the first. */
  track?: number;
  decoder: string;
  decoderOptions?: Record<string, string>;
  /** Decode on the plan's device, and never in software. */
  hardware?: boolean;
  /** By default: decode to the end. */
  steps?: AvStep[];
}

export interface AvDecodePlan {
  framework: 'ffmpeg';
  device?: AvDevice;
  input: AvInput;
  observe: Observation;
  /** Keeps every frame, unread, until the stream has ended. */
  holdsFrames?: boolean;
  /** Also records the demuxed packets. */
  packets?: boolean;
}

export interface CommandPlan {
  framework: 'command';
  command: OutsideCommand;
  input: string;
  /** Of each frame in turn, for raw output; the last one repeats. Without them only the MD5 is known. */
  shapes?: Shape[];
  observe: Observation;
}

/** Runs the stack's own `ffmpeg` program. The trace has no tracks: the caller reads the log and the files. */
export interface FfmpegProgramPlan {
  framework: 'ffmpeg-program';
  args: string[];
  env: Record<string, string>;
  folder: string;
  /** The file that standard input comes from. */
  stdin?: string;
  /** The file that standard output goes to. */
  stdout?: string;
  /** The name of a file in `folder` for the debug log, each line with its level. */
  log: string;
  /** Gives up as `stalled` after so long. */
  deadlineMs?: number;
  /** The arguments for a person to run, without those that only serve to observe. */
  plainArgs?: string[];
}

/** Observes pictures that need no framework. */
export interface SourcePlan {
  framework: 'none';
  source: PictureSource;
  /** For a source without an end. */
  count?: number;
  observe: Observation;
}

export type Plan = GstPlan | AvDecodePlan | AvGraphPlan | CommandPlan | FfmpegProgramPlan | SourcePlan;
