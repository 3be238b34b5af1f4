import { expect, test } from 'vitest';
import { softwareTargets } from '../../../src/targets/software.ts';
import { otherStack } from '../../emulated/other-stack.ts';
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
