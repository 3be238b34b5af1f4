import fs from 'node:fs';
import type { GstPlan } from '../../../model/plan.ts';
import { monotonicMs } from './tracks.ts';

const LOOK_EVERY_MS = 25;

/** Running, waiting for a core, or waiting for a disk or a device. */
function isAnotherThreadAwake(): boolean {
  return fs.readdirSync('/proc/self/task').some((thread) => {
    try {
      return (
        Number(thread) !== process.pid && /\) [RD] /.test(fs.readFileSync(`/proc/self/task/${thread}/stat`, 'utf8'))
      );
    } catch {
      // It has just ended.
      return true;
    }
  });
}

/** Says when a plan has been waited for long enough. */
export class Patience {
  readonly #limits: Pick<GstPlan, 'deadlineMs' | 'idleMs'>;
  readonly #startMs = monotonicMs();
  #lookedMs = this.#startMs;
  #sleptMs = 0;

  constructor(limits: Pick<GstPlan, 'deadlineMs' | 'idleMs'>) {
    this.#limits = limits;
  }

  whyGiveUp(hasMoved: boolean): string | undefined {
    const { deadlineMs = Infinity, idleMs } = this.#limits;
    const now = monotonicMs();
    if (now - this.#startMs > deadlineMs) return `the pipeline did not end within ${deadlineMs / 1000} s`;
    if (hasMoved) this.#sleptMs = 0;
    if (hasMoved || idleMs === undefined || now - this.#lookedMs < LOOK_EVERY_MS) return undefined;
    // Time in which this thread did not get to look is not counted.
    this.#sleptMs = isAnotherThreadAwake() ? 0 : this.#sleptMs + Math.min(now - this.#lookedMs, 2 * LOOK_EVERY_MS);
    this.#lookedMs = now;
    return this.#sleptMs > idleMs ? `the pipeline hangs: all its threads have slept for ${idleMs / 1000} s` : undefined;
  }
}
