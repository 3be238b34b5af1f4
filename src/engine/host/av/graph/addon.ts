// The types of the libav addon's filters, encoders and muxers.
import type { AvColour, AvComponentInfo, AvMuxer } from '../../../../model/av-graph.ts';
import type { HdrMetadata } from '../../../../model/description.ts';
import type { Size } from '../../../../model/picture.ts';
import type { Rational } from '../../../../model/time.ts';
import type { ReportedTimecode } from '../../../../model/trace.ts';
import { loadAddon } from '../../addons.ts';
import type { FrameHandle } from '../../pixels.ts';
import type { AvFrameInfo, AvPacketInfo, Device } from '../addon.ts';

type Options = Record<string, string>;

export interface GraphRates {
  timeBase: Rational;
  /** Its numerator is 0 where it is not known. */
  frameRate: Rational;
}

interface NewFrame extends Size {
  format: string;
  /** Of the timecode. */
  rate: Rational;
  colour?: AvColour;
  hdr?: HdrMetadata;
  aspectRatio?: Rational;
  pts?: bigint;
  duration?: bigint;
  timecode?: ReportedTimecode;
}

export interface FilterGraph {
  push(input: number, frame: FrameHandle): void;
  end(input: number, at: bigint | undefined): void;
  pull(): AvFrameInfo | 'hungry' | 'ended';
  /** How often the filters have asked that input in vain since its last frame. */
  requests(input: number): number;
  describe(): GraphRates;
  close(): void;
}

export interface Encoder {
  /** Without a frame, the end. */
  send(frame?: FrameHandle, as?: { pts: bigint; duration?: bigint; keyframe: boolean }): void;
  receive(keepData: boolean): AvPacketInfo | undefined;
  change(options: Options): void;
  close(): void;
}

export interface Muxer {
  /** The packet that the encoder gave last. */
  write(from: Encoder, durationIfNone: bigint | undefined): void;
  finish(): void;
  close(): void;
}

interface AvGraphAddon {
  FilterGraph: new (
    description: string,
    inputs: (GraphRates & { frame: FrameHandle })[],
    device: Device | undefined,
    autoConvert: boolean,
  ) => FilterGraph;
  Encoder: new (
    name: string,
    options: Options,
    first: FrameHandle,
    as: GraphRates & { globalHeader: boolean },
  ) => Encoder;
  Muxer: new (output: AvMuxer, encoder: Encoder) => Muxer;
  newFrame(spec: NewFrame): AvFrameInfo;
  wantsGlobalHeader(muxer: string): boolean;
  describeComponent(kind: 'encoder' | 'filter', name: string): AvComponentInfo;
}

export function avGraph(): AvGraphAddon {
  return loadAddon<AvGraphAddon>('av');
}
