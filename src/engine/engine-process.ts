import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Stack } from '../model/stack.ts';
import { compiledPath } from '../system/paths.ts';
import type { Addons } from '../system/setup/addons.ts';
import { commandIn } from '../system/stack-command.ts';
import { removeFolder, temporaryPath } from '../system/temporary.ts';
import { encodeMessage, type FromEngine, MessageReader, type ToEngine } from './wire.ts';

const KEPT_OUTPUT_BYTES = 256 * 1024;
/** A process stuck inside the kernel, as after a GPU hang, may outlast SIGKILL. */
const WAIT_FOR_DEATH_MS = 2000;

export const CLEAN_EXIT = 'exited with status 0';

/** What the engine is told as it starts. */
export interface EngineSettings {
  addons: Addons;
  supervisor: number;
  /** A folder that it may make, and that is removed after it. */
  scratch: string;
}

export type Event = FromEngine | { type: 'ended'; how: string };

/** One life of an engine: a process group and the messages from it. */
export class EngineProcess {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #scratch = temporaryPath();
  readonly #events: Event[] = [];
  readonly #ended: Promise<void>;
  #onEvent: (() => void) | undefined;
  #output = Buffer.alloc(0);
  #ending: string | undefined;

  constructor(stack: Stack, addons: Addons, registry: string, onOutput?: (text: string) => void) {
    const settings: EngineSettings = { addons, supervisor: process.pid, scratch: this.#scratch };
    const words = [stack.node ?? process.execPath, compiledPath('src/engine/host/main.cjs')];
    // A launcher may set a registry of its own, as GStreamer's `meson devenv` does, and nothing would keep that fresh.
    if (stack.launcher.length > 0) words.unshift('env', `GST_REGISTRY=${registry}`);
    const { file, args, env } = commandIn(stack, words, { GST_REGISTRY: registry });
    // Node reads these certificates as it starts, which takes longer than all the rest, and an engine has no use for them.
    if (stack.env.NODE_EXTRA_CA_CERTS === undefined) delete env.NODE_EXTRA_CA_CERTS;
    // Its own process group, so that a kill reaches the launcher and every child, and Ctrl-C does not look like a crash.
    this.#child = spawn(file, args, { env, detached: true });
    const reader = new MessageReader<FromEngine>();
    const keep = (chunk: Buffer): void => {
      onOutput?.(chunk.toString());
      this.#output = Buffer.concat([this.#output, chunk]).subarray(-KEPT_OUTPUT_BYTES);
    };
    this.#child.stdout.on('data', (chunk: Buffer) => this.#emit(...reader.push(chunk, keep)));
    this.#child.stderr.on('data', keep);
    // A broken pipe means that the engine has ended, which is reported in its own way.
    this.#child.stdin.on('error', () => {});
    this.#ended = this.#watchEnd();
    this.send({ type: 'answer', value: settings });
  }

  get output(): string {
    return this.#output.toString();
  }

  get hasExited(): boolean {
    return this.#ending !== undefined;
  }

  /** Completes "the engine", once it has exited. */
  get ending(): string | undefined {
    return this.#ending;
  }

  forgetOutput(): void {
    this.#output = Buffer.alloc(0);
  }

  send(message: ToEngine): void {
    for (const part of encodeMessage(message)) this.#child.stdin.write(part);
  }

  /** Nothing if the time runs out first. */
  async next(limitMs: number): Promise<Event | undefined> {
    if (this.#events.length === 0) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, limitMs);
        this.#onEvent = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    return this.#events.shift();
  }

  /** With `graceMs`, the engine may first exit by itself, so that drivers and layers flush their logs. Says if it did. */
  async end(graceMs = 0): Promise<boolean> {
    const waitForEnd = async (limitMs: number): Promise<void> => {
      const abort = new AbortController();
      await Promise.race([this.#ended, sleep(limitMs, undefined, abort).catch(() => {})]);
      abort.abort();
    };
    this.#child.stdin.end();
    if (graceMs > 0) await waitForEnd(graceMs);
    const { hasExited } = this;
    if (!hasExited) this.#killGroup();
    await waitForEnd(WAIT_FOR_DEATH_MS);
    return hasExited;
  }

  #emit(...events: Event[]): void {
    this.#events.push(...events);
    if (events.length > 0) this.#onEvent?.();
  }

  #killGroup(): void {
    try {
      if (this.#child.pid !== undefined) process.kill(-this.#child.pid, 'SIGKILL');
    } catch {
      // The group is already gone.
    }
  }

  async #watchEnd(): Promise<void> {
    const child = this.#child;
    // An idle engine does not keep its supervisor alive; it dies with it.
    for (const handle of [child, child.stdin, child.stdout, child.stderr]) (handle as Socket).unref();
    const closed = new Promise((resolve) => child.once('close', resolve));
    const how = await new Promise<string>((resolve) => {
      child.once('error', (error) => resolve(error.message));
      child.once('exit', (status, signal) => resolve(signal ? `died of ${signal}` : `exited with status ${status}`));
    });
    this.#ending = how;
    this.#killGroup();
    await Promise.race([closed, sleep(WAIT_FOR_DEATH_MS / 2, undefined, { ref: false })]);
    removeFolder(this.#scratch);
    this.#emit({ type: 'ended', how });
  }
}
