import { describe, expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { attempt, runnerOf, surveyCases } from './runners.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
/** The rest are left to `npm start` and to the planted faults. */
const QUICK =
  /^encode\/(h264\/(?!cbr|vbr|bitrate|size-1920|size-3840|qvbr-peak|concurrent)|\w+\/(quality$|[bp]-frames|forced|colour-bt709|drain-3))/;

describe.for(targets)('the encode suite on $id', (target) => {
  const runner = runnerOf(target, targets);

  test('finds only the known faults', async () => {
    const { passed, unexpected } = await surveyCases(runner, ({ id }) => QUICK.test(id));
    expect(unexpected).toEqual([]);
    expect(passed.length).toBeGreaterThanOrEqual(40);
  });

  test('records a rate-quality curve, and the same one again', async () => {
    const [first, second] = [await attempt(runner, 'vp8/qp-ladder'), await attempt(runner, 'vp8/qp-ladder')];
    expect(first.ratePoints).toHaveLength(4);
    expect(first.metrics?.fps).toBeGreaterThan(0);
    expect([second.ratePoints, second.outputHash]).toEqual([first.ratePoints, first.outputHash]);
  });
});
