import { InvalidArgumentError } from 'commander';

const DURATION_UNITS_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** For an option that may be given several times. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function positiveInteger(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 1) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

export function seconds(text: string): number {
  const value = Number(text);
  if (!(value > 0 && value <= 1e5))
    throw new InvalidArgumentError('It must be a number of seconds, above 0 and up to 100000.');
  return value;
}

export function durationMs(text: string): number {
  const [, amount, unit = 's'] = /^(\d+(?:\.\d+)?)\s*(ms|s|m|h)?$/.exec(text.trim()) ?? [];
  const value = Number(amount) * (DURATION_UNITS_MS[unit] ?? 0);
  if (!(value > 0)) throw new InvalidArgumentError('It must be a duration such as 90s, 30m or 8h.');
  return value;
}

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < least) throw new InvalidArgumentError(`It must be ${least} or more.`);
    return Number(text);
  };
}
