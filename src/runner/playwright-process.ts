import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { cachePath, compiledPath, packagePath } from '../system/paths.ts';
import { TEMPORARY_VARIABLE } from '../system/temporary.ts';
import { type RunSettings, SETTINGS_VARIABLE, saveSettings } from './settings.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Runs Playwright to its end. Gives the signal that stopped it, if one did. */
export async function runPlaywright(
  settings: RunSettings,
  args: readonly string[] = [],
  variables: Readonly<Record<string, string | undefined>> = {},
): Promise<NodeJS.Signals | undefined> {
  const cli = createRequire(packagePath('package.json')).resolve('@playwright/test/cli');
  const env = {
    ...process.env,
    ...variables,
    [SETTINGS_VARIABLE]: saveSettings(settings),
    [TEMPORARY_VARIABLE]: settings.stateFolder,
    // Loading them slows the start of every worker, and only a user's spec could need them.
    NODE_EXTRA_CA_CERTS: settings.specs.length > 0 ? process.env.NODE_EXTRA_CA_CERTS : undefined,
    PWTEST_CACHE_DIR: cachePath('playwright'),
    // Everything is compiled already, and the loader costs each worker a thread.
    PW_DISABLE_TS_ESM: '1',
  };
  const words = [cli, 'test', '--config', compiledPath('src/runner/config.js'), ...args];
  // What a spec prints as it loads must not get into a bisection's JSON.
  const output = settings.driver === 'frameproof' ? 'inherit' : process.stderr.fd;
  // Its own group: one kill then reaches every worker. The reporter does the same if its standard input closes.
  const child = spawn(process.execPath, words, { env, stdio: ['pipe', output, 'inherit'], detached: true });
  const killGroup = (): void => {
    try {
      if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // The group is already gone.
    }
  };
  let stoppedBy: NodeJS.Signals | undefined;
  const stop = (signal: NodeJS.Signals): void => {
    stoppedBy = signal;
    killGroup();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  try {
    await once(child, 'exit');
    return stoppedBy;
  } finally {
    killGroup();
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
}
