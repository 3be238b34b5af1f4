import fs from 'node:fs';
import path from 'node:path';
import { expect, it, vi } from 'vitest';
import { parse } from 'yaml';
import { readRun } from '../../src/results/runs/read.ts';
import { packagePath } from '../../src/system/paths.ts';
import { folderWith } from '../results/runs/samples.ts';
import { frameproof, start } from '../support/cli.ts';
import { writeSuite } from './clips.ts';

// Stands in for a GPU that hangs on one clip while the file "hang" exists. It waits for that file to go.
const DECODER = `
case "$1" in *b-hangs*) touch reached; while [ -e hang ]; do sleep 0.2; done ;; esac
echo "$1" >>decoded
exec ffmpeg -v error -i "$1" -f yuv4mpegpipe -y "$2"`;

it('finishes a night that was killed, sets it against the last, and keeps only what it should', async () => {
  const config = { targets: [{ id: 'card', command: ['sh', 'decoder.sh', '{input}', '{output}'] }] };
  const cwd = folderWith({
    'decoder.sh': DECODER,
    hang: '',
    'frameproof.yaml': JSON.stringify(config),
    'baseline/all-skips.txt': 'd-skipped',
  });
  const suite = writeSuite(cwd, 'avc', 'H.264', { a: 64, 'b-hangs': 96, c: 128, 'd-skipped': 160 });
  const nights = path.join(cwd, 'my nights');
  const old = ['2020-01-01T000000Z', '2020-01-02T000000Z', '2020-01-03T000000Z', '2020-01-04T000000Z'] as const;
  for (const name of old)
    fs.cpSync(packagePath('test/results/runs/version-1/run'), path.join(nights, name), { recursive: true });
  fs.writeFileSync(path.join(nights, old[0], 'keep'), '');
  fs.writeFileSync(path.join(nights, old[1], 'notes.txt'), 'mine');
  const nightly = (...words: string[]): string[] => [
    packagePath('bin/run-script.js'),
    'nightly',
    '--nights',
    nights,
    '--keep',
    '1',
    ...words,
  ];
  const selection = ['--suite', suite, '--target', 'card', '--baseline', 'baseline', '--workers', '1'];

  // A session of its own, so that the whole night can be killed as a power cut would.
  const first = start('setsid', [process.execPath, ...nightly('--', ...selection)], { cwd });
  await vi.waitUntil(() => fs.existsSync(path.join(cwd, 'reached')), { timeout: 200_000, interval: 200 });
  const tonight = path.join(
    nights,
    fs
      .readdirSync(nights)
      .filter((name) => name.endsWith('Z'))
      .sort()
      .at(-1) ?? '',
  );
  await vi.waitUntil(() => readRun(tonight).results.length === 1, { timeout: 60_000, interval: 200 });
  const second = await start(process.execPath, nightly('--', ...selection), { cwd }).done;
  expect(second).toMatchObject({ status: 2, stderr: expect.stringContaining('in use by another run') });
  process.kill(-first.child.pid, 'SIGKILL');
  await first.done;
  fs.rmSync(path.join(cwd, 'hang'));

  const resumed = await start(process.execPath, nightly('--resume', '--', '--workers', '1'), { cwd }).done;
  expect(resumed.status, resumed.stdout + resumed.stderr).toBe(2);
  const run = readRun(path.join(nights, 'latest'));
  expect(run.finishedAt).toBeDefined();
  expect(run.results.map(({ status, findings }) => findings[0]?.kind ?? status)).toEqual([
    'pass',
    'interrupted',
    'pass',
    'skipped',
  ]);
  expect(fs.readFileSync(path.join(cwd, 'decoded'), 'utf8').match(/\/a\//g)).toHaveLength(1);
  expect(fs.readdirSync(tonight)).toEqual(expect.arrayContaining(['allure-report', 'junit.xml', 'validation.html']));
  expect(fs.readFileSync(path.join(tonight, 'diff.txt'), 'utf8')).toContain('No longer judged (3)');
  expect(fs.readdirSync(nights)).toEqual([old[0], old[1], path.basename(tonight), 'latest']);
  expect(readRun(path.join(nights, old[0])).results).toHaveLength(5);
  expect(fs.readdirSync(path.join(nights, old[1]))).toEqual(['notes.txt']);

  expect(await start(process.execPath, nightly('--resume'), { cwd }).done).toMatchObject({ status: 0, stdout: '' });
  const diff = await frameproof(['diff', tonight, tonight, '--json']);
  expect([diff.status, JSON.parse(diff.stdout).differs]).toEqual([0, false]);
});

it('has a GitHub workflow with the settings and scripts of the GitLab pipeline', () => {
  const [github, gitlab] = ['github-workflow', 'gitlab-ci'].map((name) =>
    parse(fs.readFileSync(packagePath(`ci/${name}.yml`), 'utf8')),
  );
  const linesOf = (job: { steps: { run?: string }[] }): string[] =>
    job.steps.flatMap(({ run }) => run?.trim().split('\n') ?? []);
  const { gpu, shard } = github.jobs.test.strategy.matrix;
  expect(github.env).toEqual(gitlab.variables);
  expect([{ GPU: gpu, SHARD: shard }]).toEqual(gitlab.test.parallel.matrix);
  expect(gpu.join(' ')).toBe(github.env.GPUS);
  expect(linesOf(github.jobs.test)).toEqual(gitlab.test.script);
  expect(linesOf(github.jobs.publish)).toEqual(
    expect.arrayContaining([...gitlab.pages.script, ...gitlab.verdict.script]),
  );
});
