import fc from 'fast-check';
import { expect, it } from 'vitest';
import type { Result, Status } from '../../../src/model/result.ts';
import { loadBaseline } from '../../../src/results/baselines/baseline.ts';
import { updateBaseline } from '../../../src/results/baselines/update.ts';
import { verdictOf } from '../../../src/results/baselines/verdict.ts';
import { contentsOf, folderWith, GPU, result, savedRun } from '../runs/samples.ts';

const [FAILS, FLAKES, PASSES] = [`${GPU.id}-fails.txt`, `${GPU.id}-flakes.txt`, `${GPU.id}-passes.txt`];
const HEADER = '# frameproof baseline 1\n\n';

function updated(files: Record<string, string>, results: Result[]): Record<string, string> {
  const folder = folderWith(files);
  updateBaseline(savedRun(results), folder);
  return contentsOf(folder);
}

it('writes sorted lists of what failed, flaked and passed', () => {
  const flake = result('f.1', 'fail', { attempts: ['fail', 'pass'] });
  const results = [result('z', 'timeout'), result('p'), flake, result('b', 'fail'), result('u', 'unsupported')];
  expect(updated({}, results)).toEqual({
    [FAILS]: `${HEADER}decode/s/b,Fail\ndecode/s/z,Timeout\n`,
    [FLAKES]: `${HEADER}^decode/s/f\\.1$\n`,
    [PASSES]: `${HEADER}decode/s/f.1\ndecode/s/p\n`,
  });
});

it('keeps every comment with its own entries, and lends none to a new one', () => {
  const before =
    '# Our lab\n\n# Firmware\ndecode/s/m,Fail,see the log\ndecode/s/k,Fail\n# Old\ndecode/s/x,Fail\n\ndecode/s/y,Fail\n';
  const results = [result('m', 'crash'), result('x'), result('n', 'fail'), result('a', 'fail')];
  expect(updated({ [FAILS]: before }, results)[FAILS]).toBe(
    `${HEADER}# Our lab\n\ndecode/s/a,Fail\n\n# Firmware\ndecode/s/k,Fail\ndecode/s/m,Crash,see the log\n\ndecode/s/n,Fail\n\n# Old\n\ndecode/s/y,Fail\n`,
  );
});

it('leaves alone, to the byte, what the run did not judge', () => {
  const files = {
    [FAILS]: 'decode/s/z,Fail\r\ndecode/s/blocked,Fail\r\n# versions: gstreamer >=1.26\r\ndecode/s/a,Fail',
    [PASSES]: 'decode/s/skipped\ndecode/s/error\ndecode/s/a\ndecode/s/cut\ndecode/s/absent',
    'other-fails.txt': 'decode/s/a,Fail',
  };
  const cut = result('cut', 'crash', { findings: [{ kind: 'interrupted', message: '' }] });
  const unjudged = (['blocked', 'skipped', 'error'] as const).map((status) => result(status, status));
  expect(updated(files, [result('a'), cut, ...unjudged])).toEqual(files);
});

it('overrides a shared list rather than edit it', () => {
  const shared = { 'all-fails.txt': 'decode/s/*,Fail' };
  expect(updated(shared, [result('a'), result('b', 'fail')])).toMatchObject({
    ...shared,
    [FAILS]: `${HEADER}decode/s/a,Pass\n`,
  });
});

it("drops one of Fluster's names only when all that it names pass", () => {
  const files = { [FAILS]: 'GStreamer-H.264-VAAPI@a,Fail\n' };
  expect(updated(files, [result('a')])[FAILS]).toBe('# frameproof baseline 1\n');
  expect(updated(files, [result('a'), result('a', 'fail', { case: 'decode/t/a' })])[FAILS]).toBe(
    `${HEADER}GStreamer-H.264-VAAPI@a,Fail\ndecode/s/a,Pass\n`,
  );
});

it('writes nothing on a dry run, for a run that judged nothing, or beside a list that it cannot read', () => {
  const folder = folderWith();
  expect(updateBaseline(savedRun([result('a')]), folder, true)).toHaveLength(1);
  expect(() => updateBaseline(savedRun([result('a', 'error')]), folder)).toThrow('nothing to record');
  expect(contentsOf(folder)).toEqual({});
  const broken = folderWith({ [FAILS]: 'oops' });
  expect(() => updateBaseline(savedRun([result('a')]), broken)).toThrow(':1:');
  expect(contentsOf(broken)).toEqual({ [FAILS]: 'oops' });
});

it('makes any baseline expect any run, in one step', () => {
  const names = ['a', 'b,c', 'd (1).txt'];
  const line = fc.tuple(
    fc.constantFrom('', '# Why\n', '# kinds: late\n', '# message: other\n', '# versions: gstreamer 1.22\n'),
    fc.constantFrom(...names.map((name) => `decode/s/${name}`), 'decode/*', 'GStreamer-H.264-VA@a'),
    fc.constantFrom('Fail', 'Crash', 'Pass'),
  );
  const list = fc
    .uniqueArray(line, { selector: ([, name]) => name, maxLength: 4 })
    .map((lines) => lines.map(([comment, name, status]) => `${comment}${name},${status}\n\n`).join(''));
  const script = fc.constantFrom<Status[]>(['pass'], ['fail'], ['crash'], ['unsupported'], ['fail', 'pass']);
  const property = fc.property(list, list, list, fc.tuple(script, script, script), (own, shared, included, scripts) => {
    const folder = folderWith({
      [FAILS]: `${own}more.txt\n`,
      'gpu-fails.txt': shared,
      'more.txt': included,
      [PASSES]: names.map((name) => `decode/s/${name}\n`).join(''),
    });
    const attempts = names.map((name, at) => (scripts[at] ?? []).map((status) => result(name, status)));
    const run = savedRun(
      attempts.flatMap((all) =>
        all.slice(0, 1).map((first) => ({ ...first, attempts: all.map(({ status }) => status) })),
      ),
    );
    updateBaseline(run, folder);
    const baseline = loadBaseline(folder);
    for (const all of attempts) {
      expect(verdictOf(baseline, GPU, { id: all[0]?.case ?? '', codec: 'h264' }, all).kind).toMatch(/expected|known/);
    }
    expect(updateBaseline(run, folder)).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});
