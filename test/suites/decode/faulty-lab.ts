import { afterAll, beforeAll } from 'vitest';
import type { Result } from '../../../src/model/result.ts';
import { createLab, type Fault, intelGpu, type Lab } from '../../emulated/lab.ts';
import { runFrameproof } from '../../support/cli.ts';
import { makeSuite } from '../../support/runs.ts';

export let lab: Lab;
beforeAll(async () => {
  lab = await createLab({ devices: [intelGpu()] });
});
afterAll(() => lab.dispose());

/** Each fault strikes a clip of its own, which it knows by its size. */
export async function runWith(faults: Fault[], args: string[], config = {}) {
  const sized = faults.map((fault, index) => ({ ...fault, size: { width: 96 + 16 * index, height: 80 } }));
  lab.setDevices([intelGpu({ faults: sized })]);
  const suite = makeSuite(Object.fromEntries(sized.map(({ kind, size }) => [kind, `${size.width}x${size.height}`])));
  const run = await runFrameproof([...suite.args, ...args], { config: { stacks: [lab.stack], ...config } });
  const resultOf = (kind: string, framework: string): Result | undefined =>
    run.results.find((one: Result) => one.case === `decode/made/${kind}` && one.target.endsWith(`-va-${framework}`));
  return { ...run, ...suite, resultOf };
}
