// Whether frames are described as their stream or source states.
import type { Description } from '../model/description.ts';
import type { Finding } from '../model/finding.ts';
import type { FindingKind } from '../model/finding-kinds.ts';
import type { Rational } from '../model/time.ts';
import type { FrameRecord } from '../model/trace.ts';

export const SQUARE: Rational = { num: 1, den: 1 };

/** AV1 keeps HDR10's figures in binary fractions, and frameworks turn them into decimal ones. */
const HDR_SLACK = 0.0002;

type Value = Description[keyof Description];

const ASPECTS: Readonly<Record<keyof Description, [name: string, kind: FindingKind]>> = {
  aspectRatio: ['sample aspect ratio', 'aspect-ratio-wrong'],
  range: ['range', 'range-mismatch'],
  matrix: ['matrix', 'colour-description-wrong'],
  primaries: ['primaries', 'colour-description-wrong'],
  transfer: ['transfer', 'colour-description-wrong'],
  chromaSiting: ['chroma siting', 'chroma-siting-wrong'],
  fieldOrder: ['field order', 'field-order-wrong'],
  masteringDisplay: ['mastering display', 'hdr-metadata-wrong'],
  lightLevel: ['light level', 'hdr-metadata-wrong'],
};

function textOf(value: Value): string {
  if (value === undefined) return 'unstated';
  if (Array.isArray(value)) return value.map((figure) => Number(figure.toFixed(4))).join(' ');
  return typeof value === 'object' ? `${value.num}:${value.den}` : String(value);
}

function isSame(wanted: Value, found: Value): boolean {
  if (Array.isArray(wanted) && Array.isArray(found))
    return wanted.every((figure, at) => Math.abs(figure - (found[at] ?? Infinity)) <= HDR_SLACK);
  if (typeof wanted !== 'object' || typeof found !== 'object' || !('num' in wanted && 'num' in found))
    return wanted === found;
  return wanted.num * found.den === found.num * wanted.den;
}

/** A finding for each aspect that is stated and that some frame has otherwise. Unstated samples are square and limited. */
export function checkDescriptions(frames: readonly FrameRecord[], stated: Description): Finding[] {
  const descriptions = frames.map(({ description }, frame): Description => {
    if (!description) throw new Error(`frame ${frame} came without its description`);
    return { aspectRatio: SQUARE, range: 'limited', ...description };
  });
  return (Object.keys(stated) as (keyof Description)[]).flatMap((aspect) => {
    const isWrong = (found: Description): boolean => !isSame(stated[aspect], found[aspect]);
    const frame = descriptions.findIndex(isWrong);
    if (frame < 0) return [];
    const [name, kind] = ASPECTS[aspect];
    const expected = textOf(stated[aspect]);
    const actual = textOf(descriptions[frame]?.[aspect]);
    const message = `frame ${frame} has the ${name} ${actual}, and should have ${expected}`;
    return { kind, message, frame, lastFrame: descriptions.findLastIndex(isWrong), expected, actual };
  });
}
