import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { exitOf } from '../../../src/results/baselines/exit-status.ts';
import { artifactStore } from '../../../src/results/runs/artifacts.ts';
import { appendResult, finishRun, startRun, writeResults } from '../../../src/results/runs/folder.ts';
import { gapsOf } from '../../../src/results/runs/gaps.ts';
import { mergeRuns } from '../../../src/results/runs/merge.ts';
import { readRun } from '../../../src/results/runs/read.ts';
import type { Run } from '../../../src/results/runs/record.ts';
import { resumeRun } from '../../../src/results/runs/resume.ts';
import { blameFailures } from '../../../src/results/triage/blame.ts';
import { contentsOf, folderWith, GPU, gpu, infoFor, result, SOFTWARE, savedRun } from './samples.ts';

function merged(runs: readonly Pick<Run, 'folder'>[], required?: string[]): Run {
  return readRun(
    mergeRuns(
      runs.map(({ folder }) => folder),
      folderWith(),
      required,
    ).folder,
  );
}

function shard(index: number, rest: Parameters<typeof savedRun>[1] = {}): Run {
  return savedRun([result(`v${index}`)], { shard: { index, count: 3 }, ...rest });
}

describe('merging shards', () => {
  it('gives one whole run, from any hosts, in any order, in any number of steps', () => {
    const shards = [shard(1), shard(2, { host: 'lab-2' }), shard(3)];
    for (const run of [merged(shards.toReversed()), merged([merged(shards.slice(1)), ...shards.slice(0, 1)])]) {
      expect(run.results).toEqual(shards.flatMap(({ results }) => results));
      expect(run.targets).toEqual([GPU]);
      expect(exitOf(run).exitStatus).toBe(0);
    }
  });

  it('reports a missing shard, also where another target has it', () => {
    const other = savedRun([result('v2', 'pass', { target: SOFTWARE.id })], {
      shard: { index: 2, count: 3 },
      targets: [SOFTWARE],
    });
    const run = merged([shard(1), other, shard(3)]);
    expect(gapsOf(run)).toContain('shard 2/3 is missing for gpu-va-gstreamer');
    expect(exitOf(run).exitStatus).toBe(2);
  });

  it('reports a duplicated shard, and keeps its failure in either order', () => {
    const runs = [
      shard(1),
      shard(2),
      shard(3),
      savedRun([result('v2', 'fail')], { shard: { index: 2, count: 3 }, host: 'lab-2' }),
    ];
    for (const run of [merged(runs), merged(runs.toReversed())]) {
      expect(gapsOf(run)).toEqual([
        expect.stringMatching(/^shard 2\/3 on .* duplicates 1 of the results of shard 2\/3/),
      ]);
      expect(run.results.map(({ status }) => status)).toEqual(['pass', 'fail', 'pass']);
    }
  });

  it('reports an unfinished shard, and keeps what it has', () => {
    const folder = folderWith();
    startRun(folder, infoFor([result('v3'), result('v6')], { shard: { index: 3, count: 3 } }));
    appendResult(folder, result('v3'));
    finishRun(folder);
    const run = merged([shard(1), shard(2), { folder }]);
    expect(gapsOf(run)).toEqual([
      expect.stringMatching(/^shard 3\/3 on .* did not finish/),
      expect.stringContaining('decode/s/v6'),
    ]);
    expect(run.results).toHaveLength(3);
    expect(run.finishedAt).toBeUndefined();
    expect(() => resumeRun(run.folder, [GPU])).toThrow('resume its shards');
  });

  it('reports shards that were dealt from different cases', () => {
    const plan = { suites: { 'decode/s': { total: 9, selected: 9 } }, cases: {} };
    expect(gapsOf(merged([shard(1), shard(2), shard(3, { plan })]))).toEqual([
      expect.stringContaining('different sets of cases'),
    ]);
  });

  it('fails when a required target sent nothing at all', () => {
    const run = merged([savedRun([result('a')])], ['gpu-*', 'intel-*']);
    expect(run.missingTargets).toEqual(['intel-*']);
    expect(exitOf(run).exitStatus).toBe(1);
  });
});

describe('merging hosts', () => {
  it('keeps apart one id with two drivers, even across shards', () => {
    const run = merged([shard(1), shard(2), shard(3, { host: 'lab-2', targets: [gpu('gstreamer', '25.0.0')] })]);
    expect(run.results.map(({ target }) => target)).toEqual([`${GPU.id}@lab-1`, `${GPU.id}@lab-1`, `${GPU.id}@lab-2`]);
    expect(run.problems).toEqual([expect.stringContaining('driver: radeonsi 24.1.0 -> radeonsi 25.0.0')]);
    expect(gapsOf(run)).toContain(`shard 3/3 is missing for ${GPU.id}@lab-1`);
  });

  it('gives a column each to equal machines that ran the same cases', () => {
    const run = merged([savedRun([result('a')]), savedRun([result('a')], { host: 'lab-2' })]);
    expect(run.originalIds).toEqual({ [`${GPU.id}@lab-1`]: GPU.id, [`${GPU.id}@lab-2`]: GPU.id });
    expect(exitOf(run).exitStatus).toBe(0);
  });

  it('makes a matrix from which a driver can be blamed', () => {
    const targets = [GPU, gpu('ffmpeg')];
    const failing = savedRun(
      targets.map(({ id }) => result('a', 'fail', { target: id })),
      { targets },
    );
    const passing = savedRun([result('a', 'pass', { target: SOFTWARE.id })], { targets: [SOFTWARE], host: 'lab-2' });
    const blamed = (run: Run): string[] =>
      [...blameFailures(run.results, run.targets).values()].map(({ likely }) => likely);
    expect(blamed(failing)).toEqual(['unknown', 'unknown']);
    expect(blamed(merged([failing, passing]))).toEqual(['driver', 'driver']);
  });
});

describe('the merged folder', () => {
  it('has the artifacts, says when some were lost, and follows no link out of a run', () => {
    const { folder } = savedRun([result('a')]);
    const store = artifactStore(folder, 100);
    const artifacts = ['kept', 'lost', 'linked'].flatMap(
      (name) => store.store(result('a'), name, 'text/plain', name) ?? [],
    );
    const [kept = '', lost = '', linked = ''] = artifacts.map((artifact) => artifact.path);
    for (const gone of [lost, linked]) fs.rmSync(path.join(folder, gone));
    fs.symlinkSync(path.join(folderWith({ outside: 'x' }), 'outside'), path.join(folder, linked));
    writeResults(folder, [result('a', 'fail', { artifacts })]);
    const run = merged([{ folder }]);
    expect(run.results[0]?.artifacts).toEqual(artifacts.slice(0, 1));
    expect(contentsOf(run.folder)[kept]).toBe('kept');
    expect(run.problems).toEqual([expect.stringContaining('lost some of its artifacts')]);

    mergeRuns([savedRun([result('b')]).folder], run.folder);
    expect(fs.readdirSync(run.folder)).toEqual(['results.jsonl', 'run.json']);
  });

  it('cannot be one of the inputs', () => {
    const { folder } = shard(1);
    const before = contentsOf(folder);
    expect(() => mergeRuns([folder], `${folder}/.`)).toThrow('is one of the runs to merge');
    expect(contentsOf(folder)).toEqual(before);
  });
});
