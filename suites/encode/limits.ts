// Which limits a case's pictures are held to.
import type { Tolerances } from '../../src/system/config/tolerances.ts';
import type { EncodeCase } from './case.ts';
import type { PatternLimits } from './checks/patterns.ts';
import type { Floors } from './checks/quality.ts';

/** `ordinary` is generated footage at the default QP, and `starved` the same at a rate that the case sets. */
export type Conditions = 'card' | 'ordinary' | 'starved';

/** Smoother footage has too little slope for a shift to be told from coding noise. Its edges still show one. */
const LEAST_DETAIL = 30;

export function conditionsOf({ footage, settings, requirement }: EncodeCase): Conditions | undefined {
  if (!('source' in footage)) return undefined;
  if (footage.isCard) return 'card';
  return settings.rate || requirement.kind === 'qp-ladder' ? 'starved' : 'ordinary';
}

function patternLimits(conditions: Conditions, tolerances: Tolerances): PatternLimits {
  switch (conditions) {
    case 'card':
      return {
        spot: tolerances.encodeCardSpot,
        block: tolerances.encodeCardBlock,
        row: tolerances.encodeCardLine,
        column: tolerances.encodeCardLine,
        shift: tolerances.encodeCardShift,
        gain: tolerances.encodeCardGain,
        bias: tolerances.encodeCardBias,
        lowestBitLost: tolerances.encodeCardLowestBit,
      };
    case 'ordinary':
      return {
        spot: tolerances.encodeSpot,
        block: tolerances.encodeBlock,
        row: tolerances.encodeLine,
        column: tolerances.encodeLine,
        shift: tolerances.encodeShift,
        gain: tolerances.encodeGain,
        bias: tolerances.encodeBias,
      };
    case 'starved':
      return { block: tolerances.encodeStarvedBlock };
  }
}

export function floorsOf(testCase: EncodeCase, tolerances: Tolerances): Floors {
  const { footage, requirement } = testCase;
  const conditions = conditionsOf(testCase);
  const least = { worstPsnr: tolerances.encodeLeastPsnr };
  const psnr = { meanPsnr: tolerances.encodeMeanPsnr, worstPsnr: tolerances.encodeWorstPsnr };
  // On unknown footage a QP bounds the PSNR and not the SSIM, and JPEG's tables bound neither.
  if (!conditions) return testCase.codec === 'jpeg' || requirement.kind === 'qp-ladder' ? least : psnr;
  const patterns = patternLimits(conditions, tolerances);
  if ('source' in footage && (footage.source.detail ?? LEAST_DETAIL) < LEAST_DETAIL) patterns.shift = undefined;
  // A few patches are too small a sample for the measures of a whole plane.
  if ('source' in footage && footage.sizeLimit === 'least') {
    const { spot, block, row, column } = patterns;
    return { ...psnr, patterns: { spot, block, row, column } };
  }
  // Converters differ in their rounding, and in where they take chroma from.
  if (requirement.kind === 'rgb')
    return { ...psnr, patterns: { ...patterns, shift: undefined, bias: tolerances.compositeConversion } };
  if (conditions === 'starved') return { ...least, patterns };
  const ssim = { meanSsim: tolerances.encodeMeanSsim, worstSsim: tolerances.encodeWorstSsim };
  return { ...psnr, ...ssim, patterns, driftDb: tolerances.encodeDriftDb };
}
