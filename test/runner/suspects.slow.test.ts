import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { writeAllureResults } from '../../src/results/reports/allure/results.ts';
import { readRun } from '../../src/results/runs/read.ts';
import { frameproof, runFrameproof, scratchFolder } from '../support/cli.ts';
import { ffmpeg, writeSuite } from '../support/clips.ts';

const DEBLOCKED = [0, 2, 4, 6, 8];
const SUSPECT =
  /disable_deblocking_filter_idc = 0 \(the deblocking filter\).*: in all 5 that fail and none of the 9 that pass/;
const decoder = (...options) => ['ffmpeg', '-v', 'error', ...options, '-i', '{input}', '-f', 'yuv4mpegpipe', '-'];
const config = { targets: [{ id: 'careless', command: decoder('-skip_loop_filter', 'all'), codecs: ['h264'] }] };

const folder = scratchFolder();
let suite = [];

beforeAll(async () => {
  const clips = Array.from({ length: 14 }, (_, index) => {
    const deblocks = DEBLOCKED.includes(index) ? '' : ':no-deblock=1';
    const options = `qp=36:cabac=${Number(index % 3 === 0)}:bframes=${index % 4}:8x8dct=${Number(index > 6)}${deblocks}`;
    return ['-frames:v', '5', '-c:v', 'libx264', '-x264-params', options, `${index}.264`];
  });
  await ffmpeg(['-f', 'lavfi', '-i', 'testsrc2=s=96x64', ...clips.flat()], folder);
  const outputs = clips.flatMap((_, index) => ['-map', String(index), '-fps_mode', 'passthrough', `${index}.yuv`]);
  await ffmpeg([...clips.flatMap((_, index) => ['-i', `${index}.264`]), ...outputs], folder);
  const read = (name) => fs.readFileSync(path.join(folder, name));
  const md5Of = (index) =>
    createHash('md5')
      .update(read(`${index}.yuv`))
      .digest('hex');
  const vectors = clips.map((_, index) => [`v${index}`, { bytes: read(`${index}.264`), md5: md5Of(index) }]);
  suite = writeSuite(folder, Object.fromEntries(vectors));
});

async function report(run, format) {
  return (await frameproof(['report', run, '--format', format, '--out', '-'])).stdout;
}

test('a run in which all passes reads no headers, until a report asks for them', async () => {
  const { status, out } = await runFrameproof([...suite, '--target', 'sw-ffmpeg']);
  expect(status).toBe(0);
  expect(fs.readdirSync(out)).not.toContain('coding-tools.json.gz');
  const { stdout } = await frameproof(['report', out, '--coding-tools', '--format', 'json', '--out', '-']);
  const [{ tools }] = JSON.parse(stdout).devices[0].codingTools;
  expect(tools.find(({ name }) => name === 'the deblocking filter')).toMatchObject({ state: 'proven', passed: 5 });
  expect(tools.find(({ name }) => name === 'MBAFF')).toMatchObject({ state: 'unused' });
});

test('libavcodec without its loop filter is found out from merged shards, after the vectors are gone', async () => {
  const shards = await Promise.all(
    ['1/2', '2/2'].map((shard) => runFrameproof([...suite, '--target', 'careless', '--shard', shard], { config })),
  );
  fs.rmSync(path.join(folder, 'resources'), { recursive: true });
  const night = path.join(folder, 'night');
  const merged = await frameproof(['merge', ...shards.map(({ out }) => out), '--out', night]);
  expect(merged.stdout).toMatch(SUSPECT);

  const { failures, devices } = JSON.parse(await report(night, 'json'));
  expect(failures.map(({ suspects }) => suspects[0].element)).toEqual(['disable_deblocking_filter_idc']);
  const [{ tools }] = devices[0].codingTools;
  expect(tools.find(({ name }) => name === 'the deblocking filter')).toMatchObject({ state: 'failed', failed: 5 });
  for (const format of ['markdown', 'validation']) expect(await report(night, format)).toMatch(SUSPECT);
  const allure = scratchFolder();
  writeAllureResults(readRun(night), allure, 1);
  const written = fs.readdirSync(allure).filter((name) => name.endsWith('-result.json'));
  expect(written.filter((name) => SUSPECT.test(fs.readFileSync(path.join(allure, name), 'utf8')))).toHaveLength(5);
});
