import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { configSchema } from '../../src/system/config/config.ts';
import { packagePath } from '../../src/system/paths.ts';
import { discoverTargets } from '../../src/targets/discover.ts';
import { frameproof, resultsIn, runFrameproof, scratchFolder, start, startFrameproof } from '../support/cli.ts';
import { byName, makeClip, writeSuite } from '../support/clips.ts';
import { processesMarked, until, withShortTimeout } from '../support/processes.ts';

const made = scratchFolder();
const clip = await makeClip(made);
const suite = writeSuite(made, { a: clip, b: clip, c: clip });

/** A decoder that runs `trouble` on the vector b. */
const troubled = (trouble) => ({
  targets: [
    { id: 't', command: ['sh', '-c', `case "$0" in */b/*) ${trouble};; esac; cat ${made}/clip.y4m`, '{input}'] },
  ],
});

const runTroubled = (trouble, ...flags) =>
  runFrameproof([...suite, '--target', 't', '--workers', '1', ...flags], { config: troubled(trouble) });
const statusesOf = ({ results }) => results.map(({ status }) => status);

const WAYS = { direct: { FRAMEPROOF_ALWAYS_PLAYWRIGHT: '' }, Playwright: { FRAMEPROOF_ALWAYS_PLAYWRIGHT: '1' } };

test('both ways write the same run folder, also when a worker dies', async () => {
  const folder = scratchFolder();
  const vectors = { a: clip, b: clip, c: clip, wrong: { ...clip, md5: '1'.repeat(32) }, absent: { md5: clip.md5 } };
  const args = [...writeSuite(folder, vectors), '--target', 't', '--target', 'sw-ffmpeg', '--workers', '1', '--strict'];
  const killWorker = 'worker=$(cut -d" " -f4 /proc/$PPID/stat); cp /proc/$worker/cmdline worker; kill -KILL $worker';
  const config = troubled(`${killWorker}; sleep 999`);
  const VARYING = ['seconds', 'fps', 'startedAt', 'finishedAt', 'commandLine'];
  const folderOf = async (way) => {
    const { out, results, status } = await runFrameproof(args, { config, cwd: folder, env: WAYS[way] });
    const record = JSON.parse(fs.readFileSync(path.join(out, 'run.json'), 'utf8'));
    const text = JSON.stringify({ record, results }, (key, value) => (VARYING.includes(key) ? typeof value : value));
    const names = fs.readdirSync(out, { recursive: true }).sort();
    const worker = fs.readFileSync(path.join(folder, 'worker'), 'utf8');
    expect(worker).toMatch(way === 'direct' ? /direct-worker/ : /playwright/);
    // Artifacts are named after their content, and logs have times in them.
    const steady = JSON.stringify({ status, names, ...JSON.parse(text.replaceAll(record.id, 'ID')) });
    return JSON.parse(steady.replace(/[\da-f]{8}-(?=[\w-]+\.log)/g, ''), (key, value) =>
      key === 'names' ? value.sort() : value?.name?.endsWith?.('.log') ? value.name : value,
    );
  };
  const direct = await folderOf('direct');
  expect(direct.results.map((result) => `${result.target} ${result.status}`)).toEqual([
    ...['pass', 'pass', 'pass', 'fail', 'error'].map((status) => `sw-ffmpeg ${status}`),
    ...['pass', 'error', 'pass', 'fail', 'error'].map((status) => `t ${status}`),
  ]);
  expect(await folderOf('Playwright')).toEqual(direct);
});

test('a crash costs one case', async () => {
  const run = await runTroubled('echo about to die >&2; kill -SEGV $PPID; sleep 999');
  expect([run.status, ...statusesOf(run)]).toEqual([1, 'pass', 'crash', 'pass']);
  expect(run.results[1].findings[0].message).toMatch(/SIGSEGV[\s\S]*about to die/);
});

/** Runs a command with a cache folder of 32 MB. */
const onSmallDisk = (cache) => ['--dev-bind', '/', '/', '--size', `${32 * 2 ** 20}`, '--tmpfs', cache];
const hasSmallDisks = spawnSync('bwrap', [...onSmallDisk(scratchFolder()), 'true']).status === 0;

test.skipIf(!hasSmallDisks)('a full disk blames no target, and --resume runs again what it spoiled', async () => {
  const cwd = scratchFolder();
  const cache = scratchFolder();
  const fill = `test -e filled || { touch filled; cat /dev/zero > ${cache}/zeros; exit 1; }`;
  fs.writeFileSync(path.join(cwd, 'frameproof.yaml'), JSON.stringify(troubled(fill)));
  const run = ['run', ...suite, '--target', 't', '--workers', '1', '--out', 'out', '--no-report'];
  const words = [...onSmallDisk(cache), process.execPath, packagePath('bin/frameproof.js'), ...run];
  expect((await start('bwrap', words, { cwd, env: { XDG_CACHE_HOME: cache } }).done).status).toBe(2);
  expect(byName(resultsIn(path.join(cwd, 'out')))['b t']).toMatchObject({
    status: 'error',
    findings: expect.arrayContaining([expect.objectContaining({ kind: 'disk-full' })]),
  });
  expect((await frameproof(['run', '--resume', 'out', '--no-report'], { cwd })).status).toBe(0);
  expect(resultsIn(path.join(cwd, 'out')).map(({ status }) => status)).toEqual(['pass', 'pass', 'pass']);
});

test('a time-out costs one case', async () => {
  const run = await withShortTimeout(
    async (seconds) => ({ seconds, ...(await runTroubled('trap "" TERM; sleep 999', '--timeout', `${seconds}`)) }),
    (tried) => statusesOf(tried).filter((status) => status === 'timeout').length > 1,
  );
  expect([run.status, ...statusesOf(run)]).toEqual([1, 'pass', 'timeout', 'pass']);
  expect(run.results[1].findings[0].message).toContain(`within ${run.seconds} s`);
});

test.each(['SIGINT', 'SIGKILL'].flatMap((signal) => Object.keys(WAYS).map((way) => [signal, way])))(
  'after %s on the %s way, what finished is there, nothing runs on, and the run can be resumed',
  async (signal, way) => {
    const cwd = scratchFolder();
    fs.writeFileSync(
      path.join(cwd, 'frameproof.yaml'),
      JSON.stringify(troubled('test -e hung || { touch hung; sleep 999; }')),
    );
    const env = { FRAMEPROOF_TEST_MARK: signal, ...WAYS[way] };
    const { child, done } = startFrameproof(
      ['run', ...suite, '--target', 't', '--workers', '1', '--out', 'out', '--repeat', '2'],
      {
        cwd,
        env,
      },
    );
    await until(() => fs.existsSync(path.join(cwd, 'hung')) && resultsIn(path.join(cwd, 'out')).length > 0);
    expect(processesMarked(signal).length).toBeGreaterThan(3);
    child.kill(signal);
    expect((await done).status).not.toBe(0);
    await until(() => processesMarked(signal).length === 0);
    expect(resultsIn(path.join(cwd, 'out')).map(({ status }) => status)).toEqual(['pass']);
    await frameproof(['run', '--resume', 'out', '--no-report'], { cwd });
    const results = byName(resultsIn(path.join(cwd, 'out')));
    expect(Object.keys(results).sort()).toEqual(['a t', 'b t', 'c t']);
    expect(results['c t'].metrics.repeats).toBe(2);
    expect(results['b t'].status === 'pass').toBe(signal === 'SIGINT');
  },
);

test('--out keeps what is not ours, and without Java the run completes and says what to do', async () => {
  const [cwd, bin] = [scratchFolder(), scratchFolder()];
  for (const folder of process.env.PATH.split(':').filter((name) => fs.existsSync(name)))
    for (const name of fs.readdirSync(folder))
      if (name !== 'java' && !fs.lstatSync(path.join(bin, name), { throwIfNoEntry: false }))
        fs.symlinkSync(path.join(folder, name), path.join(bin, name));
  fs.writeFileSync(path.join(cwd, 'notes.txt'), 'mine');
  for (const vector of ['a', 'b']) {
    const run = await frameproof(['run', ...suite, '--target', 'sw-ffmpeg', '--grep', `/${vector}$`, '--out', '.'], {
      cwd,
      env: { PATH: bin, JAVA_HOME: '' },
    });
    expect([run.status, run.stdout]).toEqual([0, expect.stringMatching(/Java[\s\S]*frameproof report/)]);
  }
  expect(resultsIn(cwd).map((result) => result.case)).toEqual(['decode/S/b']);
  expect(fs.readFileSync(path.join(cwd, 'notes.txt'), 'utf8')).toBe('mine');
});

test.each([
  [['--target', 'sw-ffmeg'], 'did you mean "sw-ffmpeg"?'],
  [['--target', '*-nowhere-*'], 'no target matches "*-nowhere-*"'],
  [['--suite', 'decod'], 'did you mean "decode"?'],
  [[...suite, '--target', 'sw-ffmpeg', '--grep', 'decode/S/x'], 'did you mean "decode/S/'],
  [[...suite, '--target', 'sw-ffmpeg', '--grep', '('], '--grep: Invalid regular expression'],
  [['--config', 'absent.yaml'], 'absent.yaml: no such file'],
  [['--workers', '0'], 'whole number above 0'],
  [[...suite, '--target', 'sw-ffmpeg', '--out', '/dev/null/run'], '/dev/null/run'],
])('run %j is refused with its cause', async (args, message) => {
  const { status, stderr } = await frameproof(['run', ...args]);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toMatch(/\n\s+at /);
});

test('--repeat counts distinct outputs, and a fault on any repeat is the result', async () => {
  const config = troubled(
    `echo >> count; test $(wc -l < count) = 3 && { head -c -1 ${made}/clip.y4m; printf x; exit; }`,
  );
  const results = byName((await runFrameproof([...suite, '--target', 't', '--repeat', '4'], { config })).results);
  expect(results['a t']).toMatchObject({ status: 'pass', metrics: { repeats: 4, distinctOutputs: 1 } });
  expect(results['b t']).toMatchObject({ status: 'fail', metrics: { distinctOutputs: 2 }, verdict: { kind: 'flaky' } });
});

test('--soak repeats a case for as long as it says', async () => {
  const { results } = await withShortTimeout(
    (seconds) => runFrameproof([...suite, '--target', 'sw-ffmpeg', '--grep', 'a$', '--soak', `${seconds}s`]),
    (tried) => tried.results[0].metrics.repeats === 1,
  );
  expect(results[0].metrics.repeats).toBeGreaterThan(1);
});

test("a user's spec runs on each target, from a folder with no Frameproof in it", async () => {
  const file = path.join(made, 'mine.spec.ts');
  fs.writeFileSync(
    file,
    `import { expect, test, type Trace } from 'frameproof';
     const clip = new URL('clip.264', import.meta.url).pathname;
     test('right', async ({ target }) => {
       const trace: Trace = await target.decode(clip, { md5: true });
       expect(trace).toHaveMd5('${clip.md5}');
       expect(trace).toShowTheFramesOf(await target.reference(clip));
     });
     test('wrong', async ({ target }) => expect(await target.decode(clip, { md5: true })).toHaveMd5('${'0'.repeat(32)}'));
     test('plain', () => expect(1).toBe(2));
     test('left out', () => {});
     test.describe('group', () => test('pipeline', async ({ target }) => {
       const trace = await target.pipeline({ pipeline: 'videotestsrc num-buffers=2 ! video/x-raw,format=I420 ! appsink name=out', sinks: { out: {} } });
       expect(trace).toShowTheFramesOf(await target.reference(clip));
     }));`,
  );
  const { results, status } = await runFrameproof(['--suite', file, '--target', 'sw-*', '--grep', '^(?!.*left)']);
  expect(results.map((result) => `${result.case} ${result.target} ${result.status}`).sort()).toEqual([
    'spec/mine/group/pipeline sw-ffmpeg unsupported',
    'spec/mine/group/pipeline sw-gstreamer fail',
    'spec/mine/plain sw-ffmpeg fail',
    'spec/mine/plain sw-gstreamer fail',
    'spec/mine/right sw-ffmpeg pass',
    'spec/mine/right sw-gstreamer pass',
    'spec/mine/wrong sw-ffmpeg fail',
    'spec/mine/wrong sw-gstreamer fail',
  ]);
  expect(status).toBe(1);
});

test('Playwright started by hand runs a project, and fails where a case does', async () => {
  const folder = scratchFolder();
  const [, file, , resources] = writeSuite(folder, { right: clip, wrong: { ...clip, md5: '1'.repeat(32) } });
  const env = { FRAMEPROOF_SUITES: file, FRAMEPROOF_RESOURCES: resources, FRAMEPROOF_OUT: path.join(folder, 'out') };
  const { status, stderr } = await start('npx', ['playwright', 'test', '--project=sw-ffmpeg'], {
    cwd: packagePath(),
    env,
  }).done;
  expect(
    resultsIn(env.FRAMEPROOF_OUT)
      .map((result) => result.status)
      .sort(),
    stderr,
  ).toEqual(['fail', 'pass']);
  expect(status).toBe(1);
});

test('every command has an example in its help', async () => {
  const commands = [...(await frameproof(['--help'])).stdout.matchAll(/^ {2}([a-z]+) /gm)]
    .map(([, name]) => name)
    .filter((name) => name !== 'help');
  expect(commands).toContain('run');
  for (const name of commands)
    expect((await frameproof([name, '--help'])).stdout).toMatch(new RegExp(`Examples?:[\\s\\S]*frameproof ${name}`));
});

test('a required target is missed unless --target plainly leaves it out', async () => {
  const config = configSchema.parse({ require: ['amd-*', 'sw-g*'] });
  const missingUnder = async (glob) => (await discoverTargets(config, [glob])).missing;
  expect([await missingUnder('*-ffmpeg'), await missingUnder('sw-*')]).toEqual([['amd-*'], []]);
});

test("an outside command's use of a GPU is recorded, and a case without any still passes", async () => {
  const proc = scratchFolder();
  const account = 'drm-driver: i915\\ndrm-pdev: 0000:00:02.0\\ndrm-engine-video: 5 ns\\n';
  // The account is a pipe, so the command goes on only once it has been sampled.
  const work = `cd ${proc}; mkdir -p $$/fd $$/fdinfo; mkfifo $$/fdinfo/3; ln -s /dev/dri/renderD128 $$/fd/3; { rm $$/fd/3; printf '${account}'; } > $$/fdinfo/3`;
  const env = { FRAMEPROOF_PROC: proc };
  const { results, stdout } = await runFrameproof([...suite, '--target', 't', '--workers', '1'], {
    config: troubled(work),
    env,
  });
  expect(results.map(({ status, videoDevices }) => [status, videoDevices])).toEqual([
    ['pass', undefined],
    ['pass', [{ kernelDriver: 'i915', pciAddress: '0000:00:02.0' }]],
    ['pass', undefined],
  ]);
  expect(stdout).toContain('t: i915 at 0000:00:02.0 did video work in 1 of 3 cases; device unconfirmed in 2 cases');
});
