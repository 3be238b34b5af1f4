import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import lockfile from 'proper-lockfile';
import { codeOf, fileError } from '../system/errors.ts';

/** How long the lock of a killed process holds the next one up. */
const STALE_MS = 15_000;
const POLL_MS = 100;

async function acquire(file: string, onWait: () => void): Promise<() => Promise<void>> {
  for (;;) {
    try {
      fs.mkdirSync(path.dirname(file), { recursive: true });
      // A machine that slept loses its lock. What is then written twice still has to pass its checksum.
      return await lockfile.lock(file, { realpath: false, stale: STALE_MS, update: 2000, onCompromised: () => {} });
    } catch (error) {
      if (codeOf(error) !== 'ELOCKED') throw fileError(path.dirname(file), error);
      onWait();
      await sleep(POLL_MS);
    }
  }
}

/** Does the work while no other process does work on the same file, which need not exist. */
export async function whileLocked<T>(file: string, work: () => Promise<T>, onWait = (): void => {}): Promise<T> {
  const release = await acquire(file, onWait);
  try {
    return await work();
  } finally {
    await release().catch(() => {});
  }
}
