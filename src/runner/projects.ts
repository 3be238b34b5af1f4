import path from 'node:path';
import type { PlaywrightTestConfig } from '@playwright/test';
import { literalPattern } from '../system/pattern.ts';
import type { RunSettings } from './settings.ts';

export interface TargetOption {
  targetId: string;
}

/** Where the specs and the reporter are: among the sources, or compiled. */
export interface SpecLocation {
  root: string;
  extension: 'ts' | 'js';
}

function exactly(file: string): RegExp {
  return new RegExp(`${literalPattern(file)}$`);
}

/** A project for each target. Users' specs lie in another folder, and so take a second one of the same name. */
export function playwrightConfig(
  settings: RunSettings,
  { root, extension }: SpecLocation,
): PlaywrightTestConfig<object, TargetOption> {
  const projects = settings.targets.flatMap(({ id }) => {
    const suites = Object.entries(settings.cases).filter(([, cases]) =>
      cases.some((testCase) => settings.pending.get(id)?.has(testCase.id)),
    );
    const kinds = [
      { testDir: path.join(root, 'suites'), files: suites.map(([name]) => `/${name}/${name}.spec.${extension}`) },
      { testDir: path.join(settings.stateFolder, 'specs'), files: settings.specs.map(({ compiled }) => compiled) },
    ];
    return kinds
      .filter(({ files }) => files.length > 0)
      .map(({ testDir, files }) => ({ name: id, testDir, testMatch: files.map(exactly), use: { targetId: id } }));
  });
  return {
    projects,
    fullyParallel: true,
    workers: settings.workers,
    // The engine times each pipeline. A case may also queue for its GPU, for any length of time.
    timeout: 0,
    forbidOnly: true,
    respectGitIgnore: false,
    captureGitInfo: { commit: false, diff: false },
    outputDir: path.join(settings.stateFolder, 'playwright'),
    reporter: [[path.join(root, `src/runner/reporter.${extension}`)]],
    build: { external: extension === 'js' ? ['**/*'] : [] },
  };
}
