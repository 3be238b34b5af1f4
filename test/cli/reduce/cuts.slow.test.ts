import fs from 'node:fs';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../../../src/system/paths.ts';
import { scratchFolder, thirdPartyVectors } from '../../support/cli.ts';
import { ffmpeg } from '../../support/clips.ts';
import { cutDownTo, frameMd5sOf, softwareRunner } from './cutting.ts';

const folder = scratchFolder();
const runner = await softwareRunner(folder);
afterAll(() => runner.close());

/** Cuts the file down to that frame, and holds the clip against the `ffmpeg` program and GStreamer. */
async function expectCut(file, frame, { first, most }) {
  const clip = await cutDownTo(runner, file, frame);
  expect(clip.origins[0]).toBe(first);
  expect(clip.origins).toContain(frame);
  expect(clip.origins.length).toBeLessThanOrEqual(most);
  expect(clip.objection).toBeUndefined();
  const written = path.join(folder, `cut${clip.extension}`);
  fs.writeFileSync(written, clip.content);
  const all = frameMd5sOf(file);
  expect(frameMd5sOf(written)).toEqual(clip.origins.map((origin) => all[origin]));
}

/** Each has a keyframe at frame 72. Without dropping any picture, a clip would have 11 frames or more. */
const STREAMS = [
  ['closed.mp4', 'libx264 -g 24 -sc_threshold 0 -b_strategy 0', 8],
  ['open.ts', 'libx264 -g 24 -sc_threshold 0 -b_strategy 0 -x264-params open-gop=1', 8],
  ['open.mkv', 'libx265 -preset ultrafast -x265-params keyint=24:scenecut=0:pools=none:log-level=none', 8],
  ['chain.ivf', 'libvpx-vp9 -g 24 -keyint_min 24 -deadline realtime -cpu-used 8', 11],
  ['forward-keyframes.ivf', 'libaom-av1 -g 1000 -cpu-used 8 -aom-params fwd-kf-dist=72', 8],
  ['open.m2v', 'mpeg2video -g 24 -bf 2 -sc_threshold 1000000000', 8],
];

test.each(STREAMS)('a fault ten frames after a late keyframe of %s needs few frames', async (name, encoder, most) => {
  const source = ['-f', 'lavfi', '-i', 'testsrc2=s=64x48', '-frames:v', '100', '-threads', '1'];
  await ffmpeg([...source, '-c:v', ...encoder.split(' '), name], folder);
  await expectCut(path.join(folder, name), 82, { first: 72, most });
});

test('a clip that starts after a change of size has the new headers', async () => {
  await expectCut(packagePath('fixtures/corpus/h265-resize.h265'), 10, { first: 8, most: 3 });
});

test.skipIf(!thirdPartyVectors)('parameter sets that came only at the start move to the keyframe', async () => {
  const file = path.join(thirdPartyVectors, 'resources/JVT-AVC_V1/NRF_MW_E/NRF_MW_E.264');
  await expectCut(file, 95, { first: 90, most: 3 });
});
