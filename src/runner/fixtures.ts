import { test as base, type TestInfo } from '@playwright/test';
import type { Suite } from '../engine/suite.ts';
import type { Case } from '../model/case.ts';
import { type Artifact, isFailure, type Outcome, type Result } from '../model/result.ts';
import { type Trace, videoDevicesOf } from '../model/trace.ts';
import { skipReason } from '../results/baselines/listing.ts';
import { heldAttempts } from '../results/runs/held-attempts.ts';
import type { ResultKey, ResultTable } from '../results/runs/result-table.ts';
import { onDevice } from '../targets/guard/guard.ts';
import type { CaseRunner } from './cases/case-runner.ts';
import { runCase } from './cases/run-case.ts';
import { expect } from './matchers.ts';
import type { TargetOption } from './projects.ts';
import { runSettings } from './settings.ts';
import { type TargetHandle, targetHandle } from './target-handle.ts';
import { caseIdOf, isAsExpected, outcomeOfTest, sendResult } from './test-results.ts';
import { isSpecCase } from './user-specs.ts';
import { closeRunner, markCase, openRunner } from './worker.ts';

export { expect };

/** Playwright goes over a whole file for each job, so a job a case would make the cost of a run quadratic. */
const JOBS_PER_WORKER = 8;

interface TestFixtures {
  caseId: string;
  runCase<Kind extends Case>(suite: Suite<Kind>, testCase: Kind): Promise<Result>;
  target: TargetHandle;
}

/** The result carries the verdict. Playwright is told only so much that it keeps the worker and shows the truth. */
function tellPlaywright(testInfo: TestInfo, result: Result): void {
  const reason = result.verdict?.reason ?? result.findings[0]?.message;
  // After a failure that it did not expect, Playwright starts a new worker, and with it new engines.
  if (!isAsExpected(result)) testInfo.fail(runSettings().driver === 'frameproof');
  else if (result.status !== 'pass')
    testInfo.skip(true, `${result.status}${isFailure(result.status) ? ', as listed' : ''}: ${reason}`);
}

let held: ResultTable<Result[]> | undefined;

/** A test's earlier attempts were all made in earlier launches, so they are read once. */
function attemptNumber(pair: ResultKey): number {
  held ??= heldAttempts(runSettings().runFolder);
  return (held.get(pair)?.length ?? 0) + 1;
}

export const test = base.extend<TestFixtures, TargetOption & { runner: CaseRunner }>({
  targetId: ['', { option: true, scope: 'worker' }],

  runner: [
    async ({ targetId }, use) => {
      const runner = openRunner(runSettings(), targetId);
      await use(runner);
      await closeRunner(runner);
    },
    { scope: 'worker', box: true },
  ],

  caseId: [
    async ({ runner: { target } }, use, testInfo) => {
      const settings = runSettings();
      const id = caseIdOf(settings, testInfo.file, testInfo.titlePath.slice(1));
      testInfo.skip(!settings.pending.get(target.id)?.has(id), 'not part of this run on this target');
      const attempt = isSpecCase(id) ? attemptNumber({ case: id, target: target.id }) : undefined;
      markCase(settings, target, id, attempt);
      const skipped = isSpecCase(id) ? skipReason(settings.baseline, target, { id }) : undefined;
      testInfo.skip(skipped !== undefined, skipped);
      await use(id);
    },
    { auto: true, box: true },
  ],

  runCase: [
    ({ runner }, use, testInfo) =>
      use(async (suite, testCase) => {
        const result = await runCase(runner, suite, testCase);
        sendResult(testInfo, result);
        tellPlaywright(testInfo, result);
        return result;
      }),
    { box: true },
  ],

  target: [
    async ({ runner, caseId }, use, testInfo) => {
      const { stateFolder, deviceConcurrency: concurrency } = runner.settings;
      const artifacts: Artifact[] = [];
      let stopped: Outcome | undefined;
      let hasRun = false;
      const onStop = (outcome: Outcome): void => {
        stopped = outcome;
        testInfo.skip(outcome.status === 'unsupported', outcome.findings[0]?.message);
      };
      const traces: Trace[] = [];
      // Frame records are large, and a test may decode many files.
      runner.engine.onPlan = (_, trace) => {
        if (trace?.videoDevices) traces.push({ ...trace, tracks: {} });
      };
      const outcome = await runner.withContext({ id: caseId }, artifacts, (context) =>
        onDevice(context, { stateFolder, concurrency }, async () => {
          hasRun = true;
          await use(targetHandle(context, onStop));
          const { status = 'failed', errors, annotations } = testInfo;
          // A test may catch an error and go on.
          return (status !== 'passed' && stopped) || outcomeOfTest({ status, errors, annotations }, true);
        }),
      );
      runner.engine.onPlan = undefined;
      // A pass is left to the reporter, which also sees what fails after this.
      sendResult(testInfo, {
        ...(outcome.status !== 'pass' && outcome),
        ...(artifacts.length > 0 && { artifacts }),
        videoDevices: videoDevicesOf(traces),
      });
      testInfo.skip(!hasRun, outcome.findings[0]?.message);
    },
    { box: true },
  ],
});

/** Declares a test for each of the run's cases of a suite. */
export function forEachCase<Kind extends Case>(suite: Suite<Kind>, declare: (testCase: Kind) => void): void {
  const { cases, workers } = runSettings();
  const all = (cases[suite.name] ?? []) as Kind[];
  const size = Math.ceil(all.length / (workers * JOBS_PER_WORKER));
  for (let first = 0; first < all.length; first += size) {
    test.describe(() => {
      test.describe.configure({ mode: 'default' });
      all.slice(first, first + size).forEach(declare);
    });
  }
}
