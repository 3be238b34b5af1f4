import { afterAll, describe, expect, test } from 'vitest';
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

const lab = await createLab({ devices: [intelGpu()] });
afterAll(() => lab.dispose());
const config = configSchema.parse({ stacks: [{ ...lab.stack, id: 'lab' }] });
const { targets, references } = await discoverTargets(config, [
  'sw-gstreamer',
  'sw-ffmpeg',
  'lavapipe-vulkan-{gstreamer,ffmpeg}',
  '*-va-*@lab',
]);
const baseline = loadBaseline();

async function outcomesOn(id, wanted = /./) {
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

test.each([
  ['sw-gstreamer', 80],
  ['sw-ffmpeg', 50],
  ['lavapipe-vulkan-gstreamer', 20],
  ['lavapipe-vulkan-ffmpeg', 20],
  ['va-gstreamer@lab', 50],
  ['va-ffmpeg@lab', 40],
])('%s shows only the known faults, and passes at least %i', async (id, least) => {
  const outcomes = await outcomesOn(id);
  const news = outcomes.filter(
    ({ status, verdict }) => !['pass', 'unsupported'].includes(status) && verdict.kind !== 'known',
  );
  expect(news.map(({ id: name, findings }) => `${name}: ${findings[0].kind}: ${findings[0].message}`)).toEqual([]);
  const passes = outcomes.filter(({ status }) => status === 'pass');
  expect(passes.length).toBeGreaterThanOrEqual(least);
  expect(passes.every(({ metrics }) => metrics.fps > 0)).toBe(true);
});

describe.each(['va-gstreamer@lab', 'va-ffmpeg@lab'])('%s', (id) => {
  test.each([
    ['alpha-ignored', 'mix/alpha-half-yuv', 'alpha-ignored'],
    ['z-order-reversed', 'mix/position-rgb', 'layer-missing'],
    ['layer-offset', 'mix/position-rgb', 'layer-offset'],
    ['wrong-matrix', 'convert/bt709-limited-to-rgb', 'matrix-mismatch'],
    ['stale', 'mix/slower-layer', 'wrong-input-frame'],
  ])('is caught with the driver fault %s', async (kind, name, finding) => {
    lab.setDevices([intelGpu({ faults: [{ kind, operation: 'process' }] })]);
    const [{ status, findings }] = await outcomesOn(id, new RegExp(`/${name}$`));
    expect([status, findings[0]?.kind]).toEqual(['fail', finding]);
  });
});
