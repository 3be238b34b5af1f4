import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { packagePath } from '../../../src/system/paths.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { runFrameproof, scratchFolder } from '../../support/cli.ts';
import { attempt, kindsOf, runnerOf, scenarioOf } from './runners.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const runner = runnerOf(
  targets.find(({ framework }) => framework === 'gstreamer'),
  targets,
);
const run = (text, folder) => attempt(runner, scenarioOf(text, folder));

const CLIP = packagePath('fixtures/corpus/h264-mp4.mp4');
const OTHER_CLIP = packagePath('fixtures/corpus/vp8-matroska.mkv');
const SMALL = 'video/x-raw,format=I420,width=64,height=48,framerate=25/1';
const made = (middle = 'identity', count = 10) => `videotestsrc num-buffers=${count} ! ${SMALL} ! ${middle} ! fakesink`;
const fed = (middle = 'identity', frames = 4) => ({ pipeline: `appsrc ! ${middle} ! fakesink`, feed: [{ frames }] });
const decoded = { pipeline: `filesrc location="${CLIP}" ! qtdemux ! h264parse ! {decoder:h264} ! fakesink` };
const LABELLED = { count: 4, rate: '30000/1001', timecode: '00:00:59;28' };
const labelled = (middle) => ({
  ...fed(middle),
  feed: [{ caps: 'video/x-raw,framerate=30000/1001' }, { frames: LABELLED }],
});
const ffmpegMd5s = (muxer) =>
  execFileSync('ffmpeg', ['-v', 'error', '-i', CLIP, '-f', muxer, '-'], { encoding: 'utf8' }).match(/[\da-f]{32}$/gm);
const [[MD5], HASHES] = [ffmpegMd5s('md5'), ffmpegMd5s('framemd5')];
const CODED = { pipeline: made('jpegenc') };
const SILENT = { pipeline: made('identity drop-probability=1') };

describe('an expectation holds, and with one thing changed it does not', () => {
  test.for([
    ['frames', { pipeline: made() }, { frames: 10 }, { frames: 11 }, 'frames-dropped'],
    ['at most', CODED, { frames: { min: 1, max: 10 } }, { frames: { max: 9 } }, 'frames-extra'],
    ['pictures', fed(), { pictures: ['0-2', 3] }, { pictures: [0, 2, 1, 3] }, 'frames-reordered'],
    [
      'repeated pictures',
      fed('videorate ! video/x-raw,framerate=60/1', 2),
      { frames: { min: 3 } },
      { pictures: [0, 1, 1] },
      'picture-unexpected',
    ],
    ['md5', decoded, { md5: MD5.toUpperCase() }, { md5: '0'.repeat(32) }, 'pixels-differ'],
    ['hashes', decoded, { hashes: HASHES }, { hashes: HASHES.toReversed() }, 'pixels-differ'],
    ['decoded', decoded, { decoded: CLIP }, { decoded: OTHER_CLIP }, 'pixels-differ'],
    [
      'times',
      { pipeline: made() },
      { times: { start: 0, rate: 25 } },
      { times: { start: '1ms', rate: 25 } },
      'times-shifted',
    ],
    ['listed times', fed('identity', 2), { times: [0, '33.333333ms'] }, { times: [0] }, 'frames-extra'],
    [
      'timecodes',
      labelled(),
      { timecodes: ['00:00:59;28', '00:00:59;29', '00:01:00;02', '00:01:00;03'] },
      { timecodes: { start: '00:00:59;27' } },
      'timecodes-shifted',
    ],
    ['caps', { pipeline: made() }, { caps: 'video/x-raw,width=64' }, { caps: 'video/x-raw,width=66' }, 'caps-wrong'],
    [
      'same-as',
      { pipeline: made() },
      { 'same-as': made('queue') },
      { 'same-as': made('videoflip video-direction=180') },
      'pixels-differ',
    ],
    [
      'same bytes',
      CODED,
      { 'same-as': made('jpegenc ! queue') },
      { 'same-as': made('jpegenc quality=20') },
      'bytes-differ',
    ],
    [
      'error',
      { pipeline: made('identity error-after=3') },
      { error: 'as requested', frames: 2 },
      { error: 'not-negotiated' },
      'error-wrong',
    ],
    ['no error', { pipeline: made() }, {}, { error: true }, 'error-missing'],
    [
      'ends-within',
      { pipeline: made('identity sleep-time=20000') },
      { 'ends-within': '1m' },
      { 'ends-within': '50ms' },
      'pipeline-stalled',
    ],
    [
      'a pad',
      { pipeline: made('queue name=q') },
      { at: { 'q.src': { frames: 10 } } },
      { at: { 'q.src': { frames: 9 } } },
      'frames-extra',
    ],
    ['uses', decoded, { uses: ['{decoder:h264}'] }, { uses: ['vp8dec'] }, 'element-unused'],
    [
      'throughput',
      { pipeline: made('identity sleep-time=1000') },
      { throughput: { 'at-least': 1e-4, pipeline: made() } },
      { throughput: { 'at-least': 1e4, pipeline: made() } },
      'too-slow',
    ],
  ])('%s', async ([, scenario, right, wrong, kind]) => {
    expect((await run({ ...scenario, expect: right })).findings).toEqual([]);
    expect(kindsOf(await run({ ...scenario, expect: wrong }))).toMatch(new RegExp(`^fail.* ${kind}`));
  });

  test.for([
    ['pixels', fed, 'videobalance brightness=0.02', 'pixels-differ'],
    ['times', fed, 'videorate rate=2 ! video/x-raw,framerate=60/1', 'time'],
    ['timecodes', labelled, 'timecodestamper set=always source=zero drop-frame=true', 'timecode-wrong'],
  ])('%s as fed', async ([key, scenario, fault, kind]) => {
    expect((await run({ ...scenario(), expect: { [key]: 'fed' } })).findings).toEqual([]);
    expect(kindsOf(await run({ ...scenario(fault), expect: { [key]: 'fed' } }))).toMatch(new RegExp(`^fail.* ${kind}`));
  });
});

test.for([
  [SILENT, { times: { start: 0, rate: 25 } }],
  [SILENT, { caps: 'video/x-raw' }],
  [SILENT, { frames: { max: 3 } }],
  [SILENT, { 'same-as': SILENT.pipeline }],
  [CODED, { pictures: [0] }],
  [CODED, { md5: 'd41d8cd98f00b204e9800998ecf8427e' }],
  [fed(), { timecodes: 'fed' }],
  [fed(), { lag: '1s' }],
  [fed(), { throughput: { 'at-least': 0.001 } }],
])('with nothing to look at, %j fails %j', async ([scenario, wanted]) => {
  expect(kindsOf(await run({ ...scenario, expect: wanted }))).toMatch(/^fail (nothing-to-check|frames-dropped)$/);
});

test('without expectations, a pipeline must end without an error and with some output', async () => {
  expect(kindsOf(await run({ pipeline: made('identity error-after=3') }))).toBe('fail pipeline-error');
  expect(kindsOf(await run(SILENT))).toBe('fail frames-dropped');
  expect(kindsOf(await run({ pipeline: made('valve drop=true'), 'idle-limit': '200ms' }))).toBe(
    'fail pipeline-stalled',
  );
});

test('a pasted line runs without a screen, a speaker or an end of its own', async () => {
  const result = await run(`pipeline: |
  $ gst-launch-1.0 -v -e videotestsrc ! "video/x-raw, width=64, height=48" ! \\
      taginject tags="title=a" ! xvimagesink display=:9 \\
      audiotestsrc ! autoaudiosink 2>&1 | grep caps
expect: { caps: "video/x-raw,width=64" }`);
  expect([result.findings, result.metrics.frames]).toEqual([[], 300]);
});

test("a line's variables reach the pipeline", async () => {
  const pipeline = 'ORC_CODE=-ssse3 GST_DEBUG_FILE=LOG gst-launch-1.0 --gst-debug videotestsrc:5';
  const log = path.join(scratchFolder(), 'log');
  expect((await run({ pipeline: `${pipeline.replace('LOG', log)} ${made()}` })).status).toBe('pass');
  expect(fs.readFileSync(log, 'utf8')).toContain('videotestsrc');
});

describe('steps', () => {
  const passes = async (scenario) => expect((await run(scenario)).findings).toEqual([]);

  test('a seek', () =>
    passes({
      ...decoded,
      steps: [{ wait: { frames: 2 } }, { seek: 0 }],
      expect: { since: 'restart', decoded: CLIP },
    }));

  test('a wait for frames that never come fails', async () => {
    const result = await run({ pipeline: made(), steps: [{ wait: { frames: 11 } }, 'stop'] });
    expect(result.findings[0].message).toBe('a step waited for 11 frames at out, and the stream ended after 10');
  });

  test('a flush, and a change of caps', () =>
    passes({
      pipeline: 'appsrc name=in ! queue ! fakesink',
      feed: [{ frames: 2 }],
      steps: [
        { wait: { frames: 2 } },
        { flush: 'in' },
        { feed: [{ caps: 'video/x-raw,format=YUY2,width=200' }, { frames: 2 }] },
      ],
      expect: { pixels: 'fed' },
    }));

  test('a property set mid-stream', () =>
    passes({
      ...fed('valve name=gate drop-mode=forward-sticky-events', 2),
      steps: [{ wait: { frames: 2 } }, { set: { 'gate.drop': true } }, { feed: [{ frames: 2 }] }],
      expect: { pictures: ['0-1'] },
    }));

  test('64-bit properties arrive whole', async () => {
    const text = (last) => `pipeline: ${made('queue name=q')}
steps:
  - set: { q.max-size-time: 18446744073709551613 }
  - check: { q.max-size-time: 1844674407370955161${last} }`;
    await passes(text(3));
    expect((await run(text(2))).findings[0].message).toContain(
      'is 18446744073709551613, and should be 18446744073709551612',
    );
  });

  test('a demuxer is linked again after NULL', () =>
    passes(`pipeline: '${decoded.pipeline}'\nsteps: [wait: end, cycle: null]\nexpect: { frames: 16 }`));
});

test('awkward paths reach GStreamer as they are', async () => {
  const folder = path.join(scratchFolder(), `-a "b" 'c' ! 100%d: é\\ $x`);
  fs.mkdirSync(folder);
  fs.copyFileSync(CLIP, path.join(folder, '-my clip! (ü).mp4'));
  const pipeline = `gst-launch-1.0 filesrc location='-my clip! (ü).mp4' ! decodebin3 ! autovideosink`;
  expect((await run({ pipeline, expect: { decoded: '-my clip! (ü).mp4' } }, folder)).findings).toEqual([]);
});

test('a relative output is observed, and leaves nothing behind', async () => {
  const folder = scratchFolder();
  const pipeline = made('jpegenc').replace('fakesink', 'filesink location=out.jpg');
  expect((await run({ pipeline, expect: { frames: 10 } }, folder)).findings).toEqual([]);
  expect([fs.readdirSync(folder), fs.existsSync('out.jpg')]).toEqual([['bug.yaml'], false]);
});

test.for([
  [made('videorte'), /bug\.yaml:1: pipeline: .*no element "videorte"; did you mean "videorate"/],
  [made('videorate max-rat=3'), /bug\.yaml:1: pipeline: .*no property "max-rat"/],
  [made('audioconvert'), /bug\.yaml:1: pipeline: .*could not link/],
  ['filesrc location=absent.mp4 ! fakesink', /bug\.yaml:1: pipeline: .*no file .*absent\.mp4/],
])('a mistake in %s is no error that a scenario can expect', async ([pipeline, message]) => {
  const result = await run({ pipeline, expect: { error: true } });
  expect([kindsOf(result), result.findings[0].message]).toEqual(['error bad-input', expect.stringMatching(message)]);
});

test("a missing element is unsupported in a built-in scenario, and where it is a GPU's", async () => {
  const missing = scenarioOf({ pipeline: made('videorte') });
  expect((await attempt(runner, { ...missing, origin: undefined })).status).toBe('unsupported');
  expect((await run({ pipeline: made('vapostproc') })).status).toBe('unsupported');
});

test('frameproof run takes a scenario file, and says how to run a failure again', async () => {
  const cwd = scratchFolder();
  fs.writeFileSync(path.join(cwd, 'my bug.yml'), `pipeline: gst-launch-1.0 ${made()}\nexpect:\n  frames: 11\n`);
  const { status, results } = await runFrameproof(['--suite', 'my bug.yml', '--target', 'sw-*'], { cwd });
  expect([status, results.map((result) => [result.case, result.target, result.status])]).toEqual([
    1,
    [['regressions/my bug', 'sw-gstreamer', 'fail']],
  ]);
  expect(results[0].reproduce.frameproof).toContain(`'${path.join(cwd, 'my bug.yml')}'`);
});

test('a scenario for other versions is unsupported', async () => {
  expect((await run({ pipeline: made(), gstreamer: '>=1.22' })).status).toBe('pass');
  expect((await run({ pipeline: made(), gstreamer: '<1.22' })).status).toBe('unsupported');
});

test('OpenGL that cannot start is unsupported, and an error beside OpenGL that can is a failure', async () => {
  const pipeline = made('glupload ! gldownload ! identity error-after=1');
  expect(kindsOf(await run({ pipeline }))).toBe('fail pipeline-error');
  expect((await run({ pipeline, env: { GST_GL_PLATFORM: 'none' } })).status).toBe('unsupported');
});
