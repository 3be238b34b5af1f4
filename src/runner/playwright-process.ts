import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { cachePath, compiledPath, packagePath } from '../system/paths.ts';
import { killGroup, type Launch, untilStopped, workerEnvironment } from './launch.ts';
import { newSettingsFile, type RunSettings, SETTINGS_VARIABLE, saveSettings } from './settings.ts';

export interface PlaywrightStart extends Pick<RunSettings, 'stateFolder' | 'driver'> {
  hasSpecs: boolean;
  args?: readonly string[];
  variables?: Readonly<Record<string, string | undefined>>;
}

/** Playwright loads, and its config then waits for the settings. */
export function startPlaywright({ stateFolder, driver, hasSpecs, args = [], variables }: PlaywrightStart): Launch {
  const cli = createRequire(packagePath('package.json')).resolve('@playwright/test/cli');
  const file = newSettingsFile(stateFolder);
  const env = {
    ...workerEnvironment(stateFolder, hasSpecs),
    ...variables,
    [SETTINGS_VARIABLE]: file,
    PWTEST_CACHE_DIR: cachePath('playwright'),
    // Everything is compiled already, and the loader costs each worker a thread.
    PW_DISABLE_TS_ESM: '1',
  };
  // Playwright's workers inherit Node's options.
  const preload = ['--import', pathToFileURL(compiledPath('src/runner/preload.js')).href];
  const words = [...preload, cli, 'test', '--config', compiledPath('src/runner/config.js'), ...args];
  // What a spec prints as it loads must not get into a bisection's JSON.
  const output = driver === 'frameproof' ? 'inherit' : process.stderr.fd;
  // Its own group: one kill then reaches every worker. It does the same itself if its standard input closes.
  const child = spawn(process.execPath, words, { env, stdio: ['pipe', output, 'inherit'], detached: true });
  const exited = once(child, 'exit');
  // If it ends early, the run shows that by its missing results.
  exited.catch(() => {});
  child.stdin?.on('error', () => {});
  let isCancelled = false;
  const cancel = (): void => {
    if (!isCancelled) killGroup(child);
    isCancelled = true;
  };
  return {
    cancel,
    run: (settings) =>
      untilStopped(() => {
        saveSettings(settings, file);
        child.stdin?.write('\n');
        return exited;
      }, cancel),
  };
}

/** Runs Playwright to its end. Gives the signal that stopped it, if one did. */
export function runPlaywright(
  settings: RunSettings,
  args?: PlaywrightStart['args'],
  variables?: PlaywrightStart['variables'],
): Promise<NodeJS.Signals | undefined> {
  return startPlaywright({ ...settings, hasSpecs: settings.specs.length > 0, args, variables }).run(settings);
}
