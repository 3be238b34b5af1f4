// The shipped GitLab pipeline, run by gitlab-ci-local on an emulated GPU. Each test goes on from the one before.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parseDocument } from 'yaml';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { CHANGE_KINDS, diffRuns } from '../../src/results/diff/diff.ts';
import { readRun } from '../../src/results/runs/read.ts';
import { compareResults, type Run } from '../../src/results/runs/record.ts';
import { packagePath } from '../../src/system/paths.ts';
import { amdGpu, createLab, type EmulatedDevice, type Lab, withoutCodec, withVp8 } from '../emulated/lab.ts';
import { frameproof, scratchFolder, start } from '../support/cli.ts';
import { HEIGHT, writeSuite } from './clips.ts';

// A night is four jobs, two of them runs.

const WIDTHS = { steady: 64, broken: 96, flaky: 128 };
const [project, store] = [scratchFolder(), scratchFolder()];
const downloads: string[] = [];
const server = http.createServer(({ url = '' }, response) => {
  downloads.push(url);
  response.end(fs.readFileSync(path.join(store, url)));
});
let lab: Lab;
let whole: Run;
const nights: Run[] = [];

function gpu(overrides: Partial<EmulatedDevice> = {}): EmulatedDevice {
  return withVp8(amdGpu({ vulkan: undefined, ...overrides }));
}

/** Every run scans GStreamer's plugins afresh, and with all of them that is most of its time. */
function fewPlugins(): Record<string, string> {
  const system = execFileSync('pkg-config', ['--variable=pluginsdir', 'gstreamer-1.0'], { encoding: 'utf8' }).trim();
  const folder = scratchFolder();
  for (const name of ['app', 'coreelements', 'ivfparse', 'playback', 'typefindfunctions', 'va', 'videoparsersbad']) {
    fs.symlinkSync(path.join(system, `libgst${name}.so`), path.join(folder, `libgst${name}.so`));
  }
  return { GST_PLUGIN_SYSTEM_PATH_1_0: folder };
}

function git(...words: string[]): void {
  execFileSync('git', words, { cwd: project, stdio: 'pipe' });
}

/** A job sees only what is committed. */
function commit(): void {
  git('add', '.');
  git('-c', 'user.name=test', '-c', 'user.email=test@localhost', 'commit', '-m', 'Change the lab');
}

function published(name: string): string {
  return fs.readFileSync(path.join(project, 'public', name), 'utf8');
}

/** Changes only what the pipeline asks a lab to change. */
function writePipeline(suites: string[]): void {
  const pipeline = parseDocument(fs.readFileSync(packagePath('ci/gitlab-ci.yml'), 'utf8'));
  pipeline.set('variables', {
    FRAMEPROOF: packagePath(),
    GPUS: 'emulated-amd',
    SUITES: '',
    OPTIONS: '--workers 1',
    VECTORS: suites.join(' '),
  });
  pipeline.setIn(['test', 'parallel', 'matrix', 0, 'GPU'], ['emulated-amd']);
  fs.writeFileSync(path.join(project, '.gitlab-ci.yml'), String(pipeline));
}

async function playNight(device: EmulatedDevice): Promise<{ status: number; output: string; run: Run }> {
  lab.setDevices([device]);
  const options = [
    '--shell-isolation',
    '--concurrency',
    '1',
    '--home',
    store,
    '--variable',
    'CI_PIPELINE_SOURCE=schedule',
  ];
  const { status, stdout, stderr } = await start(packagePath('node_modules/.bin/gitlab-ci-local'), options, {
    cwd: project,
    env: { no_proxy: '127.0.0.1' },
  }).done;
  const output = stdout + stderr;
  expect(fs.existsSync(path.join(project, 'night')), output).toBe(true);
  const kept = path.join(store, `night-${nights.length + 1}`);
  fs.renameSync(path.join(project, 'night'), kept);
  const run = readRun(kept);
  nights.push(run);
  return { status, output, run };
}

function lastChanges(): string[] {
  const [before, after] = nights.slice(-2) as [Run, Run];
  const diff = diffRuns(before, after);
  const cases = CHANGE_KINDS.flatMap((kind) =>
    diff[kind].flatMap((group) => group.cases.map((one) => `${kind} ${one.case}`)),
  );
  return cases.sort();
}

/** Oldest first: passed, failed, broken and skipped. */
function trend(): number[][] {
  const history: { data: Record<string, number> }[] = JSON.parse(published('allure/history/history-trend.json'));
  return history.toReversed().map(({ data }) => ['passed', 'failed', 'broken', 'skipped'].map((key) => data[key] ?? 0));
}

beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const suites = [
    writeSuite(store, 'avc', 'H.264', WIDTHS, origin),
    writeSuite(store, 'vp8', 'VP8', { lost: 160 }, origin),
  ];
  lab = await createLab({ devices: [gpu()], stack: { ...SYSTEM_STACK, env: fewPlugins() } });
  writePipeline(suites);
  fs.writeFileSync(
    path.join(project, 'frameproof.yaml'),
    JSON.stringify({ stacks: [lab.stack], require: ['emulated-amd*-va-*'] }),
  );
  fs.writeFileSync(path.join(project, '.gitignore'), 'night/\npublic/\nshards/\n.gitlab-ci-local/\n');
  git('init');
  commit();

  const out = path.join(store, 'whole');
  const selection = [...suites.flatMap((suite) => ['--suite', suite]), '--target', 'emulated-amd*'];
  const resources = ['--resources', path.join(store, 'resources')];
  const ended = await frameproof(['run', ...selection, ...resources, '--out', out, '--workers', '1', '--no-report'], {
    cwd: project,
  });
  expect(ended.status, ended.stdout + ended.stderr).toBe(0);
  whole = readRun(out);
});

afterAll(() => {
  server.close();
  lab?.dispose();
});

it('is green on a clean night, whose shards merge to the results of the whole run', async () => {
  const { status, output, run } = await playNight(gpu());
  expect(status, output).toBe(0);
  expect(output).toMatch(/PASS +test: \[emulated-amd, ?2\/2\]/);
  const lasting = ({ results }: Run): unknown[] =>
    results
      .toSorted(compareResults)
      .map(({ seconds, startedAt, input, checkedWith, metrics, ...rest }) => ({ ...rest, frames: metrics?.frames }));
  expect(lasting(run)).toEqual(lasting(whole));
  expect(run.plan.suites).toEqual(whole.plan.suites);
  expect(run.targets.map(({ device }) => device?.kind)).toEqual(['emulated', 'emulated']);
  expect(trend()).toEqual([[8, 0, 0, 0]]);
  expect(
    await frameproof(['baseline', 'update', run.folder, '--baseline', 'baseline'], { cwd: project }),
  ).toMatchObject({ status: 0 });
  commit();
});

it('is red on a night with a regression and a flake, and tells the two apart', async () => {
  const faults: EmulatedDevice['faults'] = [
    { kind: 'chroma-swapped', size: { width: WIDTHS.broken, height: HEIGHT } },
    { kind: 'region-corrupt', size: { width: WIDTHS.flaky, height: HEIGHT }, firstAttempts: 1 },
  ];
  const { status, output, run } = await playNight(gpu({ driverVersion: '25.2.0', faults }));
  expect([status, published('exit-status')], output).toEqual([1, '1\n']);
  expect(lastChanges()).toEqual([
    'flaky decode/avc/flaky',
    'regressed decode/avc/broken',
    'regressed decode/avc/broken',
  ]);
  expect(run.results.filter(({ verdict }) => verdict?.kind === 'flaky')).toMatchObject([
    {
      status: 'fail',
      attempts: ['fail', 'pass'],
      findings: expect.arrayContaining([expect.objectContaining({ frame: 0, plane: 'y' })]),
    },
  ]);
  const artifacts = run.results.flatMap((result) => result.artifacts ?? []);
  expect(artifacts.length).toBeGreaterThan(0);
  expect(artifacts.filter((artifact) => !fs.existsSync(path.join(run.folder, artifact.path)))).toEqual([]);
  expect(published('diff.txt')).toMatch(/Regressed \(2\)\n {2}chroma-swapped \(2\)/);
  expect(published('diff.txt')).toMatch(/frameproof bisect .* --case decode\/avc\/broken --suite/);
  expect(published('diff.txt')).toMatch(/driver: \S+ 25\.1\.0 -> \S+ 25\.2\.0/);
  expect(trend()).toEqual([
    [8, 0, 0, 0],
    [5, 2, 1, 0],
  ]);
});

it('stays red when the regression is fixed and a codec is lost', async () => {
  const { status, output, run } = await playNight(withoutCodec(gpu({ driverVersion: '25.2.1' }), 'vp8'));
  expect([status, published('exit-status')], output).toEqual([1, '1\n']);
  expect(run.results.map((result) => result.status).filter((one) => one !== 'pass')).toEqual([
    'unsupported',
    'unsupported',
  ]);
  expect(lastChanges()).toEqual([
    ...Array(2).fill('fixed decode/avc/broken'),
    ...Array(2).fill('newlyUnsupported decode/vp8/lost'),
  ]);
  expect(published('diff.txt')).toContain('Newly unsupported (2)');
  expect(trend()).toEqual([
    [8, 0, 0, 0],
    [5, 2, 1, 0],
    [6, 2, 0, 0],
  ]);
});

it('downloaded each vector once in six jobs', () => {
  expect([downloads.length, new Set(downloads).size]).toEqual([4, 4]);
});
