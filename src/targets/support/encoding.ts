// What a driver's encoders advertise, held against what a case asks of them.
import { CODECS, type Codec } from '../../model/codec.ts';
import type { Capability, RateMode } from '../../model/device.ts';
import { type Rectangle, type Shape, type Size, sizeText } from '../../model/picture.ts';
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
  slices?: number;
  tiles?: { columns: number; rows: number };
  references?: number;
  region?: Rectangle;
  refreshPeriod?: number;
  maxFrameBytes?: number;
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

/** `greatest` is the full width, and as much of the height as a level holds. `tallest` is the full height, and narrow. */
export type SizeLimit = 'least' | 'greatest' | 'tallest';

/** The most that any level of H.264, H.265, VP9 or AV1 allows: 8192x4352. */
const MOST_SAMPLES = 35_651_584;
const NARROW = 256;

/** The size nearest to a limit that the encoder takes and keeps, or why there is none. */
export function advertisedSize(target: Target, choice: EncoderChoice, limit: SizeLimit): Size | string {
  if (!driverOf(target)) return 'only a driver advertises limits of size';
  const capabilities = advertised(target, choice);
  if (typeof capabilities === 'string') return capabilities;
  const capability = capabilities.find(({ chromas, depths }) => chromas.includes('420') && depths.includes(8));
  const size = limit === 'least' ? capability?.minSize : capability?.maxSize;
  if (!capability || !size) return `the driver advertises no ${limit} size for ${CODECS[choice.codec].label}`;
  const step = CODECS[choice.codec].cropsInChromaSamples ? { width: 2, height: 2 } : sizeStepOf(capability);
  const stepped = ({ width, height }: Size, round: (steps: number) => number): Size => ({
    width: step.width * round(width / step.width),
    height: step.height * round(height / step.height),
  });
  if (limit === 'least') return stepped(size, Math.ceil);
  if (limit === 'tallest') return encodableSize(target, choice, stepped({ ...size, width: NARROW }, Math.floor));
  const mostRows = 64 * Math.floor(MOST_SAMPLES / size.width / 64);
  return stepped({ ...size, height: Math.min(size.height, mostRows) }, Math.floor);
}

function toolProblem(capability: Capability, needs: EncodeNeeds): string | undefined {
  const { codec, maxSlices = Infinity, maxReferences = Infinity } = capability;
  const label = CODECS[codec].label;
  const { slices = 0, references = 0 } = needs;
  if (slices > maxSlices) return `the driver's most slices in a picture of ${label} are ${maxSlices}`;
  if (references > maxReferences)
    return `the driver's most references for a P picture of ${label} are ${maxReferences}`;
  if (needs.tiles && capability.tiles === false) return `the driver encodes ${label} without tiles only`;
  if (needs.region && capability.roi === false) return `the driver has no regions of interest for ${label}`;
  if (needs.refreshPeriod && capability.intraRefresh === false) return `the driver has no intra refresh for ${label}`;
  if (needs.maxFrameBytes && capability.maxFrameSize === false)
    return `the driver takes no largest frame size for ${label}`;
  return undefined;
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
  return toolProblem(capability, needs);
}

/** Why a GPU target cannot be expected to encode such pictures. Undefined if it can, and on any other target. */
export function whyCannotEncode(target: Target, needs: EncodeNeeds): string | undefined {
  if (!driverOf(target)) return undefined;
  const capabilities = advertised(target, needs);
  if (typeof capabilities === 'string') return capabilities;
  return shapeProblem(capabilities, needs, (one) => settingProblem(one, needs));
}
