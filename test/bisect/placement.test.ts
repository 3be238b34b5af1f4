import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { Repository } from '../../src/bisect/git.ts';
import { Placer } from '../../src/bisect/placement.ts';
import { commandIn } from '../../src/system/stack-command.ts';
import { scratchFolder } from '../support/cli.ts';
import { git } from './repository.ts';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

const home = fs.realpathSync(scratchFolder());
const repository = `${home}/drv`;
const worktree = `${scratchFolder()}/worktree`;

function script(file, says) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, `#!/bin/sh\necho ${says}\n`, { mode: 0o755 });
}

for (const name of ['bin/dec', 'my tools/dec', 'sh/dec', 'bin/v1']) {
  script(`${repository}/${name}`, 'checkout');
  script(`${worktree}/${name}`, 'step');
}
script(`${repository}/bin/newer`, 'checkout');
fs.symlinkSync('newer', `${repository}/bin/current`);
fs.symlinkSync('v1', `${worktree}/bin/current`);
git(repository, 'init', '--quiet');
git(repository, 'add', '--all');
script(`${repository}/untracked`, 'untracked');
script(`${worktree}/out/built`, 'step');
script(`${home}/drv2/dec`, 'outside');
script(`${home}/links/other`, 'outside');
fs.symlinkSync('drv', `${home}/alias`);
fs.symlinkSync('loop', `${home}/loop`);
fs.symlinkSync('../drv/bin/dec', `${home}/links/dec`);
fs.symlinkSync(`${repository}/bin/current`, `${home}/links/current`);
const tracked = await (await Repository.open(repository)).trackedPaths();

/** Runs a command as an engine would, with the config in `folder`. */
function placed(words, { folder = home, env = {}, launcher = [] } = {}) {
  vi.spyOn(process, 'cwd').mockReturnValue(home);
  const placer = new Placer({ repository, worktree, tracked }, scratchFolder());
  const { command, stack } = placer.command({ words, folder, output: 'raw' }, { id: 's', env, launcher });
  const line = commandIn(stack, command.words);
  const run = () => execFileSync(line.file, line.args, { env: line.env, cwd: command.folder, encoding: 'utf8' }).trim();
  return { run, command, stack, placer };
}

const inShell = (text) => ['sh', '-c', text];

test.each([
  [['drv/bin/dec']],
  [['./drv2/../drv/bin/dec']],
  [['drv/my tools/dec']],
  [['drv/out/built']],
  [['./out/built']],
  [['alias/bin/dec']],
  [[`${home}/alias/bin/dec`]],
  [['links/dec']],
  [['links/current']],
  [['env', '--chdir=drv/bin', './dec']],
  [['env', '-Cdrv/bin', './dec']],
  [['env', 'PATH=/nowhere:drv/bin', 'dec']],
  [inShell('true&&drv/bin/dec 2>&1')],
  [inShell('cd drv && bin/dec')],
  [inShell('"drv/my tools/dec"')],
  [inShell('drv/bin/de*')],
  [inShell('$PWD/drv/bin/dec')],
  [inShell('$SRC/bin/dec'), { env: { SRC: 'alias' } }],
  [inShell('$DECODER'), { env: { DECODER: 'drv/bin/dec' } }],
  [['dec'], { env: { PATH: 'alias/bin:/usr/bin' } }],
  [['dec'], { env: { PATH: `${home}/links:/usr/bin` } }],
  [['ignored'], { launcher: ['drv/bin/dec'] }],
  [inShell('bin/dec'), { folder: repository }],
  [['../bin/dec'], { folder: `${home}/alias/sh` }],
  [['../drv/bin/dec'], { folder: repository }],
])("%j %j runs the step's file", (words, options) => {
  const { run, placer } = placed(words, options);
  expect([run(), placer.warnings]).toEqual(['step', []]);
});

test('so does a search path that Frameproof inherits', () => {
  vi.stubEnv('PATH', `${repository}/bin:${process.env.PATH}`);
  expect(placed(['dec']).run()).toBe('step');
});

test('what is outside the checkout stays, and so does what is no path', () => {
  expect(placed(['drv2/dec']).run()).toBe('outside');
  expect(placed(['../drv2/dec'], { folder: repository }).run()).toBe('outside');
  expect(placed(['other'], { env: { PATH: 'links' } }).run()).toBe('outside');
  const words = ['sh', '-c', 'x -vf scale=iw/2:-1,fps=30/1 "$0" >/dev/null', '{input}', 'loop/x', ''];
  for (const folder of [home, repository]) expect(placed(words, { folder }).command.words).toEqual(words);
  expect(placed(['x'], { env: { LIBVA_DRIVER_NAME: 'drv' } }).stack.env.LIBVA_DRIVER_NAME).toBe('drv');
});

test('a tracked file that the step lacks is not taken from the checkout', () => {
  expect(placed(['drv/bin/newer']).run).toThrow(/ENOENT/);
});

test('whatever does come from the checkout is named in a warning', () => {
  const { run, placer } = placed(inShell('./untracked; bin/dec'), { folder: repository });
  expect([run(), placer.warnings]).toEqual(['untracked\nstep', [expect.stringMatching(/your checkout.*: untracked$/)]]);
  expect(placer.warningsOfLoaded([`${home}/alias/lib.so`])).toEqual([expect.stringContaining('alias/lib.so')]);
  expect(placer.warningsOfLoaded([`${worktree}/lib.so`, '/usr/lib/libc.so'])).toEqual([]);
});
