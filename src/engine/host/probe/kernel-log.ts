import fs from 'node:fs';
import type { KernelLog } from '../../../model/probe.ts';
import { codeOf } from '../../../system/errors.ts';

const KEPT_RECORDS = 20_000;

/** Follows /dev/kmsg, or a file in its format. It stays open, so each call reads only what is new. */
class Follower {
  readonly records: { position: number; text: string }[] = [];
  readonly #descriptor: number;
  readonly #isFile: boolean;
  #unfinishedLine = '';

  constructor(file: string) {
    this.#descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    this.#isFile = fs.fstatSync(this.#descriptor).isFile();
  }

  get position(): number {
    return this.records.at(-1)?.position ?? 0;
  }

  /** Containers put /dev/null in the log's place, and a real kernel has always said something. */
  get isStandIn(): boolean {
    return !this.#isFile && this.records.length === 0;
  }

  catchUp(): void {
    const buffer = Buffer.allocUnsafe(16384);
    for (let length = this.#read(buffer); length > 0; length = this.#read(buffer)) {
      const lines = (this.#unfinishedLine + buffer.toString('latin1', 0, length)).split('\n');
      this.#unfinishedLine = lines.pop() ?? '';
      for (const line of lines) {
        const [, sequence, text] = /^\d+,(\d+),[^;]*;(.*)/.exec(line) ?? [];
        if (text === undefined) continue;
        // Several processes may append to a file, with no sequence in common.
        this.records.push({ position: this.#isFile ? this.position + 1 : Number(sequence), text });
      }
    }
    this.records.splice(0, this.records.length - KEPT_RECORDS);
  }

  #read(buffer: Buffer): number {
    try {
      return fs.readSync(this.#descriptor, buffer);
    } catch (error) {
      // EPIPE: the ring overwrote what came next, and reading resumes at the oldest record left.
      if (codeOf(error) === 'EPIPE') return this.#read(buffer);
      if (codeOf(error) === 'EAGAIN') return 0;
      throw error;
    }
  }
}

let follower: Follower | undefined;

/** The messages after a position, or with none given, only the position. Null if the log cannot be read. */
export function readKernelLog({ after = Number.POSITIVE_INFINITY }: { after?: number }): KernelLog | null {
  try {
    follower ??= new Follower(process.env.FRAMEPROOF_KERNEL_LOG ?? '/dev/kmsg');
    follower.catchUp();
  } catch {
    return null;
  }
  if (follower.isStandIn) return null;
  const messages = follower.records.filter(({ position }) => position > after).map(({ text }) => text);
  return { position: follower.position, messages };
}
