import { type Codec, expect, type FrameRecord, type Observation, type TargetHandle, type Trace, type Track, test } from 'frameproof';

const clip = new URL('resources/mine/clip/clip.ivf', import.meta.url).pathname;
const codec: Codec = 'vp8';
const observe: Observation = { md5: true };
const decode = (target: TargetHandle): Promise<Trace> => target.decode(clip, observe);

test('decodes', async ({ target }) => {
  const trace = await decode(target);
  expect(trace).toHaveMd5('ad53392e7fa23fcf7e703c56a0f0b781');
  expect(trace).toShowTheFramesOf(await target.reference(clip));
  const track: Track = trace.tracks.out;
  expect(track.frames.map(({ width, height, format }: FrameRecord) => [width, height, format])[0]).toEqual([64, 48, 'yuv420p']);
  expect([target.id, target.api, target.framework, target.versions]).not.toContain(undefined);
});

test('pipeline', async ({ target }) => {
  const trace = await target.pipeline({
    pipeline: `filesrc name=in ! ivfparse ! ${target.decoder(codec)} ! appsink name=out`,
    properties: { in: { location: clip } },
    sinks: { out: {} },
  });
  expect(trace).toShowTheFramesOf(await target.reference(clip));
});

test('wrong', async ({ target }) => expect(await decode(target)).toHaveMd5('0'.repeat(32)));
