import { composite } from '../../../suites/composite/suite.ts';
import { intelGpu } from '../../emulated/lab.ts';
import { suiteOnTargets } from '../on-targets.ts';

export const { lab, outcomesOn } = await suiteOnTargets(
  composite,
  [intelGpu()],
  ['sw-gstreamer', 'sw-ffmpeg', 'lavapipe-vulkan-{gstreamer,ffmpeg}', '*-va-*@lab'],
);
