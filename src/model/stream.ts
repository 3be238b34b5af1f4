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
}

/** What a software decode on the reference stack shows a stream to be. */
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
}
