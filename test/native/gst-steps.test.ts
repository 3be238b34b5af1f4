import { expect, test } from 'vitest';
import { SECOND } from '../../src/model/time.ts';
import { sharedEngine } from '../support/engines.ts';

const engine = sharedEngine();
const source = { kind: 'generated', width: 128, height: 72, format: 'yuv420p' };
const rate = { num: 25, den: 1 };
const caps = { kind: 'caps', caps: 'video/x-raw,format=NV12,width=128,height=72,framerate=25/1' };
const frames = (first, count, start = 0n) => ({ kind: 'frames', source, first, count, rate, start });
const play = { do: 'state', state: 'playing', async: true };
const toTheEnd = { do: 'wait', until: 'eos' };
const FED = 'appsrc name=in ! queue name=q ! appsink name=out sync=false';
const MADE =
  'videotestsrc name=in num-buffers=100 ! video/x-raw,format=I420,width=64,height=48,framerate=25/1 ! appsink name=out sync=false';

const run = (pipeline, rest) =>
  engine.run({ framework: 'gstreamer', pipeline, sinks: { out: { stamps: true } }, ...rest });
const stampsOf = (trace) => trace.tracks.out.frames.map(({ stamps }) => stamps[0]);

test('fed frames keep their pictures, 64-bit times, segments and timecodes', async () => {
  const late = 2n ** 53n + 1n;
  const timecode = { hours: 1, minutes: 2, seconds: 3, frames: 4, dropFrame: false, rate };
  const items = [
    caps,
    frames(0, 2),
    { kind: 'segment', start: late, base: SECOND },
    { kind: 'frame', source, index: 9, pts: late + 2n, timecode },
  ];
  const trace = await run(FED, { feeds: { in: [...items, { kind: 'eos' }] }, watch: ['q.sink'] });
  expect(stampsOf(trace)).toEqual([0, 1, 9]);
  expect(trace.tracks.out.frames[2]).toMatchObject({
    pts: late + 2n,
    runningTime: SECOND + 2n,
    timecodes: [timecode],
    segment: 1,
  });
  expect(trace.tracks['q.sink'].packets.map(({ pts }) => pts)).toEqual([0n, 40_000_000n, late + 2n]);
});

test('a seek starts an epoch at the time asked for', async () => {
  const steps = [
    play,
    { do: 'wait', until: { frames: 3 } },
    { do: 'seek', to: 2n * SECOND, flags: ['flush', 'accurate'] },
    { do: 'wait', until: { frames: 2 } },
  ];
  const { tracks } = await run(MADE, { steps });
  expect(tracks.out.frames.map(({ epoch, pts }) => [epoch, Number(pts) / 1e6])).toEqual([
    [0, 0],
    [0, 40],
    [0, 80],
    [1, 2000],
    [1, 2040],
  ]);
});

test('feeding goes on after a flush', async () => {
  const steps = [
    play,
    { do: 'wait', until: { frames: 2 } },
    { do: 'flush', element: 'in' },
    { do: 'feed', source: 'in', items: [frames(7, 2), { kind: 'eos' }] },
    toTheEnd,
  ];
  expect(stampsOf(await run(FED, { feeds: { in: [caps, frames(0, 2)] }, steps }))).toEqual([0, 1, 7, 8]);
});

test('a pipeline plays again after READY', async () => {
  const again = [{ do: 'state', state: 'ready' }, { do: 'mark' }, { do: 'state', state: 'playing' }, toTheEnd];
  const { tracks } = await run(MADE, { steps: [play, toTheEnd, ...again] });
  expect([0, 1].map((epoch) => tracks.out.frames.filter((frame) => frame.epoch === epoch).length)).toEqual([100, 100]);
});

test('properties are set and read whole, and bad ones are refused', async () => {
  const properties = { q: { 'max-size-time': '18446744073709551614' } };
  const steps = [{ do: 'sample', label: 'start', properties: ['q.max-size-time', 'q.src.template-caps'] }];
  const { samples } = await run(FED, { properties, steps });
  expect(samples[0].properties).toEqual({ 'q.max-size-time': '18446744073709551614', 'q.src.template-caps': 'ANY' });
  await expect(run(FED, { properties: { q: { leaky: 'sideways' } } })).rejects.toThrow(
    '"sideways" is not a value of q.leaky',
  );
  await expect(run(FED, { properties: { q: { nothing: '1' } } })).rejects.toThrow('no writable property "nothing"');
});

test('a pipeline that never ends is stalled, and one that errs keeps its frames', async () => {
  expect(
    (await run(FED, { feeds: { in: [caps, frames(0, 1)] }, steps: [play, { ...toTheEnd, limitMs: 200 }] })).ending,
  ).toBe('stalled');
  const trace = await run(MADE.replace('! appsink', '! identity error-after=4 ! appsink'));
  expect([trace.ending, trace.tracks.out.frames.length, trace.messages[0].level]).toEqual(['error', 3, 'error']);
});

test('a gap and a custom event pass between frames', async () => {
  const between = [
    { kind: 'gap', pts: 40_000_000n, duration: SECOND },
    { kind: 'event', structure: 'GstForceKeyUnit, all-headers=true' },
  ];
  const pipeline =
    'appsrc name=in ! videoconvert ! vp8enc deadline=1 keyframe-mode=disabled ! appsink name=out sync=false';
  const trace = await run(pipeline, {
    feeds: { in: [caps, frames(0, 2), ...between, frames(2, 2, 2n * SECOND), { kind: 'eos' }] },
  });
  expect(trace.tracks.out.packets.map(({ keyframe }) => keyframe)).toEqual([true, false, true, false]);
});
