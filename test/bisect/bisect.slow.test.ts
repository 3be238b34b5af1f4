import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../src/system/paths.ts';
import { frameproof, scratchFolder, start, startFrameproof } from '../support/cli.ts';
import { makeClip, writeSuite } from '../support/clips.ts';
import { until } from '../support/processes.ts';
import { BUILD_PLUGIN, git, makeRepository, pluginConfig, pluginFiles } from './repository.ts';

const made = scratchFolder();
const clip = await makeClip(made, 3);
const CASE = [...writeSuite(made, { a: clip }), '--case', 'decode/S/a'];

function configFile(config, folder = scratchFolder()) {
  fs.writeFileSync(path.join(folder, 'frameproof.yaml'), JSON.stringify(config));
  return ['--config', path.join(folder, 'frameproof.yaml')];
}

const ends = (repo, commits) => ['--repo', repo, '--good', commits[0], '--bad', commits.at(-1)];

async function bisect(args) {
  const ended = await frameproof(['bisect', ...CASE, ...args, '--json']);
  return { ...ended, found: ended.stdout && JSON.parse(ended.stdout) };
}

test('a 30% flake in a real plugin is found past commits that do not build or that crash, and after a kill', async () => {
  const repo = scratchFolder();
  const faultsAt = (index) => ({
    percent: index >= 10 ? 30 : 0,
    builds: ![3, 6, 7].includes(index),
    crashes: [4, 5, 8].includes(index),
  });
  const commits = makeRepository(
    repo,
    Array.from({ length: 14 }, (_, index) => pluginFiles(packagePath('test/bisect/plugin.cc'), faultsAt(index))),
  );
  fs.writeFileSync(path.join(repo, 'faults.h'), 'work in progress');
  const state = () => [
    git(repo, 'status', '--porcelain'),
    git(repo, 'rev-parse', 'HEAD'),
    git(repo, 'worktree', 'list'),
    fs.readdirSync(path.join(repo, '.git')),
  ];
  const before = state();
  const args = [
    ...ends(repo, commits),
    '--build',
    BUILD_PLUGIN,
    '--target',
    'suspect',
    ...configFile(pluginConfig(scratchFolder())),
  ];

  const first = startFrameproof(['bisect', ...CASE, ...args], { cwd: made });
  await until(() => first.output.stderr.split('[').length > 4 || first.child.exitCode !== null);
  first.child.kill('SIGKILL');
  await first.done;
  const { status, stdout, stderr } = await frameproof(['bisect', ...CASE, ...args, '--json'], { cwd: made });

  expect(stderr).toMatch(/^Resuming after \d steps/);
  const { firstBad, findings, steps, warnings, summary } = JSON.parse(stdout);
  expect([status, firstBad, findings[0].kind, warnings]).toEqual([
    0,
    commits[10],
    expect.stringMatching(/surface-unwritten|pixels-differ/),
    [],
  ]);
  const skips = steps.filter(({ mark }) => mark === 'skip').map(({ why }) => why);
  expect(skips).toEqual(
    expect.arrayContaining([expect.stringContaining('does not build'), expect.stringContaining('SIGSEGV')]),
  );
  expect(fs.readFileSync(summary, 'utf8')).toMatch(new RegExp(`${commits[10]} Change 10[\\s\\S]*confidence of 99%`));
  expect(state()).toEqual(before);
});

describe('over a decoder script', () => {
  const RIGHT = `#!/bin/sh\ncat ${made}/clip.y4m\n`;
  const WRONG = `#!/bin/sh\nhead -c -1 ${made}/clip.y4m; printf x\n`;
  const config = { targets: [{ id: 't', command: ['./decode', '{input}'] }] };
  const history = (scripts) => {
    const repo = scratchFolder();
    return [
      repo,
      makeRepository(
        repo,
        scripts.map((decode) => ({ decode })),
      ),
    ];
  };

  test("a config inside the repository reaches the step's files, not the checkout's", async () => {
    const [repo, commits] = history([RIGHT, RIGHT, WRONG, WRONG, WRONG]);
    const { found } = await bisect([...ends(repo, commits), '--target', 't', ...configFile(config, repo)]);
    expect(found.firstBad).toBe(commits[2]);
  });

  test("a relative path from outside reaches the step's files, and one left in the checkout is named", async () => {
    const [repo, commits] = history([RIGHT, RIGHT, WRONG, WRONG]);
    fs.writeFileSync(path.join(repo, 'notes'), '');
    const folder = scratchFolder();
    const command = [path.relative(folder, `${repo}/decode`), '{input}', `--notes=${repo}/notes`];
    const { found } = await bisect([
      ...ends(repo, commits),
      '--target',
      't',
      ...configFile({ targets: [{ id: 't', command }] }, folder),
    ]);
    expect([found.firstBad, found.warnings]).toEqual([commits[2], [expect.stringMatching(/your checkout.*: notes$/)]]);
  });

  test("a test of a user's spec is bisected, and judged as a step", async () => {
    const [repo, commits] = history([RIGHT, WRONG]);
    const file = path.join(scratchFolder(), 'my.spec.ts');
    fs.writeFileSync(
      file,
      `import { expect, test } from 'frameproof';
       console.log('loading');
       test('other', () => expect(1).toBe(2));
       test('md5', async ({ target }) => expect(await target.decode('${made}/clip.264', { md5: true })).toHaveMd5('${clip.md5}'));`,
    );
    const args = ['bisect', '--suite', file, '--case', 'spec/my/md5', '--target', 't', ...configFile(config)];
    const { stdout, stderr } = await frameproof([...args, ...ends(repo, commits), '--confidence', '50', '--json']);
    expect(stdout && JSON.parse(stdout), stderr).toMatchObject({
      firstBad: commits[1],
      findings: [{ kind: 'assertion' }],
      warnings: [],
    });
    expect((await frameproof([...args, '--step'], { cwd: repo })).status).toBe(1);
  });

  test('where skips hide the commit, the candidates are listed and none is chosen', async () => {
    const [repo, commits] = history([RIGHT, RIGHT, 'broken', WRONG, WRONG]);
    const { found, status } = await bisect([
      ...ends(repo, commits),
      '--build',
      '! grep broken decode',
      '--target',
      't',
      ...configFile(config),
    ]);
    expect([status, found.firstBad, found.candidates]).toEqual([1, null, commits.slice(2, 4)]);
  });

  test.each([
    [[RIGHT, RIGHT], /the bad end is not bad/],
    [[WRONG, WRONG], /the good end is not good[\s\S]*The same libraries were loaded at both ends/],
  ])('the ends are confirmed first', async (scripts, message) => {
    const { status, stderr } = await bisect([
      ...ends(...history(scripts)),
      '--repeat',
      '3',
      '--target',
      't',
      ...configFile(config),
    ]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });

  test('--step serves git bisect run', async () => {
    const [repo, commits] = history([RIGHT, RIGHT, 'broken', RIGHT, WRONG, WRONG]);
    git(repo, 'bisect', 'start', commits[5], commits[0]);
    const step = [
      'bisect',
      '--step',
      ...CASE,
      '--build',
      '! grep broken decode',
      '--target',
      't',
      ...configFile(config),
    ];
    const { stdout } = await start(
      'git',
      ['bisect', 'run', process.execPath, packagePath('bin/frameproof.js'), ...step],
      { cwd: repo },
    ).done;
    expect(stdout).toContain('skip: does not build');
    expect(stdout).toContain(`${commits[4]} is the first bad commit`);
    expect((await frameproof([...step, '--case', 'decode/S/absent'], { cwd: repo })).status).toBe(128);
  });
});

test('a number is bisected over stacks', async () => {
  // The number is one that does not depend on the clock: how many frames come out.
  const stacks = [3, 3, 3, 2, 2].map((frames, index) => ({ id: `v${index}`, env: { FRAMES: frames } }));
  const command = ['sh', '-c', `head -c $((FRAMES * ${clip.yuv.length / 3})) ${made}/clip.yuv`, '{input}'];
  const args = [
    '--target',
    't',
    '--metric',
    'frames',
    ...configFile({ stacks, targets: [{ id: 't', command, output: 'raw' }] }),
  ];
  expect((await bisect([...args, '--stacks', 'v0,v1,v2,v3,v4'])).found.firstBad).toBe('v3');
  expect((await bisect([...args, '--stacks', 'v0,v1'])).stderr).toContain('frames is the same at both ends');
});
