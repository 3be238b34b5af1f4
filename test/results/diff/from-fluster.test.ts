import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadBaseline } from '../../../src/results/baselines/baseline.ts';
import { readFlusterSummary } from '../../../src/results/baselines/fluster-summary.ts';
import { runFromFluster } from '../../../src/results/baselines/from-fluster.ts';
import { updateBaseline } from '../../../src/results/baselines/update.ts';
import { verdictOf } from '../../../src/results/baselines/verdict.ts';
import { CHANGE_KINDS } from '../../../src/results/diff/diff.ts';
import { diffFromFluster } from '../../../src/results/diff/from-fluster.ts';
import { frameproof } from '../../support/cli.ts';
import { flusterSuite } from '../../vectors/files.ts';
import { contentsOf, folderWith, GPU, result, SOFTWARE, savedRun } from '../runs/samples.ts';

const VA = 'GStreamer-H.264-VA';
const mapped = (record, change) => Object.fromEntries(Object.entries(record).map(([key, one]) => [key, change(one)]));

/** From results by suite, decoder and vector. */
function summaryFile(suites): string {
  const decoder = (vectors) => ({ passed: 0, vectors: mapped(vectors, (word) => ({ result: word, time: 0.1 })) });
  const summary = { system_info: {}, test_suites: mapped(suites, (all) => ({ decoders: mapped(all, decoder) })) };
  return path.join(folderWith({ 'summary.json': JSON.stringify(summary, null, 2) }), 'summary.json');
}

const summaryOf = (suites) => readFlusterSummary(summaryFile(suites));
const kindsIn = (diff) => CHANGE_KINDS.filter((kind) => diff[kind].length > 0);

describe("a diff from Fluster's summary", () => {
  it.each([
    ['Success', 'pass', []],
    ['Success', 'fail', ['regressed']],
    ['Success', 'unsupported', ['newlyUnsupported']],
    ['Success', 'error', ['notRun']],
    ['Fail', 'pass', ['fixed']],
    ['Fail', 'fail', []],
    ['Fail', 'crash', ['failsDifferently']],
    ['Error', 'pass', ['fixed']],
    ['Error', 'fail', []],
    ['Error', 'crash', []],
    ['Error', 'unsupported', []],
    ['Timeout', 'timeout', []],
    ['Not supported', 'unsupported', []],
    ['Not supported', 'pass', ['newlySupported']],
    ['Not run', 'pass', []],
    ['Not run', 'fail', ['newFailures']],
    ['Reference', 'pass', []],
    ['Reference', 'fail', ['newFailures']],
  ])('from %s to %s is %j', (word, status, kinds) => {
    const summary = summaryOf({ s: { [VA]: { a: word, b: 'Success' } } });
    const diff = diffFromFluster(summary, savedRun([result('a', status), result('b')]));
    expect([kindsIn(diff), diff.differs, diff.environment]).toEqual([kinds, kinds.length > 0, []]);
  });

  it('names what maps to nothing, and prefers the element that the target runs', () => {
    const summary = summaryOf({
      s: { 'GStreamer-H.264-VAAPI': { a: 'Fail' }, [`${VA}-Gst1.0`]: { a: 'Success' }, 'VKVS-H.264': { a: 'Fail' } },
      other: { [VA]: { a: 'Success' } },
      'AV1-ARGON-PROFILE0-ERROR-NON-ANNEX-B': { 'GStreamer-AV1-VA': { a: 'Error' } },
    });
    const diff = diffFromFluster(summary, savedRun([result('a')]));
    expect([diff.differs, diff.compared]).toEqual([false, 1]);
    const named = [/^VKVS-H.264 is left/, /ERROR-NON-ANNEX-B is left/, /VAAPI is left out of s/, /other is left out/];
    expect(diff.notices).toEqual(named.map((pattern) => expect.stringMatching(pattern)));
  });

  it('calls no difference from another element a regression or a fix', () => {
    const summary = summaryOf({ s: { 'GStreamer-H.264-VAAPI': { a: 'Success', b: 'Fail', c: 'Success' } } });
    const diff = diffFromFluster(summary, savedRun([result('a', 'fail'), result('b'), result('c')]));
    expect([kindsIn(diff), diff.compared]).toEqual([['newFailures'], 1]);
    expect(diff.notices.at(-1)).toContain('decode/s/a (Success -> fail), decode/s/b (Fail -> pass)');
  });

  it("sees no fix where Fluster's own command is at fault", () => {
    const summary = summaryOf({ s: { 'FFmpeg-H.264': { CVFC1_Sony_C: 'Fail', a: 'Success' } } });
    const results = ['CVFC1_Sony_C', 'a'].map((name) => result(name, 'pass', { target: SOFTWARE.id }));
    const diff = diffFromFluster(summary, savedRun(results, { targets: [SOFTWARE] }));
    expect([diff.differs, diff.notices]).toEqual([false, [expect.stringContaining('rounds a left crop')]]);
  });

  it('does not guess between two devices', () => {
    const second = { ...GPU, id: 'other-va-gstreamer' };
    const run = savedRun([result('a', 'fail'), result('a', 'pass', { target: second.id })], { targets: [GPU, second] });
    const summary = summaryOf({ s: { [VA]: { a: 'Success' } } });
    expect(() => diffFromFluster(summary, run)).toThrow(/could be any of .*choose with --target/);
    expect(kindsIn(diffFromFluster(summary, run, ['gpu-*']))).toEqual(['regressed']);
    expect(kindsIn(diffFromFluster(summary, run, ['other-*']))).toEqual(['newFailures']);
    expect(() => diffFromFluster(summary, run, ['none'])).toThrow('no target matches "none"');
  });

  it('refuses another file, an unknown result, and a summary that is for no target', () => {
    expect(() => readFlusterSummary(path.join(folderWith({ 'a.md': '|Test|' }), 'a.md'))).toThrow('-f json');
    expect(() => summaryOf({ s: { [VA]: { a: 'Good' } } })).toThrow(/summary.json:\d+: .*Success/);
    const foreign = summaryOf({ s: { 'VKVS-H.264': { a: 'Success' } } });
    expect(() => diffFromFluster(foreign, savedRun([result('a')]))).toThrow(/no result in it.*VKVS-H.264/s);
  });
});

describe("a baseline from Fluster's summary", () => {
  const FAILS = `${GPU.id}-fails.txt`;
  const linesOf = (text) => text.trim().split('\n').slice(2);

  it('expects what Fluster saw, and either way of failing for an Error', () => {
    const words = { a: 'Success', b: 'Fail', c: 'Error', d: 'Timeout', e: 'Not run', f: 'Reference' };
    const negative = JSON.stringify(flusterSuite([{}], { name: 'broken', negative_test: true }));
    const resources = path.join(folderWith({ 'test_suites/broken.json': negative }), 'resources');
    const summary = summaryOf({ s: { [VA]: words }, broken: { [VA]: { v0: 'Error' } } });
    const { run, notices } = runFromFluster(summary, [GPU], resources);
    const folder = folderWith();
    updateBaseline(run, folder);
    expect(mapped(contentsOf(folder), linesOf)).toEqual({
      [FAILS]: ['decode/s/b,Fail', 'decode/s/c,ExpectedFail', 'decode/s/d,Timeout'],
      [`${GPU.id}-passes.txt`]: ['decode/s/a'],
    });
    expect(notices.join('\n')).toMatch(/broken is left out.*\ns is recorded, though no suite/);
    for (const status of ['fail', 'crash'])
      expect(verdictOf(loadBaseline(folder), GPU, { id: 'decode/s/c' }, [result('c', status)]).kind).toBe('known');
  });

  it('does not widen an entry that says how a case fails', () => {
    const files = { [FAILS]: '# kinds: frames-dropped\ndecode/s/a,Fail\n\ndecode/s/b,Crash\n' };
    const { run } = runFromFluster(summaryOf({ s: { [VA]: { a: 'Fail', b: 'Error' } } }), [GPU], folderWith());
    expect(updateBaseline(run, folderWith(files))).toEqual([]);
  });
});

it('both commands take a summary', async () => {
  const file = summaryFile({ s: { 'FFmpeg-H.264': { a: 'Success' }, 'libvpx-VP8': { a: 'Fail' } } });
  const run = savedRun([result('a', 'fail', { target: SOFTWARE.id })], { targets: [SOFTWARE] });
  const folder = folderWith();
  const diff = await frameproof(['diff', file, run.folder]);
  expect(diff).toMatchObject({ status: 1, stdout: expect.stringMatching(/libvpx-VP8 is left out.*Regressed \(1\)/s) });
  const update = await frameproof(['baseline', 'update', file, '--baseline', folder, '--target', 'sw-ffmpeg']);
  expect(update).toMatchObject({ status: 0, stderr: expect.stringContaining('libvpx-VP8 is left out') });
  expect(contentsOf(folder)['sw-ffmpeg-passes.txt']).toContain('decode/s/a');
});
