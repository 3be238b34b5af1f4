import type { Case } from '../../src/model/case.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { Shape } from '../../src/model/picture.ts';
import type { GeneratedSource } from '../../src/model/plan.ts';
import type { Rational } from '../../src/model/time.ts';
import type { Colour } from '../../src/plans/encode/request.ts';
import type { EncodeSettings } from '../../src/plans/encode/settings.ts';

export interface OwnFootage {
  source: GeneratedSource;
  rate: Rational;
  frames: number;
  colour?: Colour;
  aspectRatio?: Rational;
  /** Otherwise it grows to the least size that the encoder takes. */
  keepsSize?: boolean;
  /** The test card, in the source's shape. */
  isCard?: boolean;
}

export type Footage =
  | OwnFootage
  /** A user's Y4M, whole. */
  | { file: string; shape: Shape; rate: Rational };

/** What must hold besides that every frame is there, in order, at its size and above the quality floors. */
export type Requirement =
  | { kind: 'pictures' }
  /** Profile, level and colour description are as asked. */
  | { kind: 'headers' }
  | { kind: 'qp-ladder'; qps: number[] }
  | { kind: 'quality-levels' }
  /** The stream keeps to the settings' CBR or VBR. */
  | { kind: 'rate' }
  /** The footage is coded again at this higher bitrate. */
  | { kind: 'bitrate-ladder'; kbps: number }
  | { kind: 'bitrate-change'; atFrame: number; kbps: number }
  | { kind: 'frame-types' }
  | { kind: 'key-interval' }
  | { kind: 'forced-keyframe'; frame: number }
  | { kind: 'second-keyframe' }
  /** The footage is played at each size in turn. */
  | { kind: 'resolution-change'; sizes: [width: number, height: number][] }
  | { kind: 'concurrent'; encodes: number }
  /** From H.264 of the footage. With `scale`, that has twice the size and is halved on the way. */
  | { kind: 'transcode'; scale: boolean };

export interface EncodeCase extends Case {
  codec: Codec;
  settings: EncodeSettings;
  footage: Footage;
  requirement: Requirement;
}
