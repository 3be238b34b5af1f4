import { describe, expect, it } from 'vitest';
import { isFailure, type Result, STATUSES, type Status } from '../../../src/model/result.ts';
import { type Baseline, loadBaseline } from '../../../src/results/baselines/baseline.ts';
import type { AttemptOutcome } from '../../../src/results/baselines/bounds.ts';
import { exitOf } from '../../../src/results/baselines/exit-status.ts';
import { skipReason } from '../../../src/results/baselines/listing.ts';
import { verdictOf, wantsRerun } from '../../../src/results/baselines/verdict.ts';
import { unknownKindWarnings } from '../../../src/results/baselines/warnings.ts';
import { folderWith, GPU, gpu, result, savedRun } from '../runs/samples.ts';

const CASE = { id: 'decode/s/a', codec: 'h264' } as const;
const FAULT = '# Drops a frame. https://bugs.example.org/1\n# targets: *-gstreamer\n# versions: gstreamer <1.24\n';
const LISTS = {
  nothing: {},
  passes: { 'all-passes.txt': 'decode/s/a' },
  Fail: { 'all-fails.txt': 'decode/s/a,Fail' },
  Crash: { 'all-fails.txt': 'decode/s/a,Crash' },
  flakes: { 'all-flakes.txt': 's/a$' },
  'skips and passes': { 'all-skips.txt': 's/a$', 'all-passes.txt': 'decode/s/a' },
  fault: { 'upstream/a.txt': `${FAULT}decode/s/*,Fail` },
  'fault and passes': { 'upstream/a.txt': `${FAULT}decode/s/*,Fail`, 'all-passes.txt': 'decode/s/a' },
} as const;

function baselineWith(files: Record<string, string>): Baseline {
  const folder = folderWith({ 'upstream/README': '', ...files });
  return JSON.parse(JSON.stringify(loadBaseline(folder, `${folder}/upstream`)));
}

/** Runs a case whose attempts would go as given, the last for ever. */
function play(baseline: Baseline, script: readonly Status[]): Result {
  const attempts: Result[] = [];
  do attempts.push(result('a', script[attempts.length] ?? script.at(-1)));
  while (wantsRerun(baseline, GPU, CASE, attempts));
  const reported = attempts.find(({ status }) => status !== 'pass') ?? result('a');
  return {
    ...reported,
    attempts: attempts.map(({ status }) => status),
    verdict: verdictOf(baseline, GPU, CASE, attempts),
  };
}

function failing(...kinds: string[]): AttemptOutcome[] {
  return [{ status: 'fail', findings: kinds.map((kind) => ({ kind, message: '' })) }];
}

describe('the baseline rule', () => {
  it.each<[keyof typeof LISTS, Status[], string, number, RegExp?]>([
    ['nothing', ['pass'], 'expected', 0],
    ['nothing', ['unsupported'], 'expected', 0],
    ['nothing', ['fail', 'fail'], 'regressed', 1],
    ['nothing', ['fail', 'crash'], 'regressed', 1],
    ['nothing', ['timeout', 'blocked'], 'regressed', 1],
    ['nothing', ['crash', 'pass'], 'flaky', 1, /1 of 2/],
    ['nothing', ['error'], 'expected', 2],
    ['passes', ['blocked'], 'expected', 2],
    ['passes', ['unsupported'], 'regressed', 1, /used to pass/],
    ['passes', ['skipped'], 'regressed', 1, /used to pass/],
    ['skips and passes', ['skipped'], 'expected', 0],
    ['Fail', ['fail'], 'known', 0],
    ['Fail', ['pass', 'pass'], 'fixed', 1, /all-fails.txt:1/],
    ['Fail', ['pass', 'fail'], 'flaky', 1, /1 of 2/],
    ['Fail', ['crash', 'crash'], 'regressed', 1, /another way/],
    ['Fail', ['error'], 'expected', 2],
    ['Crash', ['fail', 'fail'], 'regressed', 1, /another way/],
    ['Crash', ['unsupported'], 'expected', 0],
    ['flakes', ['pass'], 'expected', 0],
    ['flakes', ['fail', 'pass'], 'known', 0],
    ['flakes', ['fail', 'crash', 'fail'], 'known', 0, /failed all 3 attempts/],
    ['fault', ['fail'], 'known', 0],
    ['fault', ['pass'], 'expected', 0, /may carry the fix/],
    ['fault', ['crash', 'crash'], 'regressed', 1],
    ['fault and passes', ['fail', 'fail'], 'regressed', 1],
  ])('with %s listed, runs %j, is %s and exits %i', (listed, script, kind, exitStatus, note) => {
    const played = play(baselineWith(LISTS[listed]), script);
    expect(played.attempts).toEqual(script);
    expect(played.verdict?.kind).toBe(kind);
    expect(played.verdict?.note ?? '').toMatch(note ?? /^$/);
    expect(exitOf(savedRun([played, result('other')])).exitStatus).toBe(exitStatus);
  });

  it('never excuses a failure that is not listed, whatever comes after it', () => {
    const baseline = baselineWith(LISTS.passes);
    for (const first of STATUSES.filter(isFailure)) {
      for (const second of STATUSES) expect(play(baseline, [first, second]).verdict?.kind).toMatch(/regressed|flaky/);
    }
  });
});

describe('a known upstream fault', () => {
  const narrow = (kind: string): string => `${FAULT}# kinds: ${kind}\ndecode/s/a,Fail\n`;

  it('gives its reason and link', () => {
    const verdict = verdictOf(baselineWith(LISTS.fault), GPU, CASE, failing('any'));
    expect(verdict).toMatchObject({ kind: 'known', reason: 'Drops a frame.', link: 'https://bugs.example.org/1' });
  });

  it('hides no failure with another message than it names', () => {
    const baseline = baselineWith({
      'upstream/a.txt': `${FAULT}# message: no, surface\n# message: lost\ndecode/s/a,Fail\n`,
    });
    const kindOf = (message) =>
      verdictOf(baseline, GPU, CASE, [{ status: 'fail', findings: [{ kind: 'decoder-error', message }] }]).kind;
    expect(['there is no, surface here', 'device lost', 'no surface'].map(kindOf)).toEqual([
      'known',
      'known',
      'regressed',
    ]);
  });

  it('hides no other finding, though two faults may meet', () => {
    const baseline = baselineWith({
      'upstream/a.txt': narrow('time-wrong'),
      'upstream/b.txt': narrow('frames-dropped'),
    });
    const kindOf = (...kinds: string[]): string => verdictOf(baseline, GPU, CASE, failing(...kinds)).kind;
    expect([kindOf('time-wrong'), kindOf('frames-dropped', 'time-wrong')]).toEqual(['known', 'known']);
    expect([kindOf('region-corrupt'), kindOf('time-wrong', 'region-corrupt'), kindOf()]).toEqual([
      'regressed',
      'regressed',
      'regressed',
    ]);
  });

  it('may not name a kind that does not exist', () => {
    expect(() => baselineWith({ 'upstream/a.txt': narrow('frames-droped') })).toThrow(/did you mean "frames-dropped"/);
  });

  it('holds only for its targets and versions', () => {
    const baseline = baselineWith(LISTS.fault);
    for (const target of [gpu('ffmpeg'), { ...GPU, versions: { gstreamer: '1.24.0' } }, { ...GPU, versions: {} }]) {
      expect(verdictOf(baseline, target, CASE, failing('any')).kind).toBe('regressed');
    }
  });

  it('must say where it applies', () => {
    expect(() => baselineWith({ 'upstream/a.txt': '# Why. https://a.example\nx,Fail' })).toThrow(/a\.txt:2: .*targets/);
  });

  it('is well formed in every shipped file', () => {
    expect(() => loadBaseline()).not.toThrow();
  });
});

describe('the exit status', () => {
  it.each<[string, Result[], Parameters<typeof savedRun>[1], number]>([
    ['nothing ran', [], {}, 2],
    ['nothing was supported', [result('a', 'unsupported'), result('b', 'skipped')], {}, 2],
    ['a failure has no verdict', [result('a', 'fail')], {}, 1],
    ['the only codec was lost', [result('a', 'unsupported', { verdict: { kind: 'regressed' } })], {}, 1],
    ['a required target vanished', [result('a')], { missingTargets: ['intel-*'] }, 1],
    ['a planned case has no result', [result('a')], { plan: { suites: {}, cases: { [GPU.id]: ['other'] } } }, 2],
  ])('where %s', (_, results, rest, exitStatus) => {
    expect(exitOf(savedRun(results, rest)).exitStatus).toBe(exitStatus);
  });
});

it('gives the place, reason and link of a skip', () => {
  const baseline = baselineWith({ 'gpu-skips.txt': '# Hangs the GPU: https://bugs.example.org/2\ns/a' });
  expect(skipReason(baseline, GPU, CASE)).toMatch(/gpu-skips.txt:2: Hangs the GPU: https:\/\/bugs.example.org\/2$/);
  expect(skipReason(baseline, GPU, { id: 'decode/s/b' })).toBeUndefined();
});

describe('a "# kinds:" line', () => {
  const listing = (kinds) => baselineWith({ 'all-fails.txt': `# kinds: ${kinds}\n*/a,Fail\n*/b,Fail\n` });
  const verdictFor = (listed, id, kind) =>
    verdictOf(listing(listed), GPU, { id }, [{ status: 'fail', findings: [{ kind, message: '' }] }]).kind;

  it('with a mistyped kind opens, warns once, and covers nothing', () => {
    expect(unknownKindWarnings(listing('frames-droped, crash'))).toEqual([
      expect.stringMatching(/all-fails\.txt:1: unknown finding kind "frames-droped".*did you mean "frames-dropped"/),
    ]);
    expect(unknownKindWarnings(listing('frames-dropped'))).toEqual([]);
    expect(verdictFor('frames-droped', 'decode/s/a', 'frames-dropped')).toBe('regressed');
  });

  it.each([
    ['frames-extra', 'frames-duplicated'],
    ['stamp-unreadable', 'pixels-differ'],
    ['picture-unexpected', 'pixels-differ'],
  ])('covers %s by its former name %s, in the encode suite only', (kind, former) => {
    expect(verdictFor(kind, 'encode/h264/a', kind)).toBe('known');
    expect(verdictFor(former, 'encode/h264/a', kind)).toBe('known');
    expect(verdictFor(former, 'timestamps/decode/a', kind)).toBe('regressed');
  });
});

describe('a bounded entry', () => {
  const wrong = { kind: 'pixels-differ', message: '', frame: 4, lastFrame: 7, maxError: 5 };
  const verdictUnder = (bound, finding, outputHash) => {
    const baseline = baselineWith({ 'all-fails.txt': `# ${bound}\ndecode/s/a,Fail` });
    return verdictOf(baseline, GPU, CASE, [{ status: 'fail', findings: [{ ...wrong, ...finding }], outputHash }]).kind;
  };

  it.each([
    ['max-error: 5', { maxError: 6 }],
    ['Max-Error:5', { maxError: undefined }],
    ['wrong-frames: 4-7', { frame: 3 }],
    ['wrong-frames: 4 - 7', { lastFrame: 8 }],
    ['wrong-frames: 4–7', { lastFrame: undefined }],
  ])('with %s does not cover %o', (bound, worse) => {
    expect([verdictUnder(bound, {}), verdictUnder(bound, worse)]).toEqual(['known', 'regressed']);
  });

  it('covers only the outputs that it lists', () => {
    const verdicts = ['aa', 'bb', 'cc', undefined].map((hash) => verdictUnder('output-hash: aa, BB', {}, hash));
    expect(verdicts).toEqual(['known', 'known', 'regressed', 'regressed']);
  });

  it.each(['max-error: five', 'wrong-frames: 7-4'])('is refused with %s', (bound) => {
    expect(() => verdictUnder(bound, {})).toThrow(/all-fails.txt:1: .* takes a/);
  });

  it('is about the framework if its versions are', () => {
    expect(play(baselineWith(LISTS.fault), ['fail']).verdict.inFramework).toBe(true);
    expect(play(baselineWith(LISTS.Fail), ['fail']).verdict.inFramework).toBeUndefined();
  });
});

describe('a comment that looks like a bound', () => {
  const warningsFor = (comment) => unknownKindWarnings(baselineWith({ 'all-fails.txt': `${comment}\n*/a,Fail\n` }));

  it.each([
    ['# Output Hash: x', 'output-hash'],
    ['# outputHash: x', 'output-hash'],
    ['# max_error: 3', 'max-error'],
    ['# max-error = 3', 'max-error'],
    ['# max-error 3', 'max-error'],
    ['# max-eror: 3', 'max-error'],
    ['## kinds: crash', 'kinds'],
    ['# wrong frames: 4-11', 'wrong-frames'],
    ['# tragets: sw-*', 'targets'],
  ])('%s opens, with a warning that names %s', (comment, key) => {
    expect(warningsFor(comment)).toEqual([expect.stringMatching(`all-fails.txt:1: .* as prose.*write "# ${key}:"`)]);
  });

  it.each(['# Max-Error: 3', '# Note: kinds vary', '# Find: the cause', '# Error: timed out', '# Version 2 broke it'])(
    '%s gets no warning',
    (comment) => expect(warningsFor(comment)).toEqual([]),
  );
});
