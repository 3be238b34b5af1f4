// What a driver's encoders advertise, held against what a case asks of them.
import { CODECS, type Codec } from '../../model/codec.ts';
import type { Capability, RateMode } from '../../model/device.ts';
import { type Shape, type Size, sizeText } from '../../model/picture.ts';
import { driverOf, type Target } from '../../model/target.ts';
import { capabilitiesFor, listed, shapeProblem } from './support.ts';

export interface EncoderChoice {
  codec: Codec;
  /** Spelt as `StreamInfo.profile` is, in any case; by default any that carries the format. */
  profile?: string;
  /** VA-API's low-power entry point. Without it, that is used only where there is no other. */
  lowPower?: boolean;
}

export interface EncodeNeeds extends Shape, EncoderChoice {
  rateMode?: RateMode;
  bFrames?: number;
  /** The case needs more than one step between speed and quality. */
  qualityLevels?: boolean;
}

/** What the driver advertises for the encoder that a framework would open, or why there is nothing. */
function advertised(target: Target, { codec, profile, lowPower }: EncoderChoice): Capability[] | string {
  const all = capabilitiesFor(target, 'encode', codec, profile);
  if (typeof all === 'string') return all;
  const asked = all.filter((one) => Boolean(one.lowPower) === Boolean(lowPower));
  if (asked.length > 0) return asked;
  return lowPower ? `the driver has no low-power encoder for ${CODECS[codec].label} ${profile ?? ''}`.trim() : all;
}

/** None on a target that is no GPU's. */
export function encoderCapabilities(target: Target, choice: EncoderChoice): Capability[] {
  const found = advertised(target, choice);
  return typeof found === 'string' ? [] : found;
}

/** H.264 and H.265 crop whatever an encoder adds. */
function sizeStepOf({ codec, alignment }: Capability): Size {
  return (!CODECS[codec].cropsInChromaSamples && alignment) || { width: 1, height: 1 };
}

/** The least size, at or above this one, that the target's encoder takes and keeps. */
export function encodableSize(target: Target, choice: EncoderChoice, { width, height }: Size): Size {
  const [capability] = encoderCapabilities(target, choice);
  if (!capability) return { width, height };
  const step = sizeStepOf(capability);
  const least = capability.minSize ?? { width, height };
  // A size that had to grow stays a whole number of macroblocks.
  const grown = (side: number, atLeast: number): number => (side >= atLeast ? side : Math.ceil(atLeast / 16) * 16);
  return {
    width: Math.ceil(grown(width, least.width) / step.width) * step.width,
    height: Math.ceil(grown(height, least.height) / step.height) * step.height,
  };
}

function settingProblem(capability: Capability, needs: EncodeNeeds): string | undefined {
  const { codec, bFrames, qualityLevels, rateModes } = capability;
  const label = CODECS[codec].label;
  const step = sizeStepOf(capability);
  if (needs.width % step.width !== 0 || needs.height % step.height !== 0)
    return `the driver encodes ${label} in multiples of ${sizeText(step)} only; the pictures are ${sizeText(needs)}`;
  if (needs.rateMode && rateModes && !rateModes.includes(needs.rateMode))
    return `the driver encodes ${label} with ${listed(rateModes.map((mode) => mode.toUpperCase()))} only`;
  if (needs.bFrames && bFrames === false) return `the driver encodes ${label} without B-frames only`;
  if (needs.qualityLevels && qualityLevels === 1) return `the driver has one quality level for ${label}`;
  return undefined;
}

/** Why a GPU target cannot be expected to encode such pictures. Undefined if it can, and on any other target. */
export function whyCannotEncode(target: Target, needs: EncodeNeeds): string | undefined {
  if (!driverOf(target)) return undefined;
  const capabilities = advertised(target, needs);
  if (typeof capabilities === 'string') return capabilities;
  return shapeProblem(capabilities, needs, (one) => settingProblem(one, needs));
}
