import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { FINDING_KINDS } from '../../src/model/finding-kinds.ts';
import { loadBaseline } from '../../src/results/baselines/baseline.ts';
import { verdictOf } from '../../src/results/baselines/verdict.ts';
import { readRun } from '../../src/results/runs/read.ts';
import { groupBy } from '../../src/system/collections.ts';
import { packagePath } from '../../src/system/paths.ts';
import { allSuites } from '../../suites/index.ts';
import { frameproof, runFrameproof, scratchFolder } from '../support/cli.ts';

describe.for(['91030ad'])('what release %s', (release) => {
  const folder = scratchFolder();
  fs.cpSync(packagePath('test/release', release), folder, { recursive: true });
  const read = (name) => fs.readFileSync(path.join(folder, name), 'utf8');
  const linesOf = (name) => read(name).trim().split('\n');
  const missingFrom = (present, name) => linesOf(name).filter((line) => !present.includes(line));
  const command = (...words) => frameproof(words, { cwd: folder });

  test('named is still there: cases and finding kinds', async () => {
    const cases = (await allSuites()).flatMap((suite) => suite.cases().map(({ id }) => id));
    expect(missingFrom(cases, 'cases.txt')).toEqual([]);
    expect(missingFrom(FINDING_KINDS, 'kinds.txt')).toEqual([]);
  });

  test('took as flags is still taken', async () => {
    const flags = [];
    for (const name of groupBy(linesOf('flags.txt'), (line) => line.split(' --')[0]).keys()) {
      const { stdout } = await command(...name.split(' '), '--help');
      flags.push(...[...stdout.matchAll(/^ {2}(?:-\w, )?(--[a-z-]+)/gm)].map(([, flag]) => `${name} ${flag}`));
    }
    expect(missingFrom(flags, 'flags.txt')).toEqual([]);
  });

  test('stored as a run opens whole, also after a merge', async () => {
    expect((await command('merge', 'run', '--out', 'merged')).status).toBe(1);
    for (const name of ['run', 'merged']) {
      const { results, targets } = readRun(path.join(folder, name));
      expect(targets).toHaveLength(JSON.parse(read('run/run.json')).targets.length);
      for (const stored of JSON.parse(read('run/run.json')).targets)
        expect(targets.find(({ id }) => id === stored.id)).toMatchObject(stored);
      for (const { artifacts = [], ...stored } of linesOf('run/results.jsonl').map((line) => JSON.parse(line))) {
        const result = results.find((one) => one.case === stored.case && one.target === stored.target);
        expect(result).toMatchObject(stored);
        const files = (result.artifacts ?? []).map((artifact) => read(`${name}/${artifact.path}`));
        expect(files).toEqual(artifacts.map((artifact) => read(`run/${artifact.path}`)));
      }
    }
  });

  test("put in the validation report's JSON is still in it", async () => {
    const { stdout } = await command('report', 'run', '--format', 'json', '--out', '-');
    expect(JSON.parse(stdout)).toMatchObject(JSON.parse(read('validation.json')));
  });

  test('wrote as a baseline expects its run, and needs no update', async () => {
    const baseline = loadBaseline(path.join(folder, 'baseline'));
    const { results, targets } = readRun(path.join(folder, 'run'));
    for (const result of results) {
      const target = targets.find(({ id }) => id === result.target);
      const { kind } = verdictOf(baseline, target, { id: result.case }, [result]);
      expect(kind, result.case).toBe(['fail', 'crash'].includes(result.status) ? 'known' : 'expected');
    }
    const { status, stdout, stderr } = await command('baseline', 'update', 'run', '--baseline', 'baseline');
    expect([status, stdout]).toEqual([0, 'baseline: nothing to change\n']);
    expect(stderr).toMatch(/frames-droped.*did you mean "frames-dropped"/);
  });

  test.for([
    ['encode/h264/drain-3', 'stamp-unreadable', 'known'],
    ['encode/h264/drain-3', 'picture-unexpected', 'known'],
    ['encode/h264/drain-3', 'quality-low', 'regressed'],
    ['encode/vp8/drain-3', 'frames-extra', 'known'],
  ])('called a fault in a baseline still covers it: in %s, %s is %s', ([id, kind, verdict]) => {
    const target = readRun(path.join(folder, 'run')).targets.find(({ api }) => api === 'va');
    const attempts = [{ status: 'fail', findings: [{ kind, message: '' }] }];
    expect(verdictOf(loadBaseline(path.join(folder, 'baseline')), target, { id }, attempts).kind).toBe(verdict);
  });

  test('read as a config, a suite of vectors, a scenario and a spec gives the same results', async () => {
    const suites = ['mine', 'scenario.yaml', 'mine.spec.ts'].flatMap((name) => ['--suite', name]);
    const targets = ['sw-gstreamer', 'outside', 'element'].flatMap((id) => ['--target', id]);
    const { results, stderr } = await runFrameproof([...suites, ...targets], { cwd: folder });
    const lines = results.map((one) => [one.case, one.target, one.status, one.findings[0]?.kind].join(' ').trim());
    expect(lines.sort(), stderr).toEqual(linesOf('statuses.txt'));
  });

  test('made with "vectors add" can be added to', async () => {
    const before = JSON.parse(read('resources/mine/suite.json'));
    const added = await command('vectors', 'add', 'resources/mine/clip/clip.ivf', '--suite', 'mine', '--name', 'more');
    expect(added.status, added.stderr).toBe(0);
    expect(JSON.parse(read('resources/mine/suite.json')).vectors).toEqual(expect.arrayContaining(before.vectors));
  });
});
