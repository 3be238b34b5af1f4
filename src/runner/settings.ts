// Playwright loads the config again in every worker. Whatever was probed and read is handed to them in one file.

import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import v8 from 'node:v8';
import type { Vector } from '../engine/streams/tools.ts';
import type { Case } from '../model/case.ts';
import type { Result } from '../model/result.ts';
import type { Target } from '../model/target.ts';
import type { RunInfo } from '../results/runs/folder.ts';
import { writeFileAtomically } from '../system/atomic-file.ts';
import type { KnownAddons } from '../system/setup/addons.ts';
import type { CaseRunnerSettings } from './cases/case-runner.ts';

export const SETTINGS_VARIABLE = 'FRAMEPROOF_RUN_SETTINGS';

export interface UserSpec {
  source: string;
  compiled: string;
}

export interface RunSettings extends CaseRunnerSettings {
  runFolder: string;
  info: RunInfo;
  targets: Target[];
  workers: number;
  /** By built-in suite: the cases to run on at least one target. */
  cases: Record<string, Case[]>;
  /** Those of the selected decode cases, in every shard. */
  vectors?: Vector[];
  /** By target: the ids still to run. */
  pending: Map<string, Set<string>>;
  /** Of the targets that are dead or gone. */
  failedAtStart: Result[];
  specs: UserSpec[];
  addons: KnownAddons;
  /**
   * `list`: the reporter only names the tests. `playwright`: the user started it, so the reporter owns the run.
   * `bisect`: one silent attempt at one test, on a build that may just have changed.
   */
  driver: 'frameproof' | 'list' | 'playwright' | 'bisect';
}

/** A value for `SETTINGS_VARIABLE`. Each launch has its own, and the file exists once it is whole. */
export function newSettingsFile(stateFolder: string): string {
  return path.join(stateFolder, `settings-${randomUUID()}`);
}

export function saveSettings(settings: RunSettings, file = newSettingsFile(settings.stateFolder)): string {
  writeFileAtomically(file, v8.serialize(settings));
  return file;
}

export function settingsFile(): string {
  const file = process.env[SETTINGS_VARIABLE];
  if (!file) throw new Error('Frameproof\'s tests need its config: run the spec with "frameproof run --suite FILE"');
  return file;
}

let loaded: RunSettings | undefined;

export function runSettings(): RunSettings {
  loaded ??= v8.deserialize(fs.readFileSync(settingsFile())) as RunSettings;
  return loaded;
}
