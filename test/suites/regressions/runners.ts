import fs from 'node:fs';
import path from 'node:path';
import { afterAll } from 'vitest';
import type { Target } from '../../../src/model/target.ts';
import { loadBaseline } from '../../../src/results/baselines/baseline.ts';
import { verdictOf } from '../../../src/results/baselines/verdict.ts';
import { type Attempt, attemptCase } from '../../../src/runner/cases/attempt.ts';
import { CaseRunner } from '../../../src/runner/cases/case-runner.ts';
import { tolerancesSchema } from '../../../src/system/config/tolerances.ts';
import { loadScenarios, type Scenario } from '../../../suites/regressions/scenarios/load.ts';
import { regressions } from '../../../suites/regressions/suite.ts';
import { scratchFolder } from '../../support/cli.ts';

const runners: CaseRunner[] = [];
afterAll(() => Promise.all(runners.map((runner) => runner.close())));

export function runnerOf(target: Target, references: Target[], stack = target.stack): CaseRunner {
  const options = { timeoutMs: 120_000, strict: false, tryUnsupported: false, tolerances: tolerancesSchema.parse({}) };
  const rest = { baseline: loadBaseline(), stateFolder: scratchFolder(), deviceConcurrency: 1, reproduceWith: [] };
  const runner = new CaseRunner(target, { references, options, ...rest }, {}, stack);
  runners.push(runner);
  return runner;
}

/** As `--suite` would load it. */
export function scenariosOf(text: string | Uint8Array, folder = scratchFolder()): Scenario[] {
  const file = path.join(folder, 'bug.yaml');
  fs.writeFileSync(file, text);
  return loadScenarios(file).map((scenario) => ({ ...scenario, origin: file }));
}

export function scenarioOf(text: string | Uint8Array | object, folder?: string): Scenario {
  return scenariosOf(typeof text === 'string' || text instanceof Uint8Array ? text : JSON.stringify(text), folder)[0];
}

export function builtIn(name: string): Scenario {
  const found = regressions.cases().find(({ id }) => id === `regressions/${name}`);
  if (!found) throw new Error(`there is no case regressions/${name}`);
  return found;
}

/** A listed race in decodebin3, which ends about one attempt in four at a change of codec. */
const LOST_RACE = 'assertion failed: (collection)';

export async function attempt(runner: CaseRunner, scenario: Scenario, triesLeft = 30): Promise<Attempt> {
  const result = await attemptCase(runner, regressions, scenario);
  const hasLostRace = result.findings.some(({ message }) => message.includes(LOST_RACE));
  return hasLostRace && triesLeft > 1 ? attempt(runner, scenario, triesLeft - 1) : result;
}

export function kindsOf({ status, findings }: Attempt): string {
  return [status, ...new Set(findings.map(({ kind }) => kind))].join(' ');
}

/** Two cases judge speed against the clock, so a busy machine may fail them in these ways. */
function isMerelySlow(name: string, { findings }: Attempt): boolean {
  const slowness = ['falls-behind', 'property-wrong', 'too-slow'];
  return name.startsWith('compositor/ayuv-') && findings.every(({ kind }) => slowness.includes(kind));
}

/** Runs the built-in cases that serve the runner's target, and sorts them by how they stand against the known faults. */
export async function survey(
  runner: CaseRunner,
  wanted = /./,
): Promise<Record<'passed' | 'known' | 'unexpected', string[]>> {
  const { target, settings } = runner;
  const sorted = { passed: [], known: [], unexpected: [] };
  for (const scenario of regressions.cases().filter((one) => wanted.test(one.id) && regressions.serves(target, one))) {
    const result = await attempt(runner, scenario);
    const name = scenario.id.replace('regressions/', '');
    if (result.status === 'pass') sorted.passed.push(name);
    else if (verdictOf(settings.baseline, target, scenario, [result]).kind === 'known') sorted.known.push(name);
    else if (result.status !== 'unsupported' && !isMerelySlow(name, result))
      sorted.unexpected.push(`${name}: ${result.findings[0]?.message}`);
  }
  return sorted;
}
