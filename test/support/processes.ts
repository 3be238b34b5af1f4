import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** The live processes whose environment has `FRAMEPROOF_TEST_MARK=mark`. */
export function processesMarked(mark) {
  return fs.readdirSync('/proc').filter((pid) => {
    try {
      return (
        /^\d+$/.test(pid) &&
        fs.readFileSync(`/proc/${pid}/environ`, 'latin1').includes(`FRAMEPROOF_TEST_MARK=${mark}\0`)
      );
    } catch {
      return false;
    }
  });
}

/** The test's own time-out ends the wait. */
export async function until(condition) {
  while (!condition()) await sleep(50);
}

/**
 * For a test in which a hang must time out and healthy work must not. `attempt` gets a limit in seconds, and a longer
 * one for as long as `wasTooShort` says that the machine was too slow for it.
 */
export async function withShortTimeout(attempt, wasTooShort) {
  for (const seconds of [3, 12]) {
    const outcome = await attempt(seconds);
    if (!wasTooShort(outcome)) return outcome;
  }
  return attempt(48);
}
