// The libav addon's types.
import type { Description } from '../../../model/description.ts';
import type { Size } from '../../../model/picture.ts';
import type { AvDevice } from '../../../model/target.ts';
import type { Rational } from '../../../model/time.ts';
import type { Trace } from '../../../model/trace.ts';
import { loadAddon } from '../addons.ts';
import type { FrameHandle } from '../pixels.ts';

export const AV_LOG_DEBUG = 48;

type Options = Record<string, string> | undefined;

export interface AvCodecInfo {
  name: string;
  codec: string;
  hardware: boolean;
  deviceTypes: string[];
}

export interface AvComponents {
  version: string;
  codecLibraryMajor: number;
  decoders: AvCodecInfo[];
  encoders: AvCodecInfo[];
  filters: string[];
  deviceTypes: string[];
}

export interface AvPacketInfo {
  pts?: bigint;
  dts?: bigint;
  duration?: bigint;
  keyframe: boolean;
  bytes: number;
  data?: Uint8Array;
}

export interface DemuxedPacket extends AvPacketInfo {
  isCorrupt?: true;
  isEncrypted?: true;
  /** An edit list leaves its picture out. */
  isHidden?: true;
  /** The container's headers for the codec, where they change. */
  extradata?: Uint8Array;
}

export interface AvFrameInfo extends Size {
  /** The pixels addon can read it after `map`. */
  handle: FrameHandle;
  nativeFormat: string;
  onDevice: boolean;
  keyframe: boolean;
  interlaced: boolean;
  corrupt: boolean;
  pictureType: string;
  filmGrain: boolean;
  timecodes: string[];
  pts?: bigint;
  duration?: bigint;
}

export interface AvStreamInfo extends Size {
  /** The container's own number for it, such as a PID. */
  id: number;
  /** Cover art is no video. */
  isVideo: boolean;
  isDefault: boolean;
  /** The container asks for its pictures to be rotated or mirrored. */
  isTurned: boolean;
  codec: string;
  timeBase: Rational;
  averageRate: Rational;
  metadata: Record<string, string>;
}

export interface AvFileInfo {
  metadata: Record<string, string>;
  streams: AvStreamInfo[];
  video?: AvStreamInfo;
}

export interface AvDecoderInfo {
  profile?: string;
  level?: number;
  frameRate: Rational;
  range: string;
  matrix: string;
  primaries: string;
  transfer: string;
  hardwareRefusal?: Trace['hardwareRefusal'];
}

export interface Demuxer {
  describe(): AvFileInfo;
  read(keepData: boolean): DemuxedPacket | undefined;
  seek(ticks: bigint): void;
  close(): void;
}

export interface Decoder {
  /** The packet that the demuxer read last, or without one, the end. False: receive frames first. */
  send(from: Demuxer | undefined): boolean;
  receive(): AvFrameInfo | undefined;
  reset(): void;
  describe(): AvDecoderInfo;
  close(): void;
}

export interface HeaderTracer {
  /** Gives the log of the headers that the container holds. */
  start(from: Demuxer): string;
  /** Takes the packet that the demuxer read last. */
  trace(from: Demuxer): { log: string; isWhole: boolean };
  close(): void;
}

export interface Device {
  vulkanUuid(): string;
  close(): void;
}

interface AvAddon {
  Device: new (device: AvDevice) => Device;
  Demuxer: new (file: string, demuxer: string, options: Options, analyse: boolean, track?: number) => Demuxer;
  /** The names, with commas between them, of the demuxer that the content calls for. */
  probeFormat(file: string): string | undefined;
  Decoder: new (demuxer: Demuxer, name: string, options: Options, device: Device | undefined) => Decoder;
  streamParameters(demuxer: Demuxer): { extradata: Uint8Array; decoder?: string };
  HeaderTracer: new () => HeaderTracer;
  /** Downloads a frame that is on a device. */
  map(frame: FrameHandle): void;
  descriptionOf(frame: FrameHandle): Description;
  components(): AvComponents;
  takeLog(): { source: string; text: string; isError: boolean }[];
  setLogLevel(level: number): void;
}

export function av(): AvAddon {
  return loadAddon<AvAddon>('av');
}
