import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll } from 'vitest';
import { Engine } from '../../../src/engine/engine.ts';
import type { Plan } from '../../../src/model/plan.ts';
import type { Result } from '../../../src/model/result.ts';
import type { Target } from '../../../src/model/target.ts';
import type { Trace } from '../../../src/model/trace.ts';
import { loadBaseline } from '../../../src/results/baselines/baseline.ts';
import { type Attempt, attemptCase } from '../../../src/runner/cases/attempt.ts';
import { CaseRunner } from '../../../src/runner/cases/case-runner.ts';
import { runCase } from '../../../src/runner/cases/run-case.ts';
import { tolerancesSchema } from '../../../src/system/config/tolerances.ts';
import type { EncodeCase } from '../../../suites/encode/case.ts';
import { encode } from '../../../suites/encode/suite.ts';

export const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'frameproof-encode-'));
const runners: CaseRunner[] = [];
afterAll(async () => {
  await Promise.all(runners.map((runner) => runner.close()));
  fs.rmSync(folder, { recursive: true });
});

export function runnerOf(target: Target, references: Target[]): CaseRunner {
  const options = { timeoutMs: 120_000, strict: false, tryUnsupported: false, tolerances: tolerancesSchema.parse({}) };
  const artifacts = { runFolder: folder, budgetBytes: 2 ** 28 };
  const rest = { stateFolder: folder, deviceConcurrency: 1, reproduceWith: [] };
  const runner = new CaseRunner(target, { references, options, baseline: loadBaseline(), artifacts, ...rest });
  runners.push(runner);
  return runner;
}

export function caseNamed(name: string): EncodeCase {
  const found = encode.cases().find(({ id }) => id === `encode/${name}`);
  if (!found) throw new Error(`there is no case encode/${name}`);
  return found;
}

/** Changes what the target runs, or what comes of it, behind the suite's back. */
export interface Sabotage {
  plan?(plan: Plan): void;
  trace?(trace: Trace): void;
}

export function attempt(runner: CaseRunner, testCase: string | EncodeCase, sabotage?: Sabotage): Promise<Attempt> {
  return attemptIn(encode, runner, typeof testCase === 'string' ? caseNamed(testCase) : testCase, sabotage);
}

export async function attemptIn(suite, runner: CaseRunner, testCase, sabotage: Sabotage = {}): Promise<Attempt> {
  const { engine } = runner;
  engine.run = async (plan, exchange) => {
    const changed = structuredClone(plan);
    sabotage.plan?.(changed);
    const trace = await Engine.prototype.run.call(engine, changed, exchange);
    sabotage.trace?.(trace);
    return trace;
  };
  try {
    return await attemptCase(runner, suite, testCase);
  } finally {
    Reflect.deleteProperty(engine, 'run');
  }
}

export function kindsOf({ status, findings }: Attempt): string[] {
  return [status, ...findings.map(({ kind }) => kind)];
}

/** Runs the cases that serve the runner's target, against the known upstream faults. */
export async function surveyCases(
  runner: CaseRunner,
  isWanted: (testCase: EncodeCase) => boolean,
): Promise<Record<'passed' | 'unexpected', string[]>> {
  const results: Result[] = [];
  for (const testCase of encode.cases().filter((one) => encode.serves(runner.target, one) && isWanted(one)))
    results.push(await runCase(runner, encode, testCase));
  const isUnexpected = ({ status, verdict }: Result): boolean =>
    status !== 'pass' && status !== 'unsupported' && verdict?.kind !== 'known';
  return {
    passed: results.filter(({ status }) => status === 'pass').map((result) => result.case),
    unexpected: results.filter(isUnexpected).map((result) => `${result.case}: ${result.findings[0]?.message}`),
  };
}
