import type { Codec } from './codec.ts';
import type { Container } from './container.ts';
import type { Shape } from './picture.ts';
import type { Rational } from './time.ts';

/** A coded file, as much as a plan needs to know of it. */
export interface Bitstream {
  /** Absolute. */
  file: string;
  container: Container;
  codec: Codec;
  /** Among the file's video tracks, from 0. By default the first. */
  track?: number;
  /** H.264 only: it is known to start at a recovery point, where `frame_num` jumps. */
  lacksIdr?: boolean;
}

/** What the reference stack shows a stream to be, by its headers or by decoding it. */
export interface StreamInfo {
  container: Container;
  codec: Codec;
  /** libavcodec's name for it: `High`, `Constrained Baseline`, `Main 10`, `Rext`, `Profile 2`, `Progressive`. */
  profile: string | null;
  /** As coded: level_idc, general_level_idc, seq_level_idx. */
  level: number | null;
  /** Every size and format in the stream, in order of first appearance. */
  shapes: Shape[];
  frameCount: number;
  frameRate: Rational | null;
  interlaced: boolean;
  filmGrain: boolean;
  /** H.265 `Rext` only: which of that family's profiles it declares, such as `Main 4:2:2 10`. */
  exactProfile?: string;
  /** H.264 Baseline only: the first tool that it uses beyond those of Constrained Baseline. */
  baselineTool?: string;
  /** H.264 High only: it is 4:0:0, which libavcodec puts out as 4:2:0. */
  monochrome?: boolean;
}

/** One header of a bitstream, such as a parameter set or a slice header. */
export interface Header {
  /** The packet that holds it, counted from 0 in coding order. It is -1 for a header in the container's own tables. */
  packet: number;
  /** By the names that the codec's standard gives its syntax elements, with any indexes: `delta_poc_s0_minus1[0]`. */
  fields: Record<string, number>;
  /** Where a loop reads an element again under the same name: its values before the last. */
  earlier?: [name: string, value: number][];
}

export interface StreamHeaders {
  headers: Header[];
  /** The packets that break their standard's syntax. Their headers end where they do so. */
  brokenPackets: number[];
}
