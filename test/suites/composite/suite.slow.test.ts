import { expect, test } from 'vitest';

import { outcomesOn } from './on-targets.ts';

test.each([
  ['sw-gstreamer', 80],
  ['sw-ffmpeg', 50],
  ['lavapipe-vulkan-gstreamer', 20],
  ['lavapipe-vulkan-ffmpeg', 20],
  ['va-gstreamer@lab', 50],
  ['va-ffmpeg@lab', 40],
])('%s shows only the known faults, and passes at least %i', async (id, least) => {
  const outcomes = await outcomesOn(id);
  const news = outcomes.filter(
    ({ status, verdict }) => !['pass', 'unsupported'].includes(status) && verdict.kind !== 'known',
  );
  expect(news.map(({ id: name, findings }) => `${name}: ${findings[0].kind}: ${findings[0].message}`)).toEqual([]);
  const passes = outcomes.filter(({ status }) => status === 'pass');
  expect(passes.length).toBeGreaterThanOrEqual(least);
  expect(passes.every(({ metrics }) => metrics.fps > 0)).toBe(true);
});
