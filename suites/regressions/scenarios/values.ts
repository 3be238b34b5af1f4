// Quantities as people write them in a scenario.
import { z } from 'zod';
import { parseTimecode } from '../../../src/media/timecode/timecode.ts';
import { type Nanoseconds, type Rational, SECOND } from '../../../src/model/time.ts';

const TIME_UNITS = { h: 3600n * SECOND, m: 60n * SECOND, s: SECOND, ms: 1_000_000n, us: 1000n, ns: 1n };
const TIME_PART = /(\d+)(?:\.(\d+))? *(ms|us|ns|h|m|s) */g;
const SIZE_UNITS = { b: 1, kb: 1e3, mb: 1e6, gb: 1e9, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 };
const NO_TIME = 2n ** 64n - 1n;
export const MAX_FRAMES = 1_000_000;

/** `40ms`, `1000h 2m 20.5s`, or as GStreamer's logs have it, `1000:02:20.500000000`. Only 0 needs no unit. */
export function parseTime(written: string): Nanoseconds | undefined {
  const text = written.replace(/^(\d+):(\d\d):(\d\d(?:\.\d+)?)$/, '$1h$2m$3s').replace(/^0$/, '0s');
  if (text === '' || text.replace(TIME_PART, '') !== '') return undefined;
  let sum = 0n;
  for (const [, whole, fraction = '', unit] of text.matchAll(TIME_PART))
    sum +=
      (BigInt(`${whole}${fraction}`) * TIME_UNITS[unit as keyof typeof TIME_UNITS]) / 10n ** BigInt(fraction.length);
  return sum < NO_TIME ? sum : undefined;
}

export function parseRate(text: string): Rational | undefined {
  const [, num, den = '1'] = /^([1-9]\d{0,8})(?: *\/ *([1-9]\d{0,8}))?$/.exec(text) ?? [];
  return num === undefined ? undefined : { num: Number(num), den: Number(den) };
}

function parseSize(text: string): number | undefined {
  const [, amount, unit = 'b'] = /^(\d+(?:\.\d+)?) *([kmg]i?b|b)?$/.exec(text.toLowerCase()) ?? [];
  return amount === undefined ? undefined : Math.round(Number(amount) * SIZE_UNITS[unit as keyof typeof SIZE_UNITS]);
}

function parseRange(text: string): number[] | undefined {
  const [, from, to = from] = /^(\d{1,6})(?: *- *(\d{1,6}))?$/.exec(text) ?? [];
  if (from === undefined) return undefined;
  const first = Number(from);
  const span = Number(to) - Number(from);
  return Array.from({ length: Math.abs(span) + 1 }, (_, step) => first + step * Math.sign(span));
}

/** Any scalar, as text. Not a union, so that a map in its place is taken for the wrong type and nothing more. */
export const text = z
  .preprocess((given) => (['number', 'boolean', 'bigint'].includes(typeof given) ? String(given) : given), z.string())
  .meta({ type: ['string', 'number', 'boolean'] });

/** One of these words, where a map or a list may stand instead. */
export function word<const Word extends string>(...words: Word[]): z.ZodType<Word> {
  return z.string().pipe(z.enum(words)).meta({ enum: words });
}

function written<Value>(parse: (text: string) => Value | undefined, what: string): z.ZodType<Value> {
  return text.transform((given, context) => {
    const value = parse(given.trim());
    if (value === undefined) context.addIssue({ code: 'custom', message: `"${given}" is not ${what}` });
    return value ?? z.NEVER;
  });
}

export const time = written(parseTime, 'a time with its unit, such as 40ms, 1.5s or 1000h2m');
export const frameRate = written(parseRate, 'a frame rate such as 25 or 30000/1001');
export const size = written(parseSize, 'a size such as 500kB or 4MiB');
export const pictureRange = written(parseRange, "a picture's number or a range such as 0-29");
export const timecode = written(parseTimecode, 'a timecode such as 01:00:00:00, or in drop-frame 01:00:00;00');
export const md5 = written(
  (given) => (/^[\da-f]{32}$/i.test(given) ? given.toLowerCase() : undefined),
  'an MD5 of 32 hexadecimal digits',
);
export const count = z.int().min(0).max(MAX_FRAMES);

export const millisecondsOf = (duration: Nanoseconds): number => Number(duration) / 1e6;
