import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Repository } from '../../src/bisect/git.ts';
import { linearHistory, search } from '../../src/bisect/search.ts';
import { passesNeeded } from '../../src/bisect/statistics.ts';
import { scratchFolder } from '../support/cli.ts';
import { git, makeRepository } from './repository.ts';

test('the candidates are exactly those that skips cannot tell from the first bad point', async () => {
  const holds = async (length, seed, skips) => {
    const points = Array.from({ length }, (_, index) => String(index));
    const firstBad = 1 + (seed % (length - 1));
    const isSkipped = (index) => index > 0 && index < length - 1 && skips.includes(index);
    const marks = new Map([
      ['0', 'good'],
      [points.at(-1), 'bad'],
    ]);
    const found = await search(linearHistory(points), marks, async (point) =>
      isSkipped(Number(point)) ? 'skip' : Number(point) >= firstBad ? 'bad' : 'good',
    );
    let [from, to] = [firstBad, firstBad];
    while (isSkipped(from - 1)) from--;
    while (isSkipped(to)) to++;
    expect(found.reverse()).toEqual(points.slice(from, to + 1));
    if (skips.length === 0) expect(marks.size - 2).toBeLessThanOrEqual(Math.ceil(Math.log2(length - 1)));
  };
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 2, max: 60 }), fc.nat(), fc.array(fc.nat(60), { maxLength: 40 }), holds),
    { seed: 7, numRuns: 300 },
  );
});

test('a fault that came in on a merged branch is found there', async () => {
  const folder = scratchFolder();
  const trunk = makeRepository(folder, [{ a: '0' }, { a: '1' }, { a: '2' }]);
  git(folder, 'checkout', '--quiet', '--detach', trunk[0]);
  const side = makeRepository(folder, [{ b: '0' }, { fault: '' }, { b: '1' }]);
  git(folder, 'merge', '--quiet', '--no-edit', trunk[2]);
  const marks = new Map([
    [trunk[1], 'good'],
    [git(folder, 'rev-parse', 'HEAD'), 'bad'],
  ]);
  const found = await search(await Repository.open(folder), marks, async (commit) =>
    git(folder, 'ls-tree', commit, 'fault') ? 'bad' : 'good',
  );
  expect(found).toEqual([side[1]]);
});

test('the rarer the failure, the more passes it takes, and no fewer than its plain rate asks', () => {
  const needed = [8, 16, 27, 80].map((attempts) => passesNeeded({ failures: 8, attempts }, 0.0025));
  expect(needed).toEqual([...new Set(needed)].sort((a, b) => a - b));
  expect(needed[0]).toBeLessThanOrEqual(4);
  expect((1 - 8 / 27) ** needed[2]).toBeLessThan(0.0025);
});
