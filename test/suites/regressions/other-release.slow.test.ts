import { afterAll, expect, test } from 'vitest';
import { discoverGpus } from '../../../src/targets/gpus.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { createLab, intelGpu } from '../../emulated/lab.ts';
import { otherStack } from '../../emulated/other-stack.ts';
import { testHardwareProof } from './ffmpeg-lines.ts';
import { runnerOf } from './runners.ts';
import { expectAsKnown } from './upstream.ts';

test.skipIf(!otherStack())('the other release has other faults', async () => {
  const other = (await softwareTargets(otherStack())).targets;
  const on = runnerOf(
    other.find(({ framework }) => framework === 'gstreamer'),
    other,
  );
  const wanted = /videorate|queue|caps-as|playable|gl-large|videoflip/;
  expect((await expectAsKnown(on, wanted)).length).toBeGreaterThanOrEqual(3);
});

if (otherStack()) {
  const lab = await createLab({ devices: [intelGpu()], stack: otherStack() });
  afterAll(() => lab.dispose());
  const { targets } = await discoverGpus(lab.stack, { timeoutMs: 120_000 });
  const target = targets.find(({ device, id }) => device?.kind === 'emulated' && id.endsWith('-va-ffmpeg'));
  testHardwareProof(lab, runnerOf(target, (await softwareTargets(otherStack())).targets));
}
