import { expect, test } from 'vitest';
import { isAboutPixels, kindInfo } from '../../../src/model/finding-kinds.ts';
import { loadBaseline } from '../../../src/results/baselines/baseline.ts';
import { isBounded } from '../../../src/results/baselines/bounds.ts';

const entries = loadBaseline().lists.flatMap((list) => list.entries);
const placesOf = (some) => some.map(({ place }) => place);

test('every shipped fault names its kinds', () => {
  expect(entries.length).toBeGreaterThan(100);
  expect(placesOf(entries.filter(({ kinds }) => !kinds))).toEqual([]);
});

test('a shipped fault that would excuse any wrong picture or any error is bounded further', () => {
  const isWide = (kind) => isAboutPixels(kind) || (kindInfo(kind).isVague && kind.endsWith('-error'));
  const wide = entries.filter(({ kinds = [] }) => kinds.some(isWide));
  expect(placesOf(wide.filter((entry) => !isBounded({ ...entry, kinds: undefined })))).toEqual([]);
});
