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
