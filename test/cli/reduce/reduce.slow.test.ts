import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { packagePath } from '../../../src/system/paths.ts';
import { shellLine } from '../../../src/system/shell.ts';
import { amdGpu, createLab } from '../../emulated/lab.ts';
import { frameproof, runFrameproof, scratchFolder, start, startFrameproof } from '../../support/cli.ts';
import { makeClip, writeSuite } from '../../support/clips.ts';
import { processesMarked, until } from '../../support/processes.ts';

const cwd = scratchFolder();
const shell = (line, folder = cwd) => start('sh', ['-c', line], { cwd: folder }).done;
const recordIn = (out) => JSON.parse(fs.readFileSync(path.join(out, 'reduction.json'), 'utf8'));
let suite: string[];

beforeAll(async () => {
  const { bytes, md5 } = await makeClip(cwd, 4);
  suite = writeSuite(cwd, { right: { bytes, md5 } });
  // Only the first picture is intra, so the fault needs two.
  const unfiltered = ['ffmpeg', '-skip_loop_filter', 'nointra', '-i', '{input}', '-f', 'yuv4mpegpipe', '-'];
  const diesThenHangs = 'test "$(wc -c <"$0")" -ge "$1" && kill -SEGV $$; exec sleep 600';
  const targets = [
    { id: 'unfiltered', command: unfiltered },
    { id: 'hangs-on-a-cut', command: ['sh', '-c', diesThenHangs, '{input}', String(bytes.length)] },
  ];
  fs.writeFileSync(path.join(cwd, 'frameproof.yaml'), JSON.stringify({ targets }));
});

test('the line that a failure offers gives a folder that shows the fault, and clears a healthy decoder', async () => {
  const run = await runFrameproof([...suite, '--target', 'unfiltered'], { cwd });
  const [failure] = run.results;
  expect(run.stdout).toContain(`$ ${failure.reproduce.reduce}`);

  const program = shellLine([process.execPath, packagePath('bin/frameproof.js')]);
  const reduced = await shell(`frameproof() { ${program} "$@"; }; ${failure.reproduce.reduce} --json`, scratchFolder());
  expect(reduced.status, reduced.stderr).toBe(0);
  expect(reduced.stderr).toContain('[best 2] cutting the tail, 1 picture: passes');
  const reduction = JSON.parse(reduced.stdout);
  expect(reduction).toMatchObject({ ending: 'complete', frames: 2, original: { frames: 4 } });

  const out = path.dirname(reduction.file);
  const pictures = ['expected.png', 'actual.png', 'difference.png'];
  expect(fs.readdirSync(out)).toEqual(expect.arrayContaining(['reduced.bin', 'reduced.bin.framemd5', ...pictures]));
  const report = fs.readFileSync(reduction.report, 'utf8');
  expect(report).toContain(`A correct decoder gives the MD5 ${reduction.md5}`);
  const printedBy = async (pattern) => (await shell(report.match(pattern)[0], out)).stdout.trim();
  expect(await printedBy(/^ +ffmpeg .*/m)).toBe(`MD5=${reduction.md5}`);
  expect(await printedBy(/^ +out=.*/m)).toMatch(new RegExp(`^MD5=(?!${reduction.md5})`));

  const again = await runFrameproof(['--suite', reduction.file, '--target', 'unfiltered', '--target', 'sw-ffmpeg'], {
    cwd,
  });
  expect(again.results.map(({ target, status }) => `${target} ${status}`).sort()).toEqual([
    'sw-ffmpeg pass',
    'unfiltered fail',
  ]);
});

test('an interrupt keeps the best clip so far, and leaves no process behind', async () => {
  const out = scratchFolder();
  const mark = path.basename(out);
  const args = ['reduce', ...suite, '--case', 'decode/S/right', '--target', 'hangs-on-a-cut', '--out', out];
  const { child, done } = startFrameproof(args, { cwd, env: { FRAMEPROOF_TEST_MARK: mark } });
  const isAsleep = (pid) =>
    fs.existsSync(`/proc/${pid}/comm`) && fs.readFileSync(`/proc/${pid}/comm`, 'utf8') === 'sleep\n';
  await until(
    () => child.exitCode !== null || (fs.readdirSync(out).length > 0 && processesMarked(mark).some(isAsleep)),
  );
  child.kill('SIGINT');
  const { status, stdout, stderr } = await done;
  expect(stdout, stderr).toContain('Interrupted. So far reduced 4 frames');
  expect(status).toBe(2);
  expect(recordIn(out)).toMatchObject({ ending: 'interrupted', status: 'crash', frames: 4 });
  await until(() => processesMarked(mark).length === 0);
});

test('a lost GPU stops it, with the best clip so far', async () => {
  const fault = { operation: 'decode', fromPicture: 2 };
  const faults = [
    { ...fault, kind: 'crash', firstAttempts: 3 },
    { ...fault, kind: 'device-lost', fromPicture: 3 },
  ];
  const lab = await createLab({ devices: [amdGpu({ faults })] });
  onTestFinished(() => lab.dispose());
  const folder = scratchFolder();
  fs.writeFileSync(
    path.join(folder, 'frameproof.yaml'),
    JSON.stringify({ stacks: [{ ...lab.stack, id: SYSTEM_STACK.id }] }),
  );
  const args = ['--case', 'decode/builtin/h264-main', '--target', 'emulated-amd-*-va-ffmpeg', '--out', 'out'];
  const { status, stdout, stderr } = await frameproof(['reduce', ...args], { cwd: folder });
  expect(stdout, stderr).toContain('Stopped, since the GPU was lost');
  expect(stderr).toContain('reset the GPU');
  expect(status).toBe(2);
  const record = recordIn(path.join(folder, 'out'));
  expect(record).toMatchObject({ ending: 'device-lost', status: 'crash' });
  expect(record.frames).toBeLessThan(record.original.frames);
});

test.each([
  ['decode/S/right', 'passed 2 of 2 attempts, so there is nothing to reduce'],
  ['decode/S/rihgt', 'did you mean "decode/S/right"'],
  ['encode/h264/x', 'is not a decode case'],
])('%s is refused, and no folder is made', async (id, cause) => {
  const args = [...suite, '--case', id, '--target', 'sw-ffmpeg', '--repeat', '2', '--out', 'never'];
  const { status, stderr } = await frameproof(['reduce', ...args], { cwd });
  expect(stderr).toContain(cause);
  expect(status).toBe(2);
  expect(fs.existsSync(path.join(cwd, 'never'))).toBe(false);
});
