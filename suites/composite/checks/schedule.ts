// Which frame of a layer belongs in which frame of the output.
import type { Layer } from '../../../src/model/composition.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { Rational } from '../../../src/model/time.ts';

/** Those whose time overlaps the output frame's. `null`: the layer may have ended. */
export function admissibleFrames(
  { rate, frames }: Layer,
  outputRate: Rational,
  outputFrame: number,
): (number | null)[] {
  const position = (frame: number): number => (frame * outputRate.den * rate.num) / (outputRate.num * rate.den);
  const first = Math.floor(position(outputFrame));
  const last = Math.ceil(position(outputFrame + 1)) - 1;
  return [
    ...new Set(Array.from({ length: last - first + 1 }, (_, step) => (first + step < frames ? first + step : null))),
  ];
}

export function checkSchedule(
  layer: Layer,
  index: number,
  outputRate: Rational,
  outputFrame: number,
  stamp: number | null,
): Finding[] {
  const admissible = admissibleFrames(layer, outputRate, outputFrame);
  if (admissible.includes(stamp)) return [];
  const name = (frame: number | null): string => (frame === null ? 'no frame' : `frame ${frame}`);
  const expected = admissible.map(name).join(' or ');
  const actual = name(stamp);
  return [
    {
      kind: 'wrong-input-frame',
      message: `layer ${index} shows ${actual}, where its time calls for ${expected}`,
      expected,
      actual,
    },
  ];
}
