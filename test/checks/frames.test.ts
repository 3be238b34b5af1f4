import { expect, test } from 'vitest';
import { checkArrangement, checkHashes, checkWithin } from '../../src/checks/frames.ts';

const frame = { width: 176, height: 144, format: 'yuv420p10le', hashes: ['y', 'u', 'v'] };
const kinds = (findings) =>
  findings.map(({ kind, frame: index, plane }) => [kind, index, plane].filter((part) => part !== undefined).join(' '));

test.each([
  [[frame, frame], []],
  [[frame], ['frames-dropped 1']],
  [[], ['frames-dropped 0']],
  [[frame, frame, frame], ['frames-extra 2']],
  [[frame, { ...frame, hashes: ['y', 'u', 'x'] }], ['pixels-differ 1 v']],
  [[frame, { ...frame, hashes: ['y'] }], ['pixels-differ 1 u']],
  [[frame, { ...frame, hashes: [] }], ['pixels-differ 1 y']],
  [[{ ...frame, width: 144, height: 176 }, frame], ['size-mismatch 0']],
])('frames against a manifest, case %#', (frames, expected) => {
  expect(kinds(checkHashes({ frames }, [frame, frame]))).toEqual(expected);
});

test('the right bytes under another size or depth are wrong', () => {
  const arranged = (change) => kinds(checkArrangement({ frames: [{ ...frame, ...change }] }, [frame]));
  expect([{}, { width: 144, height: 176 }, { format: 'yuv420p12le' }].map(arranged)).toEqual([
    [],
    ['size-mismatch 0'],
    ['format-mismatch 0'],
  ]);
});

test('a tolerance is inclusive, and a frame that was not measured is never taken for right', () => {
  const off = (maxError) => ({
    frames: [{ ...frame, against: { ...frame, planes: [{ maxError: 0 }, { maxError }] } }],
  });
  expect([2, 3].map((error) => kinds(checkWithin(off(error), 1, 2)))).toEqual([[], ['pixels-differ 0 u']]);
  expect(() => checkWithin({ frames: [frame] }, 1, 2)).toThrow('not measured');
});
