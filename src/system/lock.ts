// Locks between processes, on a file that need not exist. The lock of a killed process lapses by itself.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, fileError } from './errors.ts';

const POLL_MS = 100;
const RENEW_MS = 2000;

export interface LockOptions {
  /** How long the lock of a killed process holds the next one up; 15 s by default. */
  staleMs?: number;
  /** Called each time that the lock is found taken. It may throw, to give up. */
  onWait?(waitedMs: number): void;
}

export type Unlock = () => Promise<void>;

export async function lock(file: string, { staleMs = 15_000, onWait }: LockOptions = {}): Promise<Unlock> {
  // Loaded late, since most commands lock nothing.
  const { default: lockfile } = await import('proper-lockfile');
  // A machine that slept loses its lock. The work may then be done twice, which every caller allows for.
  const options = { realpath: false, stale: staleMs, update: RENEW_MS, onCompromised: () => {} };
  for (let waitedMs = 0; ; waitedMs += POLL_MS) {
    try {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      const release = await lockfile.lock(file, options);
      return () => release().catch(() => {});
    } catch (error) {
      if (codeOf(error) !== 'ELOCKED') throw fileError(path.dirname(file), error);
    }
    onWait?.(waitedMs);
    await sleep(POLL_MS);
  }
}

export async function whileLocked<T>(file: string, work: () => Promise<T>, options?: LockOptions): Promise<T> {
  const unlock = await lock(file, options);
  try {
    return await work();
  } finally {
    await unlock();
  }
}
