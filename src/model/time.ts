export interface Rational {
  num: number;
  den: number;
}

export type Nanoseconds = bigint;

export const SECOND: Nanoseconds = 1_000_000_000n;
export const NANOSECOND_BASE: Rational = { num: 1, den: 1_000_000_000 };

/** A time in another time base, rounded to the nearest tick and halves away from zero. */
export function rescale(ticks: bigint, from: Rational, to: Rational): bigint {
  const numerator = ticks * BigInt(from.num) * BigInt(to.den);
  const denominator = BigInt(from.den) * BigInt(to.num);
  return (2n * numerator + (numerator < 0n ? -denominator : denominator)) / (2n * denominator);
}

/** When frame `index` starts at a constant frame rate. */
export function frameTime(index: number, rate: Rational, base: Rational = NANOSECOND_BASE): bigint {
  return rescale(BigInt(index), { num: rate.den, den: rate.num }, base);
}
