// The processes that run a run's cases. They start while targets are being found, and get their settings afterwards.
import type { ChildProcess } from 'node:child_process';
import { removeFolder, TEMPORARY_VARIABLE } from '../system/temporary.ts';
import type { RunSettings } from './settings.ts';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface Launch {
  /** Runs the pending cases, once. Gives the signal that stopped it, if one did. */
  run(settings: RunSettings): Promise<NodeJS.Signals | undefined>;
  /** Ends whatever is left of its processes. */
  cancel(): void;
}

export function workerEnvironment(stateFolder: string, hasSpecs: boolean): NodeJS.ProcessEnv {
  return {
    ...process.env,
    [TEMPORARY_VARIABLE]: stateFolder,
    // Loading them slows the start of every worker, and only a user's spec could need them.
    NODE_EXTRA_CA_CERTS: hasSpecs ? process.env.NODE_EXTRA_CA_CERTS : undefined,
  };
}

/** For a child that was started `detached`: one kill reaches all that it started, and engines die with their worker. */
export function killGroup({ pid }: ChildProcess): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // The group is already gone.
  }
}

/** Waits for `work`, which must end soon after `stop` is called. Gives the signal that stopped it, if one did. */
export async function untilStopped(
  work: () => Promise<unknown>,
  stop: () => void,
): Promise<NodeJS.Signals | undefined> {
  let stoppedBy: NodeJS.Signals | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    stoppedBy = signal;
    stop();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  try {
    await work();
    return stoppedBy;
  } finally {
    stop();
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
  }
}

/** For a launched process that must not go on, as when `frameproof run` has died. It ends its whole group. */
export function abandonRun(stateFolder: string): void {
  try {
    removeFolder(stateFolder);
  } finally {
    process.kill(-process.pid, 'SIGKILL');
  }
}
