import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  addFrames,
  canDropFrames,
  formatTimecode,
  frameNumberOf,
  framesBetween,
  framesPerDay,
  nominalRate,
  parseTimecode,
  type Timecode,
  timecodeAt,
  timecodeOf,
  whyInvalid,
} from '../../src/media/timecode/timecode.ts';
import type { Rational } from '../../src/model/time.ts';
import { RATES } from '../../suites/timing/pacing.ts';
import { sharedEngine } from '../support/engines.ts';

const SEEDED = { seed: 12, numRuns: 500 };
const COUNTINGS = Object.entries(RATES).flatMap(([name, rate]) =>
  (['29.97', '59.94', '119.88'].includes(name) ? [false, true] : [false]).map((dropFrame) => ({
    name,
    rate,
    dropFrame,
  })),
);
const counting = fc.constantFrom(...COUNTINGS);
const frameNumber = fc.integer({ min: -30_000_000, max: 30_000_000 });

/** The standard's rule, one frame at a time. */
function next({ hours, minutes, seconds, frames, dropFrame }: Timecode, rate: Rational): Timecode {
  const nominal = Math.round(rate.num / rate.den);
  if (frames + 1 < nominal) return { hours, minutes, seconds, frames: frames + 1, dropFrame };
  if (seconds < 59) return { hours, minutes, seconds: seconds + 1, frames: 0, dropFrame };
  const first = dropFrame && (minutes + 1) % 10 !== 0 ? { 30: 2, 60: 4, 120: 8 }[nominal] : 0;
  return {
    hours: (hours + Number(minutes === 59)) % 24,
    minutes: (minutes + 1) % 60,
    seconds: 0,
    frames: first,
    dropFrame,
  };
}

/** Around the start of every minute of the first two hours, and of the last. */
function frameNumbersNearMinutes(rate: Rational, dropFrame: boolean): number[] {
  const minutes = [...Array(125).keys(), 719, 720, 1438, 1439, 1440];
  const perMinute = framesPerDay(rate, dropFrame) / 1440;
  return minutes.flatMap((minute) =>
    Array.from({ length: 24 }, (_, step) => Math.max(0, Math.round(minute * perMinute) + step - 12)),
  );
}

describe('the ST 12 model', () => {
  it.each([
    ['29.97', false, 2_592_000],
    ['29.97', true, 2_589_408],
    ['59.94', true, 5_178_816],
    ['119.88', true, 10_357_632],
    ['23.976', false, 2_073_600],
  ])('has the known number of frames in a day at %s fps, drop-frame %s', (name, dropFrame, frames) => {
    expect(framesPerDay(RATES[name], dropFrame)).toBe(frames);
  });

  it.each(COUNTINGS)('counts as the standard does at $name fps, drop-frame $dropFrame', ({ rate, dropFrame }) => {
    const numbers = frameNumbersNearMinutes(rate, dropFrame);
    expect(numbers.map((number) => timecodeAt(number + 1, rate, dropFrame))).toEqual(
      numbers.map((number) => next(timecodeAt(number, rate, dropFrame), rate)),
    );
  });

  it('gives every frame a valid label that leads back to it, through text too', () => {
    fc.assert(
      fc.property(counting, frameNumber, ({ rate, dropFrame }, number) => {
        const [timecode, day] = [timecodeAt(number, rate, dropFrame), framesPerDay(rate, dropFrame)];
        expect(whyInvalid(timecode, rate)).toBeUndefined();
        expect(frameNumberOf(timecode, rate)).toBe(((number % day) + day) % day);
        expect(parseTimecode(formatTimecode(timecode))).toEqual(timecode);
        expect(addFrames(timecode, 1, rate)).toEqual(next(timecode, rate));
      }),
      SEEDED,
    );
  });

  it('measures what it adds, across midnight and backwards', () => {
    fc.assert(
      fc.property(counting, frameNumber, fc.integer({ min: -1e6, max: 1e6 }), ({ rate, dropFrame }, number, step) => {
        const from = timecodeAt(number, rate, dropFrame);
        expect(framesBetween(from, addFrames(from, step, rate), rate)).toBe(step);
      }),
      SEEDED,
    );
  });

  it('knows that a frame has two fields', () => {
    const last = { ...timecodeOf('23:59:59;29', RATES['29.97']), field: 2 };
    expect(whyInvalid({ ...last, field: 3 }, RATES['29.97'])).toMatch(/fields/);
  });

  it.each([
    ['45:87:84:31', '29.97', /hours go from 0 to 23/],
    ['00:60:00:00', '25', /minutes/],
    ['00:00:60:00', '25', /seconds/],
    ['00:00:00:25', '25', /frames go from 0 to 24/],
    ['00:01:00;00', '29.97', /skips/],
    ['00:01:00;03', '59.94', /skips/],
    ['00:01:00;07', '119.88', /skips/],
    ['00:00:00;00', '23.976', /no drop-frame/],
    ['00:00:00;00', '30', /no drop-frame/],
    ['1:2:3', '25', /not of the form/],
  ])('refuses %s at %s fps', (text, name, reason) => {
    expect(() => timecodeOf(text, RATES[name])).toThrow(reason);
  });

  it("knows QuickTime's spelling of 29.97", () => {
    expect([canDropFrames({ num: 2997, den: 100 }), nominalRate({ num: 2997, den: 100 })]).toEqual([true, 30]);
  });
});

describe('beside the frameworks', () => {
  const engine = sharedEngine();

  describe.each(['avTimecodeLabels', 'gstTimecodeLabels'] as const)('%s', (operation) => {
    it.for(COUNTINGS)('agrees at $name fps, drop-frame $dropFrame', async ({ name, rate, dropFrame }, { skip }) => {
      const spread = fc.sample(fc.nat(framesPerDay(rate, dropFrame) - 1), SEEDED);
      const frameNumbers = [...frameNumbersNearMinutes(rate, dropFrame), ...spread];
      const theirs = await engine.call(operation, { rate, dropFrame, frameNumbers });
      skip(theirs === undefined && name === '119.88', 'this release does not take the rate');
      expect(theirs?.map(parseTimecode)).toEqual(frameNumbers.map((number) => timecodeAt(number, rate, dropFrame)));
    });
  });

  it.each(COUNTINGS.filter(({ name }) => name !== '119.88'))(
    'GStreamer finds the same labels valid at $name fps, drop-frame $dropFrame',
    async ({ rate, dropFrame }) => {
      const parts = {
        hours: fc.nat(25),
        minutes: fc.nat(62),
        seconds: fc.constantFrom(0, 0, 1, 59, 60),
        frames: fc.nat(62),
      };
      const timecodes = fc.sample(fc.record(parts), SEEDED).map((label) => ({ ...label, dropFrame }));
      const ours = timecodes.map((timecode) => whyInvalid(timecode, rate) === undefined);
      expect(await engine.call('gstAreValidTimecodes', { rate, timecodes })).toEqual(ours);
    },
  );
});
