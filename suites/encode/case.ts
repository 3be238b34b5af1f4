import type { Case } from '../../src/model/case.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { Shape } from '../../src/model/picture.ts';
import type { GeneratedSource } from '../../src/model/plan.ts';
import type { Rational } from '../../src/model/time.ts';
import type { Colour } from '../../src/plans/encode/request.ts';
import type { EncodeSettings } from '../../src/plans/encode/settings.ts';
import type { SizeLimit } from '../../src/targets/support/encoding.ts';

export interface OwnFootage {
  source: GeneratedSource;
  rate: Rational;
  frames: number;
  colour?: Colour;
  aspectRatio?: Rational;
  /** Otherwise it grows to the least size that the encoder takes. */
  keepsSize?: boolean;
  /** In place of the source's size, one that the driver advertises. */
  sizeLimit?: SizeLimit;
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
  | { kind: 'transcode'; scale: boolean }
  /** One decode feeds an encoder at each of these QPs. */
  | { kind: 'split'; qps: number[] }
  /** The slices and tiles are those of the settings. */
  | { kind: 'partition' }
  | { kind: 'references' }
  | { kind: 'region' }
  | { kind: 'intra-refresh' }
  | { kind: 'frame-size' }
  /** The footage is coded again with this quality factor. */
  | { kind: 'quality-factor'; quality: number }
  /** The stream keeps to the peak of the settings' QVBR, which it would pass at this bitrate. */
  | { kind: 'peak'; ampleKbps: number }
  /** RGB pictures go to the encoder itself, or with `isConverted` to the API's converter before it. */
  | { kind: 'rgb'; isConverted: boolean };

export interface EncodeCase extends Case {
  codec: Codec;
  settings: EncodeSettings;
  footage: Footage;
  requirement: Requirement;
}
