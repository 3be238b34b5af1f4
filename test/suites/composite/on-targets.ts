import { afterAll } from 'vitest';
import { loadBaseline } from '../../../src/results/baselines/baseline.ts';
import { verdictOf } from '../../../src/results/baselines/verdict.ts';
import { attemptCase } from '../../../src/runner/cases/attempt.ts';
import { CaseRunner } from '../../../src/runner/cases/case-runner.ts';
import { caseRunnerSettings } from '../../../src/runner/prepare.ts';
import { configSchema } from '../../../src/system/config/config.ts';
import { discoverTargets } from '../../../src/targets/discover.ts';
import { composite } from '../../../suites/composite/suite.ts';
import { createLab, intelGpu } from '../../emulated/lab.ts';
import { scratchFolder } from '../../support/cli.ts';

export const lab = await createLab({ devices: [intelGpu()] });
afterAll(() => lab.dispose());
const config = configSchema.parse({ stacks: [{ ...lab.stack, id: 'lab' }] });
const { targets, references } = await discoverTargets(config, [
  'sw-gstreamer',
  'sw-ffmpeg',
  'lavapipe-vulkan-{gstreamer,ffmpeg}',
  '*-va-*@lab',
]);
const baseline = loadBaseline();

export async function outcomesOn(id, wanted = /./) {
  const target = targets.find((candidate) => candidate.id.endsWith(id));
  const runner = new CaseRunner(
    target,
    caseRunnerSettings({ suites: [], targets: [] }, config, references, scratchFolder()),
  );
  const outcomes = [];
  for (const testCase of composite.cases().filter((one) => composite.serves(target, one) && wanted.test(one.id))) {
    const outcome = await attemptCase(runner, composite, testCase);
    outcomes.push({ ...outcome, id: testCase.id, verdict: verdictOf(baseline, target, testCase, [outcome]) });
  }
  await runner.close();
  return outcomes;
}
