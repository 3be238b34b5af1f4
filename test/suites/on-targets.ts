import { afterAll } from 'vitest';
import { loadBaseline } from '../../src/results/baselines/baseline.ts';
import { verdictOf } from '../../src/results/baselines/verdict.ts';
import { attemptCase } from '../../src/runner/cases/attempt.ts';
import { CaseRunner } from '../../src/runner/cases/case-runner.ts';
import { caseRunnerSettings } from '../../src/runner/prepare.ts';
import { configSchema } from '../../src/system/config/config.ts';
import { discoverTargets } from '../../src/targets/discover.ts';
import { createLab } from '../emulated/lab.ts';
import { scratchFolder } from '../support/cli.ts';

/** Runs a suite's cases without the command line. The devices' targets end in `@lab`. */
export async function suiteOnTargets(suite, devices, patterns) {
  const lab = devices.length > 0 ? await createLab({ devices }) : undefined;
  afterAll(() => lab?.dispose());
  const config = configSchema.parse({ stacks: lab ? [{ ...lab.stack, id: 'lab' }] : [] });
  const { targets, references } = await discoverTargets(config, patterns);
  const baseline = loadBaseline();

  const kept = new Map();
  afterAll(() => Promise.all([...kept.values()].map((runner) => runner.close())));

  async function outcomesOn(id, wanted = /./) {
    const target = targets.find((candidate) => candidate.id.endsWith(id));
    const runner =
      kept.get(target) ??
      new CaseRunner(target, caseRunnerSettings({ suites: [], targets: [] }, config, references, scratchFolder()));
    const outcomes = [];
    for (const testCase of suite.cases().filter((one) => suite.serves(target, one) && wanted.test(one.id))) {
      const outcome = await attemptCase(runner, suite, testCase);
      outcomes.push({ ...outcome, id: testCase.id, verdict: verdictOf(baseline, target, testCase, [outcome]) });
    }
    // Only a new process sees a change of the lab's devices.
    if (target.id.endsWith('@lab')) await runner.close();
    else kept.set(target, runner);
    return outcomes;
  }

  return { lab, targets, outcomesOn };
}
