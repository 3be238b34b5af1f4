import { isChroma, type PictureFault, type PicturePair, type PlanePair } from './pair.ts';

/** Whether an expected sample may have become an actual one. */
type Rule = (expected: number, actual: number) => boolean;

/** Covers truncation, and the dither and fixed-point constants of real converters. */
const CONVERSION_SLACK = 1.25;

function obeys({ expected, actual }: PlanePair, rule: Rule): boolean {
  // A wrong rule usually fails at once on a coarse pass, where a black border would hold up a plain scan.
  for (const step of [997, 1]) {
    for (let at = 0; at < expected.length; at += step) if (!rule(expected[at] ?? 0, actual[at] ?? 0)) return false;
  }
  return true;
}

export function chromaSwapped({ planes, damaged, tolerance, sampling }: PicturePair): PictureFault | undefined {
  const [, u, v] = planes;
  if (!u || !v || !damaged.every(({ plane }) => isChroma(plane))) return undefined;
  const isNear: Rule = (expected, actual) => Math.abs(expected - actual) <= tolerance;
  if (!obeys({ ...u, actual: v.actual }, isNear) || !obeys({ ...v, actual: u.actual }, isNear)) return undefined;
  return { kind: 'chroma-swapped', text: `${sampling.rgb ? 'B and R' : 'U and V'} are exchanged` };
}

function* shiftRules(depth: number, wordBits: number, tolerance: number): Generator<[string, Rule]> {
  const peak = 2 ** depth - 1;
  const word = 2 ** wordBits - 1;
  for (let bits = 1; bits < wordBits; bits++) {
    const amount = `${bits} bit${bits > 1 ? 's' : ''}`;
    const up = `every sample is shifted up by ${amount}`;
    yield [up, (e, a) => Math.abs(a - (e << bits)) <= tolerance << bits];
    yield [`${up}, its top bits repeated below`, (e, a) => a === ((e << bits) | (e >> Math.max(0, depth - bits)))];
    if (depth + bits === wordBits) yield [`${up}, with stray bits below`, (e, a) => a >> bits === e];
    for (const limit of new Set([peak, word])) {
      yield [`${up} and has lost its top bits`, (e, a) => a === ((e << bits) & limit)];
      yield [`${up} and clipped`, (e, a) => a === Math.min(e << bits, limit)];
    }
  }
  for (let bits = 1; bits < depth; bits++) {
    const down = `every sample is shifted down by ${bits} bit${bits > 1 ? 's' : ''}`;
    yield [down, (e, a) => Math.abs(a - e / 2 ** bits) < 1 + tolerance / 2 ** bits];
  }
  if (depth > 8) yield ['the two bytes of every sample are exchanged', (e, a) => a === (((e & 0xff) << 8) | (e >> 8))];
}

/** `wordBits` is the size of the actual picture's samples, where its format is not the expected one. */
export function bitDepthShift(
  pair: PicturePair,
  wordBits: number = pair.sampling.depth > 8 ? 16 : 8,
): PictureFault | undefined {
  // Enough shifting turns anything into zero.
  if (pair.damaged.every(({ actual }) => actual.every((value) => value === 0))) return undefined;
  for (const [text, rule] of shiftRules(pair.sampling.depth, wordBits, pair.tolerance)) {
    if (pair.damaged.every((plane) => obeys(plane, rule))) return { kind: 'bit-depth-shift', text };
  }
  return undefined;
}

export function lowBitsLost({ damaged, sampling }: PicturePair): PictureFault | undefined {
  const bits = sampling.depth - 8;
  if (bits < 2 || !damaged.every((plane) => obeys(plane, (e, a) => a === (e >> bits) << bits))) return undefined;
  return { kind: 'bit-depth-shift', text: `every sample has lost its low ${bits} bits, as if it had passed through 8` };
}

export function rounding({ damaged }: PicturePair): PictureFault | undefined {
  if (damaged.some(({ maxError }) => maxError > 1)) return undefined;
  const wrong = damaged.reduce((sum, plane) => sum + plane.wrong, 0);
  return { kind: 'rounding', text: `${wrong} sample${wrong > 1 ? 's are' : ' is'} off by 1, and none by more` };
}

function rangeRules({ sampling, tolerance }: PicturePair, { plane }: PlanePair, expands: boolean): Rule[] {
  const unit = 2 ** (sampling.depth - 8);
  const peak = 2 ** sampling.depth - 1;
  const slack = CONVERSION_SLACK + tolerance * 1.2;
  const asLuma = { limited: 16 * unit, full: 0, span: 219 * unit };
  const asChroma = { limited: 128 * unit, full: 128 * unit, span: 224 * unit };
  // Converters disagree on whether deep white is 1023 or 1020, and careless ones treat chroma as luma.
  const scales = isChroma(plane) ? [asChroma, asLuma, { ...asChroma, span: asLuma.span }] : [asLuma];
  return scales.flatMap(({ limited, full, span }) =>
    [...new Set([peak, 255 * unit])].map((white): Rule => {
      if (!expands) return (e, a) => Math.abs(((e - full) * span) / white + limited - a) <= slack;
      return (e, a) => {
        const ideal = ((e - limited) * white) / span + full;
        const isClipped = (ideal < 0 && a === 0) || (ideal > white && a >= white && a <= peak);
        return isClipped || Math.abs(ideal - a) <= slack || Math.abs(Math.abs(ideal - a) - peak - 1) <= slack;
      };
    }),
  );
}

export function rangeMismatch(pair: PicturePair): PictureFault | undefined {
  for (const expands of [true, false]) {
    if (pair.damaged.every((plane) => rangeRules(pair, plane, expands).some((rule) => obeys(plane, rule)))) {
      const text = expands ? 'limited range was stretched to full range' : 'full range was squeezed into limited range';
      return { kind: 'range-mismatch', text };
    }
  }
  const unit = 2 ** (pair.sampling.depth - 8);
  const isClipped = (plane: PlanePair): boolean => {
    const top = (isChroma(plane.plane) ? 240 : 235) * unit;
    return obeys(plane, (e, a) => a === Math.max(16 * unit, Math.min(top, e)));
  };
  return pair.damaged.every(isClipped)
    ? { kind: 'range-mismatch', text: 'samples were clipped to limited range' }
    : undefined;
}

/** No kind of its own, but on a gradient it would otherwise pass for a shift. */
export function constantOffset({ damaged, sampling }: PicturePair): PictureFault | undefined {
  const peak = 2 ** sampling.depth - 1;
  const offsets = damaged.map((plane) => {
    const at = plane.actual.findIndex((value) => value > 0 && value < peak);
    const offset = (plane.actual[at] ?? 0) - (plane.expected[at] ?? 0);
    const isConstant = at >= 0 && obeys(plane, (e, a) => a === Math.max(0, Math.min(peak, e + offset)));
    return isConstant ? `${plane.plane} is ${Math.abs(offset)} too ${offset > 0 ? 'high' : 'low'}` : undefined;
  });
  return offsets.includes(undefined)
    ? undefined
    : { kind: 'pixels-differ', text: `everywhere, ${offsets.join(' and ')}` };
}
