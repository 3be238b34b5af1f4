// A test of a user's spec as the case of a bisection. Each attempt is a launch of Playwright.
import fs from 'node:fs';
import path from 'node:path';
import type { Result } from '../model/result.ts';
import type { Target } from '../model/target.ts';
import { intactLines } from '../results/runs/read.ts';
import { RUN_FILES } from '../results/runs/record.ts';
import type { CaseRunnerSettings } from '../runner/cases/case-runner.ts';
import { runPlaywright } from '../runner/playwright-process.ts';
import type { RunSettings } from '../runner/settings.ts';
import { compileSpecs, listSpecCases } from '../runner/user-specs.ts';
import { InputError } from '../system/errors.ts';
import { knownAddons } from '../system/setup/addons.ts';

async function launchSettings(
  sources: readonly string[],
  targets: Target[],
  common: CaseRunnerSettings,
): Promise<RunSettings> {
  return {
    ...common,
    // A bisection runs its case whatever the baseline skips.
    baseline: { lists: [] },
    runFolder: common.stateFolder,
    info: {
      commandLine: [],
      selection: { suites: [], targets: [], strict: common.options.strict },
      targets,
      problems: [],
      missingTargets: [],
      plan: { suites: {}, cases: {} },
    },
    targets,
    workers: 1,
    cases: {},
    pending: new Map(),
    failedAtStart: [],
    specs: await compileSpecs(sources, common.stateFolder),
    addons: await knownAddons(),
    driver: 'bisect',
  };
}

export async function specTestIds(sources: readonly string[], common: CaseRunnerSettings): Promise<string[]> {
  return listSpecCases(await launchSettings(sources, common.references, common));
}

/** Gives a way to attempt the test on the target. */
export async function specTestOn(
  sources: readonly string[],
  caseId: string,
  target: Target,
  common: CaseRunnerSettings,
): Promise<() => Promise<Result>> {
  const settings = await launchSettings(sources, [target], common);
  settings.pending.set(target.id, new Set([caseId]));
  const file = path.join(settings.runFolder, RUN_FILES.results);
  return async () => {
    fs.writeFileSync(file, '');
    await runPlaywright(settings, [], { FRAMEPROOF_WORKTREE: target.stack.env.FRAMEPROOF_WORKTREE });
    const [[line] = []] = intactLines(file);
    if (line === undefined) throw new InputError(`Playwright ended without running ${caseId}`);
    return JSON.parse(line);
  };
}
