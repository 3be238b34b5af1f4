import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Engine, EngineFailure } from '../../src/engine/engine.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { streamPictures } from '../../suites/decode/picture-stream.ts';
import { scratchFolder } from '../support/cli.ts';
import { makeClip } from '../support/clips.ts';
import { sharedEngine, softwareTarget } from '../support/engines.ts';
import { processesMarked, until, withShortTimeout } from '../support/processes.ts';

const engine = sharedEngine();
const pipeline = (text) => ({ framework: 'gstreamer', pipeline: text });
const HANGS = pipeline('appsrc ! fakesink');
const WORKS = pipeline('fakesrc num-buffers=1 ! fakesink');
const pictures = (count) => ({
  framework: 'none',
  source: { kind: 'generated', width: 64, height: 36, format: 'gray' },
  count,
  observe: { send: true },
});

test('a crash names its signal, its place and the last output, and the next call has a new engine', async () => {
  // What the pipeline prints goes to the engine's standard output, and so does not reach the channel either.
  const printing = pipeline(
    'fakesrc num-buffers=1 sizetype=fixed sizemax=8 filltype=zero ! identity dump=true ! queue ! fakesink name=end',
  );
  // An engine that waits is inside libc, which has a name in a backtrace.
  const waiting = 'until sleep 0.3; grep -q "^State:.S" /proc/$PPID/status; do :; done';
  const command = {
    words: ['sh', '-c', `echo last words; ${waiting}; kill -SEGV $PPID; sleep 5`, '{input}', '{output}'],
    output: 'y4m',
    folder: '/',
  };
  expect((await engine.run(printing)).ending).toBe('complete');
  const failure = await engine.run({ framework: 'command', command, input: 'x', observe: {} }).catch((error) => error);
  expect(failure).toBeInstanceOf(EngineFailure);
  expect(failure.status).toBe('crash');
  expect(failure.message).toMatch(/^the engine died of SIGSEGV\n.*libc\.so[\s\S]*last words/);
  expect((await engine.run(WORKS)).ending).toBe('complete');
});

test('a hang is killed through a launcher that prints and ignores SIGTERM', async () => {
  const launcher = ['sh', '-c', 'trap "" TERM; echo from the launcher; "$@"; exit $?', 'sh'];
  const launched = new Engine({ id: 'launched', env: { FRAMEPROOF_TEST_MARK: 'launched' }, launcher });
  await expect(launched.run(HANGS, { timeoutMs: 300 })).rejects.toMatchObject({ status: 'timeout' });
  await until(() => processesMarked('launched').length === 0);
  expect((await launched.run(WORKS)).ending).toBe('complete');
  await launched.stop();
});

test('a launcher that does not exist is bad input, not a crash', async () => {
  const missing = new Engine({ id: 'gone', env: {}, launcher: ['no-such-launcher'] });
  await expect(missing.run(WORKS)).rejects.toThrow(
    'the gone stack cannot run a command: no-such-launcher: no such program',
  );
});

test("a reference's failure is never taken for the target's", async () => {
  const oracle = new Engine(SYSTEM_STACK, { isOracle: true, timeoutMs: 200 });
  const error = await oracle.run(HANGS).catch((thrown) => thrown);
  expect(error).not.toBeInstanceOf(EngineFailure);
  expect(error.message).toContain('the reference decoder failed');
});

test('time spent waiting for the caller does not count against the engine', async () => {
  const ending = await withShortTimeout(
    (seconds) =>
      engine.run(pictures(1), { timeoutMs: 1000 * seconds, onPicture: () => sleep(1000 * seconds + 100, true) }).then(
        (trace) => trace.ending,
        (failure) => failure.status,
      ),
    (tried) => tried === 'timeout',
  );
  expect(ending).toBe('complete');
});

test('pictures stream one at a time, and the consumer may leave early', async () => {
  let taken = 0;
  for await (const picture of streamPictures(engine, pictures(1e9)))
    if (picture.data.length === 64 * 36 && ++taken === 3) break;
  for await (const _ of streamPictures(engine, pictures(4))) taken++;
  expect(taken).toBe(7);
});

test.each(['gstreamer', 'ffmpeg'])(
  '2,000 cases in one %s engine leak neither memory nor descriptors',
  async (framework) => {
    const folder = scratchFolder();
    await makeClip(folder, 2);
    const plan = planDecode(await softwareTarget(framework), {
      file: path.join(folder, 'clip.264'),
      container: 'annexb',
      codec: 'h264',
    });
    // V8 grows its young generation by some 25 MB over the first thousands of cases, which would pass for a leak.
    const fresh = new Engine({ ...SYSTEM_STACK, env: { NODE_OPTIONS: '--max-semi-space-size=1' } });
    const least = async (cases) => {
      const samples = [];
      for (let index = 1; index <= cases; index++) {
        expect((await fresh.run(plan)).tracks.out.frames).toHaveLength(2);
        if (index > cases - 200 && index % 10 === 0) samples.push(await fresh.call('resources'));
      }
      return (key) => Math.min(...samples.map((sample) => sample[key]));
    };
    const [warm, late] = [await least(400), await least(1600)];
    await fresh.stop();
    expect(late('descriptors')).toBe(warm('descriptors'));
    // GLib keeps a few idle threads for a while.
    expect(late('threads') - warm('threads')).toBeLessThan(4);
    // One leaked frame a case would be 60 MB, and one leaked pipeline 50.
    expect(late('heapBytes') - warm('heapBytes')).toBeLessThan(2 * 2 ** 20);
    expect(late('residentBytes') - warm('residentBytes')).toBeLessThan(16 * 2 ** 20);
  },
);

test('a file cannot make FFmpeg open another', async () => {
  const folder = scratchFolder();
  await makeClip(folder, 2);
  const file = path.join(folder, 'playlist.264');
  fs.writeFileSync(file, "ffconcat version 1.0\nfile 'clip.264'\n");
  for (const container of ['annexb', 'mp4', 'mpegts']) {
    const trace = await engine.run(planDecode(await softwareTarget('ffmpeg'), { file, container, codec: 'h264' }));
    expect(trace.tracks.out.frames).toEqual([]);
  }
});

test("what GStreamer's plugin scanner prints reaches the engine's output", async () => {
  const env = {
    GST_REGISTRY: path.join(scratchFolder(), 'registry'),
    GST_DEBUG: 'GST_PLUGIN_LOADING:DEBUG',
    GST_DEBUG_NO_COLOR: '1',
  };
  let output = '';
  const onOutput = (text) => {
    output += text;
  };
  const scanning = new Engine({ ...SYSTEM_STACK, env }, { onOutput });
  await scanning.call('gstVersion');
  await scanning.stop();
  expect(new Set([...output.matchAll(/^\d:\S+ +(\d+) /gm)].map(([, pid]) => pid)).size).toBeGreaterThan(1);
});
