import type { Target } from '../../../src/model/target.ts';
import { verdictOf } from '../../../src/results/baselines/verdict.ts';
import { type Attempt, attemptCase } from '../../../src/runner/cases/attempt.ts';
import { CaseRunner } from '../../../src/runner/cases/case-runner.ts';
import { caseRunnerSettings } from '../../../src/runner/prepare.ts';
import { loadConfig } from '../../../src/system/config/config.ts';
import { timecodes } from '../../../suites/timecodes/suite.ts';
import { timestamps } from '../../../suites/timestamps/suite.ts';
import { scratchFolder } from '../../support/cli.ts';

export interface Judged extends Attempt {
  id: string;
  verdict: string;
}

export function runnerFor(target: Target, references: Target[]): CaseRunner {
  return new CaseRunner(target, caseRunnerSettings({}, loadConfig(), references, scratchFolder()));
}

/** Runs the cases of both suites whose ids match. */
export async function runMatching(runner: CaseRunner, ids: RegExp): Promise<Judged[]> {
  const results: Judged[] = [];
  for (const suite of [timestamps, timecodes]) {
    for (const testCase of suite.cases().filter((one) => ids.test(one.id) && suite.serves(runner.target, one))) {
      const attempt = await attemptCase(runner, suite, testCase, false);
      const { kind } = verdictOf(runner.settings.baseline, runner.target, testCase, [attempt]);
      results.push({ ...attempt, id: testCase.id, verdict: kind });
    }
  }
  return results;
}

/** What would make a run exit with other than 0. */
export function surprisesIn(results: readonly Judged[]): string[] {
  return results
    .filter(({ status, verdict }) => status !== 'pass' && status !== 'unsupported' && verdict !== 'known')
    .map(({ id, status, findings }) => `${id}: ${status}: ${findings[0]?.message}`);
}

export function passesIn(results: readonly Judged[], prefix: string): number {
  return results.filter(({ id, status }) => id.startsWith(prefix) && status === 'pass').length;
}
