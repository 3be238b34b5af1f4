// suites/regressions: the regressions suite: built-in scenarios, and the user's.
import fs from 'node:fs';
import path from 'node:path';
import type { Suite } from '../../src/engine/suite.ts';
import { packagePath } from '../../src/system/paths.ts';
import { loadScenarios, type Scenario } from './scenarios/load.ts';
import { serves } from './scenarios/placement.ts';
import { runScenario } from './scenarios/run.ts';

function casesIn(file: string): Scenario[] | undefined {
  return /\.ya?ml$/i.test(file) ? loadScenarios(file) : undefined;
}

function cases(): Scenario[] {
  const folder = packagePath('suites', 'regressions');
  return fs
    .readdirSync(folder)
    .sort()
    .flatMap((name) => casesIn(path.join(folder, name)) ?? []);
}

export const regressions: Suite<Scenario> = { name: 'regressions', cases, casesIn, serves, run: runScenario };
