import { expect, test } from 'vitest';
import { processSuite } from '../../../suites/process/suite.ts';
import { suiteOnTargets } from '../on-targets.ts';

const { outcomesOn } = await suiteOnTargets(processSuite, [], ['sw-*', 'lavapipe-vulkan-{gstreamer,ffmpeg}']);

/** One or more cases for each filter, since the whole suite takes too long. */
const SAMPLE = /(transpose|inside|letterbox)-yuv|from-(i420|y210|rgba)|top-first$|balance|denoise|sharpen|tone-map/;

test.each([
  ['sw-gstreamer', 13],
  ['sw-ffmpeg', 16],
  ['lavapipe-vulkan-gstreamer', 1],
  ['lavapipe-vulkan-ffmpeg', 0],
])('%s shows only the known faults, and passes at least %i', async (id, least) => {
  const outcomes = await outcomesOn(id, SAMPLE);
  const news = outcomes.filter(
    ({ status, verdict }) => !['pass', 'unsupported'].includes(status) && verdict.kind !== 'known',
  );
  expect(news.map(({ id: name, findings }) => `${name}: ${findings[0].kind}: ${findings[0].message}`)).toEqual([]);
  expect(outcomes.filter(({ status }) => status === 'pass').length).toBeGreaterThanOrEqual(least);
});
