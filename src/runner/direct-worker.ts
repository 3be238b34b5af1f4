// A worker of the direct way. It runs each case that it is sent, and answers with the result. Its arguments are the
// suites to load while it waits.
import path from 'node:path';
import { loadSuite } from '../../suites/index.ts';
import type { Result } from '../model/result.ts';
import { messageOf } from '../system/errors.ts';
import type { CaseRunner } from './cases/case-runner.ts';
import { runCase } from './cases/run-case.ts';
import { abandonRun } from './launch.ts';
import { runSettings, settingsFile } from './settings.ts';
import { closeRunner, markCase, openRunner } from './worker.ts';

export interface Job {
  target: string;
  suite: string;
  case: string;
}

/** `close` ends the engines of the last job's target. */
export type Order = Job | 'close';

/** Empty for `close`. */
export interface Answer {
  result?: Result;
  error?: string;
}

let runner: CaseRunner | undefined;

async function carryOut(order: Order): Promise<Answer> {
  if (order === 'close') {
    if (runner) await closeRunner(runner);
    runner = undefined;
    return {};
  }
  const settings = runSettings();
  const suite = await loadSuite(order.suite);
  const testCase = settings.cases[order.suite]?.find(({ id }) => id === order.case);
  if (!testCase) throw new Error(`the run has no case "${order.case}"`);
  runner ??= openRunner(settings, order.target);
  if (runner.target.id !== order.target) throw new Error(`the engines of ${runner.target.id} are still open`);
  markCase(settings, runner.target, testCase.id);
  return { result: await runCase(runner, suite, testCase) };
}

const abandon = (): void => abandonRun(path.dirname(settingsFile()));

// `frameproof run` holds the other end, so this is how its death by SIGKILL arrives.
process.on('disconnect', abandon);
if (!process.connected) abandon();
process.on('message', async (order: Order) => {
  process.send?.(await carryOut(order).catch((error: unknown): Answer => ({ error: messageOf(error) })));
});

export const loaded = Promise.all(process.argv.slice(2).map(loadSuite));
