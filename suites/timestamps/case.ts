import type { Case } from '../../src/model/case.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { Structure } from '../timing/clips.ts';
import type { Reordering } from '../timing/encoding.ts';
import type { Wrapping } from '../timing/inputs.ts';
import type { Pacing } from '../timing/pacing.ts';

interface Decoding extends Case, Pacing {
  codec: Codec;
  structure: Structure;
  wrapping: Wrapping;
}

export interface DecodeTimesCase extends Decoding {
  kind: 'decode';
  /** The last third of the pictures are larger. */
  resizes?: boolean;
}

export interface EncodeTimesCase extends Case, Pacing {
  kind: 'encode';
  codec: Codec;
  structure: Reordering;
  wrapping: Exclude<Wrapping, 'bare'>;
  /** The target decodes the pictures from this container, rather than being fed them. */
  from?: Exclude<Wrapping, 'packets' | 'bare'>;
  /** Part-way, a new segment starts with a non-zero base. */
  rebases?: boolean;
}

export interface SeekCase extends Decoding {
  kind: 'seek';
  /** How many frames are played first. */
  after: number;
  /** In frames, with fractions. When playing backwards, it is where playing starts. */
  to: number;
  mode: 'accurate' | 'keyframe';
  speed?: number;
  /** Where playing forwards stops, in frames. */
  stop?: number;
}

export interface EventCase extends Decoding {
  kind: 'event';
  event: 'flush' | 'drain' | 'segment-base' | 'segment-clip';
}

export interface RtpCase extends Case, Pacing {
  kind: 'rtp';
  /** Each end is GStreamer's, or our own. */
  sender: 'framework' | 'own';
  receiver: 'framework' | 'own';
  /** The first packet's RTP timestamp and sequence number. */
  firstTimestamp: number;
  firstSequence: number;
}

export type TimestampCase = DecodeTimesCase | EncodeTimesCase | SeekCase | EventCase | RtpCase;
