// What a decode case leaves out to save time, and what must stay all the same.
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { loadBaseline } from '../../../src/results/baselines/baseline.ts';
import { signatureOf } from '../../../src/results/triage/signature.ts';
import { CaseRunner } from '../../../src/runner/cases/case-runner.ts';
import { runCase } from '../../../src/runner/cases/run-case.ts';
import { tolerancesSchema } from '../../../src/system/config/tolerances.ts';
import { discoverGpus } from '../../../src/targets/gpus.ts';
import { decode } from '../../../suites/decode/suite.ts';
import { createLab, intelGpu } from '../../emulated/lab.ts';
import { scratchFolder } from '../../support/cli.ts';
import { softwareTarget } from '../../support/engines.ts';
import { kindsOf, makeSuite } from '../../support/runs.ts';
import { attemptIn } from '../encode/runners.ts';

/** Each strikes the clip of its name, which it knows by its size. */
const FAULTS = {
  swapped: { kind: 'chroma-swapped', fromPicture: 2 },
  later: { kind: 'chroma-swapped', fromPicture: 4 },
  listed: { kind: 'chroma-swapped', fromPicture: 1 },
  once: { kind: 'chroma-swapped', firstAttempts: 1 },
  rounded: { kind: 'rounding', fromPicture: 3 },
  lost: { kind: 'device-lost', fromPicture: 2 },
};
const sizeOf = (name) => ({ width: 96 + 16 * [...Object.keys(FAULTS), 'sound'].indexOf(name), height: 80 });
const names = [...Object.keys(FAULTS), 'sound'];
const suite = makeSuite(Object.fromEntries(names.map((name) => [name, `${sizeOf(name).width}x80`])));
const faults = Object.entries(FAULTS).map(([name, fault]) => ({ ...fault, size: sizeOf(name) }));
const lab = await createLab({ devices: [intelGpu({ faults })] });
afterAll(() => lab.dispose());
const reference = await softwareTarget('ffmpeg');
const { targets } = await discoverGpus(lab.stack, { timeoutMs: 120_000 });
const target = targets.find(({ api, framework }) => api === 'va' && framework === 'ffmpeg');
vi.stubEnv('XDG_CACHE_HOME', scratchFolder());

const caseOf = (name, id = name) => ({
  id: `decode/made/${id}`,
  origin: 'made',
  input: path.join(suite.args[3], 'made', name, 'clip.264'),
  codec: 'h264',
  expectation: { kind: 'md5', md5: suite.md5s[name] },
});

function runnerOf(of, baseline = loadBaseline()) {
  const stateFolder = scratchFolder();
  // The reruns with logs on have been used up.
  for (let place = 0; place < 100; place++) fs.writeFileSync(path.join(stateFolder, `rerun-any-${place}`), '');
  return new CaseRunner(of, {
    references: [reference],
    options: { timeoutMs: 120_000, strict: false, tryUnsupported: false, tolerances: tolerancesSchema.parse({}) },
    baseline,
    artifacts: { runFolder: stateFolder, budgetBytes: 2 ** 28 },
    stateFolder,
    deviceConcurrency: 1,
    reproduceWith: [],
  });
}

describe('with facts from headers', () => {
  const runner = runnerOf(target);
  afterAll(() => runner.close());
  const transpose = ({ tracks }) => {
    for (const frame of tracks.out.frames) Object.assign(frame, { width: frame.height, height: frame.width });
  };

  test('the right bytes at another size fail, and leave no manifest', async () => {
    expect(kindsOf(await attemptIn(decode, runner, caseOf('sound'), { trace: transpose }))[0]).toBe('size-mismatch 0');
    expect(await attemptIn(decode, runner, caseOf('sound'))).toMatchObject({ status: 'pass', checkedWith: 'md5' });
    expect(await attemptIn(decode, runner, caseOf('sound'))).toMatchObject({ status: 'pass', checkedWith: 'manifest' });
  });

  test('so they do where the headers count a frame too many', async () => {
    vi.stubEnv('XDG_CACHE_HOME', scratchFolder());
    const outcome = await runner.withContext(caseOf('sound'), undefined, async (context) => {
      const { oracle, engine } = context;
      const call = oracle.call.bind(oracle);
      const run = engine.run.bind(engine);
      onTestFinished(() => vi.restoreAllMocks());
      vi.spyOn(oracle, 'call').mockImplementation(async (operation, ...rest) => {
        const value = await call(operation, ...rest);
        if (operation === 'avSurveyByHeaders') value.runs[0].count++;
        return value;
      });
      vi.spyOn(engine, 'run').mockImplementation(async (...words) => {
        const trace = await run(...words);
        transpose(trace);
        return trace;
      });
      return decode.run(caseOf('sound'), { ...context, options: { ...context.options, statusOnly: true } });
    });
    expect(kindsOf(outcome)).toEqual(['size-mismatch 0']);
  });
});

describe('after a few failures of one way', async () => {
  const lists = scratchFolder();
  const entries = {
    'by-kind': 'kinds: chroma-swapped',
    'by-other-kind': 'kinds: rounding',
    'by-message': 'message: expected frames from sw-ffmpeg',
    'by-error': 'max-error: 255',
  };
  const lines = Object.entries(entries).map(([id, bound]) => `# ${bound}\ndecode/made/${id},Fail\n`);
  fs.writeFileSync(path.join(lists, 'all-fails.txt'), lines.join('\n'));
  const runner = runnerOf(target, loadBaseline(lists));
  afterAll(() => runner.close());
  const run = (name, id) => runCase(runner, decode, caseOf(name, id));
  const isShort = ({ findings, artifacts = [] }) => {
    const hasPictures = artifacts.some(({ name }) => name === 'timeline.png');
    expect(/evidence was left out/.test(findings[0].message)).toBe(!hasPictures);
    return !hasPictures;
  };

  test('the next has the same findings, hash and attempts, with or without a manifest', async () => {
    const results = [];
    for (let index = 0; index < 6; index++) results.push(await run('swapped'));
    const software = runnerOf(reference);
    for (const name of ['swapped', 'later', 'listed', 'once', 'rounded']) await runCase(software, decode, caseOf(name));
    await software.close();
    results.push(await run('swapped'));
    expect(results.map(isShort)).toEqual([false, false, false, false, false, true, true]);
    expect(results.slice(-2).map(({ checkedWith }) => checkedWith)).toEqual(['md5', 'manifest']);
    const essenceOf = ({ status, findings, outputHash, attempts, verdict, reproduce }) => [
      [status, signatureOf({ status, findings }), outputHash, attempts, verdict, reproduce.frameproof],
      findings.map(({ kind, frame, lastFrame, plane }) => [kind, frame, lastFrame, plane]),
    ];
    expect(results.map(essenceOf)).toEqual(Array(7).fill(essenceOf(results[0])));
    expect(kindsOf(results[0])).toEqual(['chroma-swapped 2']);
  });

  test('each has its own first wrong frame', async () => {
    const result = await run('later');
    expect([isShort(result), ...kindsOf(result)]).toEqual([true, 'chroma-swapped 4']);
  });

  test('another fault has its own name and all its evidence', async () => {
    const result = await run('rounded');
    expect([isShort(result), ...kindsOf(result)]).toEqual([false, 'rounding 3']);
  });

  test('a flake is still one', async () => {
    const result = await run('once');
    expect([isShort(result), result.attempts, result.verdict.kind]).toEqual([false, ['fail', 'pass'], 'flaky']);
  });

  test.for([
    ['by-kind', 'known', true],
    ['by-other-kind', 'regressed', false],
    ['by-message', 'known', false],
    ['by-error', 'known', false],
  ])('one that is listed %s is %s', async ([id, verdict, short]) => {
    const result = await run('listed', id);
    expect([result.verdict.kind, isShort(result)]).toEqual([verdict, short]);
  });

  test('the loss of the GPU is noticed at once', async () => {
    expect(kindsOf(await run('lost'))[0]).toBe('device-lost');
    expect((await run('swapped')).status).toBe('blocked');
  });
});
