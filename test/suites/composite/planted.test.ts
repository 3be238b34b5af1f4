import { describe, expect, test } from 'vitest';
import { intelGpu } from '../../emulated/lab.ts';

import { lab, outcomesOn } from './on-targets.ts';

describe.each(['va-gstreamer@lab', 'va-ffmpeg@lab'])('%s', (id) => {
  test.each([
    ['alpha-ignored', 'mix/alpha-half-yuv', 'alpha-ignored'],
    ['z-order-reversed', 'mix/position-rgb', 'layer-missing'],
    ['layer-offset', 'mix/position-rgb', 'layer-offset'],
    ['wrong-matrix', 'convert/bt709-limited-to-rgb', 'matrix-mismatch'],
    ['stale', 'mix/slower-layer', 'wrong-input-frame'],
  ])('is caught with the driver fault %s', async (kind, name, finding) => {
    const wanted = new RegExp(`/${name}$`);
    lab.setDevices([intelGpu()]);
    expect(await outcomesOn(id, wanted)).toMatchObject([{ status: 'pass' }]);
    lab.setDevices([intelGpu({ faults: [{ kind, operation: 'process' }] })]);
    const [{ status, findings }] = await outcomesOn(id, wanted);
    expect([status, findings[0]?.kind]).toEqual(['fail', finding]);
  });
});
