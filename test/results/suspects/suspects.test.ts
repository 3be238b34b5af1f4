import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { readTools, writeTools } from '../../../src/results/runs/tools-file.ts';
import { describeSuspect } from '../../../src/results/suspects/suspect.ts';
import { suspectsOf } from '../../../src/results/suspects/suspects.ts';
import { scratchFolder } from '../../support/cli.ts';
import { randomTrials, suspectsFor } from './trials.ts';

const FRAMES = 40;
const NUMBERS = [...Array(44).keys()];
const idOf = (number) => `decode/S/${number}`;
const picturesFrom = (frame) => ((1n << BigInt(FRAMES)) - (1n << BigInt(frame))).toString(16);

/** Vectors with forty flags that have nothing to do with anything. `planted` gives the frame from which an element is 1. */
function vectors(planted) {
  return NUMBERS.map((number) => {
    const idle = Array.from({ length: 40 }, (_, flag) => {
      const mixed = Math.imul(number * 41 + flag + 1, 0x9e3779b1) ** 2 % 1009;
      return [`idle_${flag}_flag`, mixed % 3 === 0 ? (mixed % 5) * 7 : undefined];
    });
    const own = Object.entries(planted).map(([element, fromOf]) => [element, fromOf(number)]);
    const valuesOf = (from) => (from === undefined ? { 0: picturesFrom(0) } : { 1: picturesFrom(from) });
    const elements = Object.fromEntries([...idle, ...own].map(([element, from]) => [element, valuesOf(from)]));
    return { case: idOf(number), codec: 'h264', container: 'annex-b', shownAs: [...Array(FRAMES).keys()], elements };
  });
}

const where = (holds) => (number) => (holds(number) ? 0 : undefined);
const failing = (holds, frame = 0) => new Map(NUMBERS.filter(holds).map((number) => [idOf(number), frame]));
const linesOf = (planted, trial) => suspectsFor(vectors(planted), [trial])[0].map(describeSuspect);
const firstSix = (number) => number < 6;

test('a tool that sets the failures apart is named, with its counts', () => {
  expect(linesOf({ weighted_bipred_idc: where(firstSix) }, failing(firstSix))).toEqual([
    'weighted_bipred_idc = 1 (explicit weighted B prediction): in all 6 that fail and none of the 38 that pass',
  ]);
});

test('the counts own up to vectors that do not fit', () => {
  const trial = failing((number) => number < 9 || number === 30);
  expect(linesOf({ weighted_pred_flag: where((number) => number < 11) }, trial)[0]).toMatch(
    /^weighted_pred_flag = 1 .*: in 9 of the 10 that fail and 2 of the 34 that pass$/,
  );
});

test('tools that fit equally well are listed together', () => {
  const planted = { weighted_pred_flag: where(firstSix), field_pic_flag: where(firstSix) };
  const [suspects] = suspectsFor(vectors(planted), [failing(firstSix)]);
  expect(suspects).toHaveLength(1);
  expect([suspects[0], ...suspects[0].ties].map(({ element }) => element).sort()).toEqual(Object.keys(planted).sort());
});

test('the first wrong frames break a tie', () => {
  const planted = { field_pic_flag: where(firstSix), weighted_pred_flag: (number) => (number < 6 ? 9 : undefined) };
  const [[first]] = suspectsFor(vectors(planted), [failing(firstSix, 9)]);
  expect(first).toMatchObject({ element: 'weighted_pred_flag', ties: [] });
  expect(first.witnesses).toHaveLength(6);
});

test('two tools that fail only together are named as a pair', () => {
  const planted = {
    field_pic_flag: where((number) => number < 22),
    weighted_pred_flag: where((number) => number % 2 === 0),
  };
  const [[first]] = suspectsFor(vectors(planted), [failing((number) => number < 22 && number % 2 === 0)]);
  expect([first.element, first.and?.element].sort()).toEqual(Object.keys(planted));
  expect(first.passing).toEqual({ using: 0, of: 33 });
});

test('two faults with one symptom are both named', () => {
  const planted = {
    field_pic_flag: where((number) => number < 12),
    weighted_pred_flag: where((number) => number > 37),
  };
  const [suspects] = suspectsFor(vectors(planted), [failing((number) => number < 12 || number > 37)]);
  expect(suspects.slice(0, 2).map(({ element }) => element)).toEqual(Object.keys(planted));
});

test('one failing vector is enough if the tool first appears with its first wrong frame', () => {
  const planted = { field_pic_flag: (number) => (number === 3 ? 17 : undefined) };
  const isThird = (number) => number === 3;
  expect(linesOf(planted, failing(isThird, 17))).toEqual([
    expect.stringMatching(/^field_pic_flag = 1 .* it first appears with the first wrong frame, 17$/),
  ]);
  expect(linesOf(planted, failing(isThird, 5))).toEqual([
    expect.stringMatching(/; but it appears only after the first wrong frame$/),
  ]);
});

test('nothing is named where everything fails', () => {
  const everything = failing(() => true);
  expect(linesOf({ weighted_pred_flag: where(firstSix) }, everything)).toEqual([]);
});

test("a framework's known fault gets no suspect", () => {
  const tools = vectors({ weighted_pred_flag: where(firstSix) });
  const countWith = (verdict) => {
    const results = NUMBERS.map((number) => {
      return { case: idOf(number), target: 't', status: firstSix(number) ? 'fail' : 'pass', findings: [], verdict };
    });
    return suspectsOf({ tools, results }, [{ standing: 'known', results: results.slice(0, 6) }])[0].length;
  };
  expect([countWith({ kind: 'known' }), countWith({ kind: 'known', inFramework: true })]).toEqual([1, 0]);
});

test('failures dealt at random get a suspect at most one time in ten', () => {
  const tools = vectors({});
  const named = suspectsFor(tools, randomTrials(tools, 90)).filter((suspects) => suspects.length > 0);
  expect(named.length).toBeLessThanOrEqual(9);
});

test('a damaged file of tools costs only a warning', () => {
  const folder = scratchFolder();
  const tools = vectors({});
  writeTools(folder, tools);
  expect(readTools(folder)).toEqual(tools);
  fs.truncateSync(path.join(folder, 'coding-tools.json.gz'), 100);
  const warn = vi.spyOn(console, 'error').mockImplementation(() => {});
  expect(readTools(folder)).toBeUndefined();
  expect(warn).toHaveBeenCalledWith(expect.stringMatching(/coding-tools\.json\.gz is damaged/));
  warn.mockRestore();
});
