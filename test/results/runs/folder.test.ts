import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compiled } from '../../../bin/compile.js';
import { artifactStore } from '../../../src/results/runs/artifacts.ts';
import { appendResult, finishRun, startRun } from '../../../src/results/runs/folder.ts';
import { gapsOf, pendingOf } from '../../../src/results/runs/gaps.ts';
import { readRun } from '../../../src/results/runs/read.ts';
import { markRunning, resumeRun } from '../../../src/results/runs/resume.ts';
import { inShard, parseShard } from '../../../src/results/runs/shard.ts';
import { contentsOf, folderWith, GPU, gpu, infoFor, result, savedRun } from './samples.ts';

const execute = promisify(execFile);
const WRITER = path.join(compiled('test/results/runs/writer.ts'), 'test/results/runs/writer.js');
const FOUR = ['a', 'b', 'c', 'd'].map((name) => result(name));
const OWNER = { case: 'decode/s/a', target: GPU.id };

function edit(file: string, change: (text: string) => string): void {
  fs.writeFileSync(file, change(fs.readFileSync(file, 'utf8')));
}

function unstartedRun(): string {
  const folder = folderWith();
  startRun(folder, infoFor(FOUR));
  finishRun(folder);
  return folder;
}

describe('the output folder', () => {
  it('is cleared of an earlier run, and of nothing else', () => {
    const { folder } = savedRun(FOUR);
    const artifact = artifactStore(folder, 100).store(OWNER, 'log', 'text/plain', 'ours');
    const theirs = { 'notes.txt': 'mine', [`${path.dirname(artifact?.path ?? '')}/crop.png`]: 'mine too' };
    for (const [name, text] of Object.entries(theirs)) fs.writeFileSync(path.join(folder, name), text);
    startRun(folder, infoFor([]));
    finishRun(folder);
    expect(contentsOf(folder)).toEqual({ ...theirs, 'results.jsonl': '', 'run.json': expect.any(String) });
  });

  it.each(['run.json', 'results.jsonl', 'run.lock', 'artifacts/a.o', 'allure-report/index.html'])(
    'is refused, untouched, when it has a foreign %s',
    (name) => {
      const folder = folderWith({ [name]: '{"mine":1}' });
      expect(() => startRun(folder, infoFor(FOUR))).toThrow(/choose another folder/);
      expect(contentsOf(folder)).toEqual({ [name]: '{"mine":1}' });
    },
  );

  it('is refused when it is a file', () => {
    expect(() => startRun(path.join(folderWith({ a: '' }), 'a'), infoFor(FOUR))).toThrow('is a file, not a folder');
  });
});

describe('a run that is cut short', () => {
  it('holds its folder while it lives, and can be resumed the moment it is killed', async () => {
    const folder = unstartedRun();
    const child = spawn(process.execPath, [WRITER, folder, 'hang']);
    await once(child.stdout, 'data');
    expect(() => startRun(folder, infoFor(FOUR))).toThrow(`in use by another run (process ${child.pid})`);
    child.kill('SIGKILL');
    await once(child, 'exit');
    fs.appendFileSync(path.join(folder, 'results.jsonl'), '{"case":"decode/s/b","tar');
    expect(gapsOf(readRun(folder))).toEqual([
      expect.stringMatching(/did not finish/),
      expect.stringMatching(/^3 planned/),
    ]);

    const resumed = resumeRun(folder, [GPU]);
    expect(resumed.results).toMatchObject([
      { case: 'decode/s/a', status: 'pass' },
      { case: 'decode/s/c', status: 'error', findings: [{ kind: 'interrupted' }] },
    ]);
    expect(pendingOf(resumed).map((one) => one.case)).toEqual(['decode/s/b', 'decode/s/d']);
    for (const name of ['b', 'd']) appendResult(folder, result(name));
    expect(gapsOf(finishRun(folder))).toEqual([]);
    expect(readRun(folder).results).toHaveLength(4);
  });

  it('counts the running case as a crash after a reboot, and drops blocks that never reached the disk', () => {
    const folder = folderWith();
    startRun(folder, infoFor(FOUR));
    appendResult(folder, result('a'));
    markRunning(folder, 'decode/s/b', GPU.id, true);
    const boot = fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
    for (const name of ['run.lock', 'running.jsonl'])
      edit(path.join(folder, name), (text) => text.replace(boot, 'earlier'));
    fs.appendFileSync(path.join(folder, 'results.jsonl'), Buffer.alloc(300));
    expect(resumeRun(folder, [GPU]).results).toMatchObject([
      { status: 'pass' },
      {
        case: 'decode/s/b',
        status: 'crash',
        findings: [{ message: 'the machine went down while this case was running' }],
      },
    ]);
  });

  it('blames no case for an orderly stop', () => {
    const folder = folderWith();
    startRun(folder, infoFor(FOUR));
    markRunning(folder, 'decode/s/a', GPU.id);
    expect(finishRun(folder).finishedAt).toBeUndefined();
    expect(pendingOf(resumeRun(folder, [GPU]))).toHaveLength(4);
  });

  it('is not resumed on another driver', () => {
    expect(() => resumeRun(unstartedRun(), [gpu('gstreamer', '24.2.0')])).toThrow(
      'driver: radeonsi 24.1.0 -> radeonsi 24.2.0',
    );
  });

  it('keeps every finished result, and no part of another, when no more can be written', async () => {
    const folder = unstartedRun();
    const { stdout } = await execute('sh', [
      '-c',
      'ulimit -f 8; exec "$@"',
      'sh',
      process.execPath,
      WRITER,
      folder,
      'fill',
    ]);
    const { count, message, stored } = JSON.parse(stdout);
    expect(message).toContain('results.jsonl');
    expect(stored).toBeUndefined();
    expect(Object.keys(contentsOf(folder))).toEqual(['artifacts/ledger.jsonl', 'results.jsonl', 'run.json']);
    appendResult(folder, result('a'));
    expect(count).toBeGreaterThan(10);
    expect(readRun(folder).results).toHaveLength(count + 1);
  });
});

describe('reading a run', () => {
  it('gives exactly the complete lines, wherever the file is cut', () => {
    const { folder, results } = savedRun([result('é'), result('b', 'fail'), result('画')]);
    const file = path.join(folder, 'results.jsonl');
    const bytes = fs.readFileSync(file);
    for (let length = 0; length <= bytes.length; length++) {
      fs.writeFileSync(file, bytes.subarray(0, length));
      const complete = bytes.subarray(0, length + 1).filter((byte) => byte === 0x0a).length;
      expect(readRun(folder).results).toEqual(results.slice(0, complete));
    }
  });

  it.each([
    ['run.json', '"version": 1', '"version": 2', /run\.json: run format version 2 is newer .* upgrade/],
    ['results.jsonl', '"status":"fail"', '"status":"odd"', /results\.jsonl:2: status: /],
    ['results.jsonl', '"status":"fail"', '"status', /results\.jsonl:2: not valid JSON/],
    [
      'results.jsonl',
      '"seconds"',
      '"artifacts":[{"name":"","mediaType":"","path":"artifacts/../x"}],"seconds"',
      /:1: artifacts/,
    ],
  ])('names the place and cause when %s has %s changed to %s', (name, from, to, message) => {
    const { folder } = savedRun([result('a'), result('b', 'fail')]);
    edit(path.join(folder, name), (text) => text.replace(from, to));
    expect(() => readRun(folder)).toThrow(message);
  });

  it('does not let a second line hide a failure', () => {
    const { folder } = savedRun([result('a', 'fail')]);
    appendResult(folder, result('a'));
    expect(readRun(folder)).toMatchObject({
      results: [{ status: 'fail' }],
      conflicts: [expect.stringContaining(':2:')],
    });
  });

  it('is not upset by an infinite PSNR', () => {
    const findings = [{ kind: 'k', message: 'm', actual: Number.POSITIVE_INFINITY }];
    const [read] = savedRun([
      result('a', 'fail', { findings, metrics: { psnr: Number.POSITIVE_INFINITY, fps: 5 } }),
    ]).results;
    expect(read?.metrics).toEqual({ fps: 5 });
    expect(read?.findings[0]?.actual).toBe('Infinity');
  });
});

describe('artifacts', () => {
  it('fill the budget and no more, however many processes store them', async () => {
    const folder = unstartedRun();
    await Promise.all([1, 2, 3].map(() => execute(process.execPath, [WRITER, folder, 'attach'])));
    expect(Object.keys(contentsOf(folder)).filter((name) => name.endsWith('-log'))).toHaveLength(150);
  });

  it('have a cap each, which costs the others nothing', () => {
    const artifacts = artifactStore(unstartedRun(), 40 * 2 ** 20);
    expect(artifacts.store(OWNER, 'big', 'video/raw', new Uint8Array(33 * 2 ** 20))).toBeUndefined();
    expect(artifacts.store(OWNER, 'small', 'text/plain', 'x')).toBeDefined();
  });

  it('stay below artifacts/ whatever they are called', () => {
    const folder = unstartedRun();
    const artifacts = artifactStore(folder, 1e6);
    const name = fc.oneof(
      fc.constantFrom('..', '../../x', '', '/etc', '-rf', 'a'.repeat(400)),
      fc.string({ unit: 'binary' }),
    );
    const property = fc.property(name, name, name, (target, caseId, artifact) => {
      const stored = artifacts.store({ case: caseId, target }, artifact, 'text/plain', 'x');
      expect(stored?.path).toMatch(/^artifacts(\/[\w+@][\w.+@-]*){3}$/);
      expect(fs.readFileSync(path.join(folder, stored?.path ?? ''), 'utf8')).toBe('x');
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

describe('shards', () => {
  it('split any cases evenly, each into one shard, whatever their order', () => {
    const property = fc.property(fc.uniqueArray(fc.string()), fc.integer({ min: 1, max: 7 }), (ids, count) => {
      const shards = Array.from({ length: count }, (_, at) => inShard(ids, { index: at + 1, count }));
      expect(shards.flat().sort()).toEqual([...ids].sort());
      const sizes = shards.map((shard) => shard.length);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      expect(inShard(ids.toReversed(), { index: 1, count }).toReversed()).toEqual(shards[0]);
    });
    fc.assert(property, { seed: 1 });
  });

  it.each(['0/2', '3/2', '1', '1/0', 'a/b', '1/2/3', '1/99999'])('cannot be %s', (text) => {
    expect(() => parseShard(text)).toThrow('expected I/N');
  });
});
