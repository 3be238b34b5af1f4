import { expect } from 'vitest';
import { survey } from './runners.ts';

const YADIF = process.arch === 'x64' ? ['simd/yadif-assembly', 'simd/yadif-sse2'] : [];
/** By GStreamer's release: the cases that fail there by a fault of its own. */
export const UPSTREAM = {
  '1.22': [
    'autoplug/nothing-playable/decodebin3',
    'compositor/caps-as-offered',
    'queue-time-level',
    ...YADIF,
    'videoflip-method',
    'videorate/base-near-1000-hours',
    'videorate/base-returns-to-zero',
  ],
  '1.26': ['layouts/tiled-gl-large', ...YADIF, 'videorate/segment-starts-earlier'],
};

export async function expectAsKnown(on, wanted) {
  const { passed, known, unexpected } = await survey(on, wanted);
  expect(unexpected).toEqual([]);
  const faults = UPSTREAM[on.target.versions.gstreamer.slice(0, 4)];
  if (faults) expect(known).toEqual(faults.filter((name) => wanted.test(name)));
  return passed;
}
