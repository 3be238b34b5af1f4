import type { Description } from './description.ts';
import { nameOfVideoDevice, type VideoDevice } from './device.ts';
import type { Rectangle, Shape } from './picture.ts';
import type { Nanoseconds, Rational } from './time.ts';

/** A timecode as a framework reported it, valid or not. */
export interface ReportedTimecode {
  hours: number;
  minutes: number;
  seconds: number;
  frames: number;
  dropFrame: boolean;
  field?: number;
  rate?: Rational;
}

/** One packet of ancillary data (SMPTE ST 291), and its place in the raster. */
export interface AncillaryPacket {
  line: number;
  /** In words from the start of active video; 0xfff where it is not stated. */
  offset: number;
  /** It is in the colour-difference channel, not in luma. */
  isChroma: boolean;
  /** 1 or 2, in interlaced video. */
  field?: number;
  /** Of 10 bits each: DID, SDID, data count, the user data and the checksum. */
  words: number[];
}

/** Times are in the track's time base, and absent where the framework gave none. */
export interface Timing {
  pts?: bigint;
  dts?: bigint;
  duration?: bigint;
  /** GStreamer only; `runningTime` and `streamTime` are those of the PTS, and absent outside the segment. */
  runningTime?: Nanoseconds;
  runningDts?: Nanoseconds;
  streamTime?: Nanoseconds;
  /** Index into the track's segments. */
  segment?: number;
  /** How many `mark` steps and seeks came before. */
  epoch: number;
  /** Since the plan began. */
  arrivedMs: number;
  keyframe: boolean;
  timecodes?: ReportedTimecode[];
  /** GStreamer's ancillary meta, from 1.24. */
  ancillary?: AncillaryPacket[];
}

export interface PlaneDifference {
  samples: number;
  squaredError: number;
  maxError: number;
  ssim?: number;
}

/** The root of the mean squared error in a part of a plane. */
export type AreaError = Rectangle & { rms: number };

/** Where one plane's error lies, and what pattern it has. Levels and places are the plane's own. */
export interface ErrorProfile {
  /** The mean error. */
  bias: number;
  /** How much the contrast has grown: 0.1 for a tenth. */
  gain: number;
  /** How far the plane has moved, in samples. Any distance over one reads as about one. */
  right: number;
  down: number;
  /** From 0 where the source's lowest bit comes through, to 1 where it has no effect. */
  lowestBitLost: number;
  /** The worst 4x4 and 16x16 samples, and the worst row and column. */
  spot: AreaError;
  block: AreaError;
  row: AreaError;
  column: AreaError;
}

export interface FrameRecord extends Shape, Timing {
  /** The framework's name for the layout in which the frame arrived, such as `NV12`. */
  nativeFormat: string;
  /** XXH3-128 of each canonical plane, in hexadecimal. */
  hashes: string[];
  /** FFmpeg only: the decoder left the frame in device memory. */
  onDevice?: boolean;
  corrupt: boolean;
  interlaced: boolean;
  pictureType?: string;
  /** As asked by `Observation.checksum`. */
  checksum?: string;
  /** One for each region of `Observation.stamps`; null where none can be read. */
  stamps?: (number | null)[];
  /** From the picture in `Observation.against`: its shape, and where that is the frame's own, each plane's error. */
  against?: Shape & { planes?: PlaneDifference[]; profiles?: ErrorProfile[] };
  /** As asked by `Observation.description`. */
  description?: Description;
}

export interface PacketRecord extends Timing {
  bytes: number;
  data?: Uint8Array;
}

export interface Segment {
  start: Nanoseconds;
  stop?: Nanoseconds;
  base: Nanoseconds;
  offset: Nanoseconds;
  time: Nanoseconds;
  rate: number;
}

/** What passed one point of a pipeline. */
export interface Track {
  timeBase: Rational;
  frames: FrameRecord[];
  /** Buffers that are not raw video, and every buffer at a watched pad. */
  packets: PacketRecord[];
  segments: Segment[];
  /** GStreamer's caps, each time they changed. */
  caps: string[];
  /** Of all canonical frames, as asked by `Observation.md5`. */
  md5?: string;
  semiPlanarMd5?: string;
}

export interface Message {
  level: 'error' | 'warning' | 'info';
  source: string;
  text: string;
}

export interface Resources {
  residentBytes: number;
  /** Handed out by malloc and not yet freed. */
  heapBytes: number;
  descriptors: number;
  threads: number;
}

export interface Sample extends Resources {
  label: string;
  atMs: number;
  /** By `element.property`. */
  properties: Record<string, string>;
}

export interface ElementRecord {
  name: string;
  factory: string;
  /** Such as `Codec/Decoder/Video/Hardware`. */
  classification: string;
  /** Those of `device-path`, `cuda-device-id`, `video-device` and `vulkan-{index,name,uuid}` that it has. */
  device: Record<string, string>;
}

/** What was observed while a plan ran. */
export interface Trace {
  /** `error`: the framework reported a fatal one. `stalled`: a wait ran out. `stopped`: the plan ended the run early. */
  ending: 'complete' | 'error' | 'stalled' | 'stopped';
  /** By sink or watched pad. Plans with one output call it `out`. */
  tracks: Record<string, Track>;
  messages: Message[];
  samples: Sample[];
  /** GStreamer only: the elements that ran, those inside bins included. */
  elements: ElementRecord[];
  /** FFmpeg only: the device that libavutil opened. */
  device?: ElementRecord['device'];
  /** FFmpeg only: libavcodec asked for a pixel format and the device's was not on offer, or failed to set up. */
  hardwareRefusal?: 'not-offered' | 'setup-failed';
  /** GStreamer only, where the plan asks: the pipeline in Graphviz's language. */
  graph?: string;
  /** Outside commands only: the GPUs that were seen doing its video work. Absent if none was. */
  videoDevices?: VideoDevice[];
  seconds: number;
}

export function trackOf(trace: Trace, name = 'out'): Track {
  const track = trace.tracks[name];
  if (!track) throw new Error(`the plan observed no track "${name}"`);
  return track;
}

/** The first of its stamps; null where none was read. */
export function stampOf(frame: FrameRecord): number | null {
  return frame.stamps?.[0] ?? null;
}

/** Each GPU once. Nothing if none was seen. */
export function videoDevicesOf(traces: readonly Trace[]): VideoDevice[] | undefined {
  const all = traces.flatMap(({ videoDevices = [] }) => videoDevices);
  return all.length > 0 ? [...new Map(all.map((device) => [nameOfVideoDevice(device), device])).values()] : undefined;
}
