import { describe, expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { softwareTargets } from '../../src/targets/software.ts';
import { attempt, benchOf, surveyCases } from './bench.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
/** Left to `npm start` and to the planted faults. */
const COSTLY = /\/(cbr|vbr|bitrate|size-1920|concurrent)/;

describe.for(targets)('the encode suite on $id', (target) => {
  const bench = benchOf(target, targets);

  test('finds only the known faults', async () => {
    const { passed, unexpected } = await surveyCases(bench, ({ id }) => !COSTLY.test(id));
    expect(unexpected).toEqual([]);
    expect(passed.length).toBeGreaterThan(80);
  });

  test('records a rate-quality curve, and the same one again', async () => {
    const [first, second] = [await attempt(bench, 'vp8/qp-ladder'), await attempt(bench, 'vp8/qp-ladder')];
    expect(first.ratePoints).toHaveLength(4);
    expect(first.metrics?.fps).toBeGreaterThan(0);
    expect([second.ratePoints, second.outputHash]).toEqual([first.ratePoints, first.outputHash]);
  });
});
