// src/engine: starting and supervising engines, and what a suite is given to run a case.
import pLimit from 'p-limit';
import type { Picture } from '../model/picture.ts';
import type { Plan } from '../model/plan.ts';
import type { Stack } from '../model/stack.ts';
import type { Trace } from '../model/trace.ts';
import { InputError } from '../system/errors.ts';
import { addonsOf } from '../system/setup/addons.ts';
import { CLEAN_EXIT, EngineProcess } from './engine-process.ts';
import { ERROR_CLASSES } from './errors.ts';
import { crashOf, EngineFailure } from './failure.ts';
import type { Operations } from './host/operations.ts';
import { HARDWARE_PLUGINS, registryOf, withRegistry } from './registry.ts';

export { EngineFailure };

const DEFAULT_TIMEOUT_MS = 60_000;
/** Starting includes a scan of all plugins, which is no part of a case. */
const START_TIMEOUT_MS = 180_000;
const EXIT_GRACE_MS = 1000;
/** An engine that takes longer to exit has hung. */
const EXIT_LIMIT_MS = 30_000;

export interface EngineOptions {
  /** For each call. Time that the engine spends waiting for the caller does not count. */
  timeoutMs?: number;
  /** The stack's builds may have changed: scans the hardware plugins again. */
  freshRegistry?: boolean;
  /** It gives answers, and is not under test: its crash or time-out is a plain error, never an `EngineFailure`. */
  isOracle?: boolean;
  /** Given all that the engine prints, as it comes. */
  onOutput?(text: string): void;
  /** Every GStreamer trace gets its graph. */
  graphs?: boolean;
  /** Called with the engine's process id, as its own namespace has it, before a time-out kills it. */
  beforeKill?(pid: number): Promise<void> | void;
}

export interface Exchange {
  /** Takes the frames of `Observation.send`. The engine waits for it; `false` ends the plan. */
  onPicture?(picture: Picture, index: number, track: string): Promise<boolean> | boolean;
  /** Gives the pictures of a `supplied` source. */
  supply?: AsyncIterator<Picture>;
  /** In place of the engine's own. */
  timeoutMs?: number;
}

interface Life {
  process: EngineProcess;
  pid: number;
  hasGstreamer: boolean;
}

function deathOf({ ending, output }: EngineProcess, when: string): EngineFailure {
  const { message } = crashOf(`the engine ${ending}`, output);
  return new EngineFailure('crash', `${when}, ${message}`, output);
}

/** Supervises the child process in which addons and drivers run. It starts on the first call, and again after a failure. */
export class Engine {
  readonly stack: Stack;
  /** Told of each plan and of what it gave, for whoever explains a failure. */
  onPlan: ((plan: Plan, trace: Trace | undefined) => void) | undefined;
  readonly #options: EngineOptions;
  readonly #oneAtATime = pLimit(1);
  #life: Life | undefined;
  #wantsFreshRegistry: boolean;
  #lastProcess: EngineProcess | undefined;
  #idleDeath: EngineFailure | undefined;

  constructor(stack: Stack, options: EngineOptions = {}) {
    this.stack = stack;
    this.#options = options;
    this.#wantsFreshRegistry = options.freshRegistry ?? false;
  }

  /** The end of what the engine printed during and after the last call. */
  get output(): string {
    return this.#lastProcess?.output ?? '';
  }

  async run(plan: Plan, exchange: Exchange = {}): Promise<Trace> {
    let trace: Trace | undefined;
    try {
      const wantsGraph = this.#options.graphs && plan.framework === 'gstreamer';
      trace = await this.call('run', wantsGraph ? { ...plan, graph: true } : plan, exchange);
      return trace;
    } finally {
      this.onPlan?.(plan, trace);
    }
  }

  call<Name extends keyof Operations>(
    operation: Name,
    argument?: Parameters<Operations[Name]>[0],
    exchange: Exchange = {},
  ): Promise<Awaited<ReturnType<Operations[Name]>>> {
    const result = this.#oneAtATime(async () => {
      await this.#noticeIdleDeath();
      const life = this.#life ?? (await this.#start());
      const needsGstreamer =
        operation === 'run' ? (argument as Plan).framework === 'gstreamer' : /^gst/.test(operation);
      if (needsGstreamer && !life.hasGstreamer) {
        await withRegistry(this.stack, this.#wantsFreshRegistry, async (isStale) => {
          // V4L2's plugin has plain sources too, and also makes an element for each codec device.
          const stale = { named: [...HARDWARE_PLUGINS, 'video4linux2'], changedSinceMs: Infinity };
          await this.#converse(life, isStale ? 'gstRescan' : 'gstVersion', stale, { timeoutMs: START_TIMEOUT_MS });
        });
        life.hasGstreamer = true;
        this.#wantsFreshRegistry = false;
      }
      life.process.forgetOutput();
      return this.#converse(life, operation, argument, exchange);
    });
    return result.catch((error: unknown) => {
      const isOwnFault = this.#options.isOracle && error instanceof EngineFailure;
      throw isOwnFault ? new Error(`the reference decoder failed: ${error.message}`, { cause: error }) : error;
    }) as Promise<Awaited<ReturnType<Operations[Name]>>>;
  }

  /** Ends the process. A later call starts another. */
  async stop(): Promise<void> {
    const life = this.#life;
    this.#life = undefined;
    await life?.process.end(EXIT_GRACE_MS);
  }

  /** As `stop`, but waits for the exit. Gives the first death outside any call: between two, or on the way out. */
  async finish(): Promise<EngineFailure | undefined> {
    await this.#noticeIdleDeath();
    const process = this.#life?.process;
    this.#life = undefined;
    process?.forgetOutput();
    const hasExited = await process?.end(EXIT_LIMIT_MS);
    if (this.#idleDeath || !process) return this.#idleDeath;
    if (!hasExited)
      return new EngineFailure('timeout', `the engine did not exit within ${EXIT_LIMIT_MS / 1000} s`, process.output);
    return process.ending === CLEAN_EXIT ? undefined : deathOf(process, 'while shutting down');
  }

  async #noticeIdleDeath(): Promise<void> {
    const process = this.#life?.process;
    if (!process?.hasExited) return;
    await this.stop();
    this.#idleDeath ??= deathOf(process, 'between two cases');
  }

  async #start(): Promise<Life> {
    const addons = await addonsOf(this.stack);
    const process = new EngineProcess(this.stack, addons, registryOf(this.stack), this.#options.onOutput);
    this.#lastProcess = process;
    const event = await process.next(START_TIMEOUT_MS);
    if (event?.type !== 'ready') {
      await process.end();
      const how = event?.type === 'ended' ? event.how : 'no answer';
      const output = process.output.trim().slice(-2000);
      throw new InputError(
        `the engine does not start on the ${this.stack.id} stack (${how})${output && `:\n${output}`}`,
      );
    }
    this.#life = { process, pid: event.pid, hasGstreamer: false };
    return this.#life;
  }

  async #converse(life: Life, operation: string, argument: unknown, exchange: Exchange): Promise<unknown> {
    const { process } = life;
    const timeoutMs = exchange.timeoutMs ?? this.#options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    const answer = async (ask: () => unknown): Promise<void> => {
      try {
        process.send({ type: 'answer', value: await ask() });
      } catch (error) {
        await this.#kill(life);
        throw error;
      }
    };
    process.send({ type: 'call', operation, argument });
    for (let leftMs = timeoutMs; ; ) {
      const since = performance.now();
      const event = await process.next(Math.max(leftMs, 0));
      leftMs -= performance.now() - since;
      switch (event?.type) {
        case undefined:
          return this.#timeOut(life, timeoutMs);
        case 'result':
          return event.value;
        case 'ended':
          this.#life = undefined;
          throw crashOf(`the engine ${event.how}`, process.output);
        case 'error':
          if (event.cause === 'child-crashed') throw crashOf(event.message, process.output);
          throw new ERROR_CLASSES[event.cause](event.message);
        case 'picture':
          await answer(() => exchange.onPicture?.(event.picture as Picture, event.index, event.track) ?? true);
          break;
        case 'need-picture':
          await answer(async () => (await exchange.supply?.next())?.value);
          break;
        case 'ready':
          throw new Error('the engine started twice');
      }
    }
  }

  async #timeOut(life: Life, timeoutMs: number): Promise<never> {
    try {
      await this.#options.beforeKill?.(life.pid);
    } finally {
      await this.#kill(life);
    }
    throw new EngineFailure(
      'timeout',
      `no result within ${timeoutMs / 1000} s; the engine was killed`,
      life.process.output,
    );
  }

  async #kill(life: Life): Promise<void> {
    this.#life = undefined;
    await life.process.end();
  }
}
