import { afterAll, describe, expect, test } from 'vitest';
import type { Result } from '../../../src/model/result.ts';
import { subjectsOf } from '../../../src/results/reports/allure/cases.ts';
import { type Validation, validationOf } from '../../../src/results/reports/validation/data.ts';
import type { RunPart, RunRecord } from '../../../src/results/runs/record.ts';
import { gpu, makeRun, mixedRun, removeScratch, result, targetsOn } from './runs.ts';

afterAll(removeScratch);

const ON = 'gpu-va-ffmpeg';

function stream(profile: string, format = 'yuv420p'): Result['stream'] {
  return { profile, format, width: 64, height: 48 };
}

/** A pass for every profile and depth that the test GPU advertises. */
const PROOF = [
  result(ON, 'high'),
  result(ON, 'main8', { codec: 'h265', stream: stream('Main 10') }),
  result(ON, 'main10', { codec: 'h265', stream: stream('Main 10', 'yuv420p10le') }),
  result(ON, 'vp9', { codec: 'vp9', stream: stream('Profile 0') }),
];

function validate(results: Result[], changes: Partial<RunRecord> = {}): Validation {
  return validationOf(makeRun(targetsOn(gpu('gpu')), results, changes));
}

describe('the conclusion', () => {
  const part = makeRun([], []).parts[0] as RunPart;

  test('is a plain pass where real hardware proved all that it advertises', () => {
    const { verdict, devices } = validate(PROOF);
    expect(verdict).toEqual({ kind: 'passed', failures: [], gaps: [], reservations: [] });
    expect(devices[0]?.verdict.kind).toBe('passed');
  });

  test.each<[string, Partial<Result>, string]>([
    ['a failure', { status: 'fail' }, 'failed'],
    ['a new flake', { status: 'crash', attempts: ['crash', 'pass'], verdict: { kind: 'flaky' } }, 'failed'],
    ['a lost codec', { status: 'unsupported', verdict: { kind: 'regressed' } }, 'failed'],
    ['an error', { status: 'error' }, 'incomplete'],
    ['a blocked case', { status: 'blocked' }, 'incomplete'],
    ['an absent vector', { status: 'skipped', findings: [{ kind: 'input-missing', message: '' }] }, 'incomplete'],
    ['a known fault', { status: 'fail', verdict: { kind: 'known' } }, 'qualified'],
    ['a listed flake', { status: 'fail', attempts: ['fail', 'pass'], verdict: { kind: 'known' } }, 'qualified'],
    ['an unsupported case', { status: 'unsupported' }, 'qualified'],
    ['a skipped case', { status: 'skipped' }, 'qualified'],
  ])('is no plain pass with %s', (_, spoiler, kind) => {
    const { verdict, devices } = validate([...PROOF, result(ON, 'extra', spoiler)]);
    expect([verdict.kind, devices[0]?.verdict.kind]).toEqual([kind, kind]);
  });

  test.each<[string, Partial<RunRecord>, string]>([
    ['did not finish', { parts: [{ ...part, finishedAt: undefined }] }, 'incomplete'],
    ['no result', { plan: { suites: {}, cases: { [ON]: ['decode/AVC/never'] } } }, 'incomplete'],
    ['amd-*', { missingTargets: ['amd-*'] }, 'incomplete'],
    ['shard 2/2 is missing', { conflicts: ['shard 2/2 is missing'] }, 'incomplete'],
    ['shard 1 of 2', { parts: [{ ...part, shard: { index: 1, count: 2 } }] }, 'qualified'],
    ['4 of 135', { plan: { suites: { 'decode/AVC': { total: 135, selected: 4 } }, cases: {} } }, 'qualified'],
    ['probe crashed', { problems: ['probe crashed'] }, 'qualified'],
    ['Emulated', { targets: targetsOn(gpu('gpu', 'emulated')) }, 'qualified'],
    ['No real hardware', { targets: targetsOn(gpu('gpu', 'software')) }, 'qualified'],
  ])('says "%s" although every result passed', (words, changes, kind) => {
    const { verdict } = validate(PROOF, changes);
    expect(verdict.kind).toBe(kind);
    expect([...verdict.gaps, ...verdict.reservations].join('\n')).toContain(words);
  });

  test('is no plain pass for a device that ran less of a suite than another', () => {
    const { verdict } = validate([...PROOF, result('gpu-va-gstreamer', 'high')]);
    expect(verdict).toMatchObject({ kind: 'qualified', reservations: ['Partial: decode/AVC (1 of 4 cases)'] });
  });

  test('is no pass at all where nothing passed', () => {
    expect(validate([]).verdict.kind).toBe('unproven');
    expect(validate([result(ON, 'a', { status: 'unsupported' })]).verdict.kind).toBe('unproven');
    expect(validate([result(ON, 'a', { status: 'fail', verdict: { kind: 'known' } })]).verdict.kind).toBe('failed');
  });
});

describe('what a driver advertises', () => {
  const states = (results: Result[]): string[] =>
    validate(results).devices.flatMap(({ claims }) => claims.map(({ topic, state }) => `${topic.name}: ${state}`));

  test('is proven, failed or without a vector', () => {
    const failed = result(ON, 'vp9', { status: 'fail', codec: 'vp9', stream: stream('Profile 0') });
    expect(states([result(ON, 'high'), failed])).toEqual(['High: proven', 'Main 10: uncovered', 'Profile 0: failed']);
  });

  test('is only partly proven while a depth has no pass', () => {
    const claim = validate(PROOF.slice(0, 2)).devices[0]?.claims[1];
    expect(claim).toMatchObject({ state: 'partly', unproven: { chromas: [], depths: [10] } });
  });

  test('is matched by the profile read from the stream, whatever the suite or a software target calls it', () => {
    const results = [
      result('sw-ffmpeg', 'a', { profile: 'HP', stream: stream('HP') }),
      result(ON, 'a', { profile: 'HP' }),
      ...['sw-ffmpeg', ON].map((id) => result(id, 'b', { codec: 'vp8', stream: undefined })),
    ];
    const { matrix } = validationOf(makeRun([...targetsOn(), ...targetsOn(gpu('gpu'))], results));
    const tried = matrix.filter(({ cells }) => cells.some(({ counts }) => counts));
    expect(tried.map(({ name }) => name)).toEqual(['High', 'Version 0-3']);
  });

  test('is not proven by a refusal, an encode or an unsupported case', () => {
    expect(states([result(ON, 'broken', { checkedWith: 'refusal' })])).toContain('High: uncovered');
    expect(states([result(ON, 'encode/h264/cbr')])).toContain('High: uncovered');
    expect(states([result(ON, 'high', { status: 'unsupported' })])).toContain('High: unjudged');
  });

  test("is not held against it without a word where the fault is the framework's", () => {
    const targets = [...targetsOn(gpu('gpu')), ...targetsOn()];
    const results = targets.map(({ id, framework }) =>
      result(id, 'a', { status: framework === 'ffmpeg' ? 'fail' : 'pass' }),
    );
    const [device] = validationOf(makeRun(targets, results)).devices;
    expect(device?.claims[0]).toMatchObject({ state: 'failed', blamedElsewhere: 1 });
  });
});

test('the matrix and the suites each account for every result', () => {
  const { matrix, devices, counts, results } = validationOf(mixedRun());
  const total = (all: ({ total: number } | null)[]): number => all.reduce((sum, one) => sum + (one?.total ?? 0), 0);
  expect(devices.map(({ kind }) => kind)).toEqual(['hardware', 'emulated', 'software', 'software']);
  expect(total(matrix.flatMap(({ cells }) => cells.map((cell) => cell.counts)))).toBe(29);
  expect(total(devices.flatMap(({ suites }) => suites.map((row) => row.counts)))).toBe(29);
  expect([counts.total, results.length]).toEqual([29, 29]);
});

test('a suite says how it was checked, and whether it is partial', () => {
  const results = [result(ON, 'a'), result(ON, 'b', { checkedWith: 'manifest' })];
  const plan = { suites: { 'decode/AVC': { total: 135, selected: 2 } }, cases: {} };
  expect(validate(results).devices[0]?.suites).toMatchObject([
    { partial: false, checkedWith: { md5: 1, manifest: 1 } },
  ]);
  expect(validate(results, { plan }).devices[0]?.suites).toMatchObject([{ partial: true, suiteSize: 135 }]);
});

test('namesake devices on two hosts stay two devices', () => {
  const on = (host: string) => targetsOn(gpu('gpu')).map((target) => ({ ...target, id: `${target.id}@${host}` }));
  const targets = [...on('a'), ...on('b')];
  const originalIds = Object.fromEntries(targets.map(({ id }) => [id, id.slice(0, -2)]));
  const results = targets.map(({ id }) => result(id, 'x', { status: id.endsWith('a') ? 'pass' : 'fail' }));
  const { devices } = validationOf(makeRun(targets, results, { originalIds }));
  expect(devices.map(({ counts }) => [counts.passed, counts.failed])).toEqual([
    [2, 0],
    [0, 2],
  ]);
});

test('a run too large for Allure keeps each failure, and folds the passes', () => {
  const small = makeRun(targetsOn(), []);
  const results = Array.from({ length: 15_001 }, (_, n) =>
    result('sw-ffmpeg', `v${n}`, { status: n % 7500 ? 'pass' : 'fail' }),
  );
  expect(subjectsOf({ ...small, results: results.slice(1) }).subjects).toHaveLength(15_000);
  const { subjects, folded } = subjectsOf({ ...small, results });
  expect(subjects.map(({ result }) => result.case.slice(11))).toEqual([
    'v0',
    'v7500',
    'v15000',
    '(14,998 cases: passed)',
  ]);
  expect(folded).toBe(14_998);
});
