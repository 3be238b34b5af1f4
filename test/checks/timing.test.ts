import { describe, expect, it } from 'vitest';
import { checkPictures } from '../../src/checks/timing/pictures.ts';
import { checkTimecodes } from '../../src/checks/timing/timecodes.ts';
import { checkDecodeTimes, checkTimes, timesOf } from '../../src/checks/timing/times.ts';
import { addFrames, timecodeOf } from '../../src/media/timecode/timecode.ts';
import { frameTime, NANOSECOND_BASE, rescale, SECOND } from '../../src/model/time.ts';
import { duePictures, MPEG_CLOCK, MPEG_TURN, RATES } from '../../suites/timing/pacing.ts';

const RATE = RATES['29.97'];
const MILLISECOND = { num: 1, den: 1000 };
const EXACT = { crossed: [] };
const steady = duePictures({ rate: '29.97' });
const variable = duePictures({ rate: '29.97', pattern: 'variable' });

const kindsOf = (findings): string[] => findings.map(({ kind }) => kind);
const changed = (list, index: number, change: object) => list.with(index, { ...list[index], ...change });
const roundedTo = (base) => (one) => ({
  ...one,
  time: rescale(rescale(one.time, NANOSECOND_BASE, base), base, NANOSECOND_BASE),
});

describe('checkPictures', () => {
  const due = [0, 1, 2, 3].map((stamp) => ({ stamp, hashes: [`hash of ${stamp}`] }));

  it.each([
    [[0, 1, 2, 3], []],
    [[0, 1, 3], ['frames-dropped']],
    [[], ['frames-dropped']],
    [[0, 1, 1, 2, 3], ['frames-duplicated']],
    [[0, 2, 1, 3], ['frames-reordered']],
    [[0, null, 2, 3], ['stamp-unreadable']],
    [[0, 1, 2, 3, 4], ['picture-unexpected']],
  ])('finds in %j: %j', (stamps, kinds) => {
    expect(
      kindsOf(
        checkPictures(
          stamps.map((stamp) => ({ stamp })),
          due,
        ),
      ),
    ).toEqual(kinds);
  });

  it('holds the right picture to its hash', () => {
    expect(checkPictures(changed(due, 2, { hashes: ['other'] }), due)).toMatchObject([
      { kind: 'pixels-differ', frame: 2 },
    ]);
  });
});

describe('checkTimes', () => {
  it('allows the rounding of the bases that were crossed, and of no others', () => {
    expect(checkTimes(steady.map(roundedTo(MILLISECOND)), steady, { crossed: [MILLISECOND] })).toEqual([]);
    expect(checkTimes(steady.map(roundedTo(MILLISECOND)), steady, { crossed: [MPEG_CLOCK] })).not.toEqual([]);
  });

  it('finds times swapped between two pictures, though they still rise', () => {
    const seen = changed(changed(steady, 7, { stamp: 8 }), 8, { stamp: 7 });
    expect(checkTimes(seen, steady, EXACT)).toMatchObject([
      { kind: 'time-on-wrong-picture', frame: 7, expected: '0.266933333', actual: '0.233566667' },
    ]);
  });

  it('finds times rebuilt from a frame counter', () => {
    const seen = variable.map((one) => ({ ...one, time: frameTime(one.stamp, RATE) }));
    expect(checkTimes(seen, variable, EXACT)).toMatchObject([{ kind: 'times-rebuilt', frame: 2 }]);
  });

  it('finds drift of less than a tick a frame', () => {
    const due = duePictures({ rate: '23.976' });
    const seen = due.map((one) => ({ ...one, time: rescale(3753n * BigInt(one.stamp), MPEG_CLOCK, NANOSECOND_BASE) }));
    expect(kindsOf(checkTimes(seen, due, { crossed: [MPEG_CLOCK] }))).toEqual(['times-drift']);
  });

  it('finds a time that went through a double', () => {
    const due = duePictures({ rate: '29.97', start: 'beyond-2-53' });
    const seen = due.map((one) => ({ ...one, time: BigInt(Number(one.time)) }));
    expect(checkTimes(seen, due, EXACT)).not.toEqual([]);
  });

  it('allows a shift only where the origin is free', () => {
    const seen = steady.map((one) => ({ ...one, time: one.time + SECOND }));
    expect(kindsOf(checkTimes(seen, steady, EXACT))).toEqual(['times-shifted']);
    expect(checkTimes(seen, steady, { ...EXACT, isRelative: true })).toEqual([]);
  });

  it('allows a whole turn of a clock that wraps, but no jump at the wrap', () => {
    const due = duePictures({ rate: '29.97', start: 'before-wrap' });
    const rules = { crossed: [MPEG_CLOCK], wrapsAfter: MPEG_TURN };
    expect(
      checkTimes(
        due.map((one) => ({ ...one, time: one.time - MPEG_TURN })),
        due,
        rules,
      ),
    ).toEqual([]);
    expect(
      checkTimes(
        due.map((one) => ({ ...one, time: one.time % MPEG_TURN })),
        due,
        rules,
      ),
    ).toMatchObject([{ frame: 15 }]);
  });

  it.each([
    ['time-missing', { time: undefined }],
    ['time-repeated', { time: steady[4].time }],
    ['time-negative', { time: -1n }],
    ['time-outside-segment', { isOutsideSegment: true }],
    ['duration-wrong', { duration: 40_000_000n }],
    ['time-wrong', { time: steady[5].time + 1000n }],
  ])('finds %s', (kind, change) => {
    expect(checkTimes(changed(steady, 5, change), steady, EXACT)).toContainEqual(
      expect.objectContaining({ kind, frame: 5 }),
    );
  });

  it("goes by running time, through an encoder's 1000 hours", () => {
    const record = { pts: 3_600_000n * SECOND, runningTime: 0n, runningDts: -1n, segment: 0 };
    expect(timesOf(record, { timeBase: NANOSECOND_BASE })).toMatchObject({
      time: 0n,
      decodeTime: -1n,
      isOutsideSegment: false,
    });
    expect(timesOf({ pts: 1n, segment: 0 }, { timeBase: NANOSECOND_BASE }).isOutsideSegment).toBe(true);
  });
});

describe('checkDecodeTimes', () => {
  const packets = [0n, 3n, 1n, 2n].map((time, position) => ({ time, decodeTime: BigInt(position - 1) }));

  it.each([
    [{}, []],
    [{ decodeTime: 3n }, [{ kind: 'dts-after-pts', frame: 2 }]],
    [{ decodeTime: 1n }, [{ kind: 'dts-not-rising', frame: 2 }]],
    [{ decodeTime: undefined }, [{ kind: 'dts-missing' }]],
  ])('case %#', (change, findings) => {
    expect(checkDecodeTimes(changed(packets, 3, change), true)).toMatchObject(findings);
  });
});

describe('checkTimecodes', () => {
  const start = timecodeOf('01:00:59;15', RATE);
  const due = steady.map(({ stamp }) => ({ stamp, timecode: addFrames(start, stamp, RATE) }));
  const seenWith = (change = (timecode, _stamp) => timecode) =>
    due.map(({ stamp, timecode }) => ({ stamp, time: steady[stamp].time, timecodes: [change(timecode, stamp)] }));

  it('passes the right labels', () => {
    expect(checkTimecodes(seenWith(), due, RATE)).toEqual([]);
  });

  it.each([
    ['timecode-even-only', (label) => ({ ...label, frames: label.frames & ~1 }), '01:00:59;14'],
    ['timecode-scaled', (label) => ({ ...label, frames: label.frames >> 1 }), '01:00:59;07'],
    ['drop-frame-lost', (label) => ({ ...label, dropFrame: false }), '01:00:59:15'],
    ['drop-frame-lost', (_, stamp) => addFrames({ ...start, dropFrame: false }, stamp, RATE), '01:00:59:15'],
    ['timecodes-shifted', (label) => addFrames(label, 2, RATE), '01:00:59;17'],
    ['timecode-on-wrong-picture', (_, stamp) => due[stamp < 2 ? 1 - stamp : stamp].timecode, '01:00:59;16'],
  ])('finds %s', (kind, change, actual) => {
    expect(checkTimecodes(seenWith(change), due, RATE)[0]).toMatchObject({
      kind,
      frame: 0,
      expected: '01:00:59;15',
      actual,
    });
  });

  it.each([
    ['timecode-missing', { timecodes: [] }],
    ['timecode-invalid', { timecodes: [{ ...start, minutes: 1, seconds: 0, frames: 0 }] }],
    ['timecode-out-of-step', { time: steady[10].time }],
    ['timecode-rate-wrong', { timecodes: [{ ...due[9].timecode, rate: RATES['59.94'] }] }],
    ['timecode-field-wrong', { timecodes: [1, 1].map((field) => ({ ...due[9].timecode, field })) }],
  ])('finds %s', (kind, change) => {
    expect(checkTimecodes(changed(seenWith(), 9, change), due, RATE)).toContainEqual(
      expect.objectContaining({ kind, frame: 9 }),
    );
  });
});
