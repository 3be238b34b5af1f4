// src/runner/evidence: what is gathered for a bug report: logs, backtraces and a plain command line.
import fs from 'node:fs';
import path from 'node:path';
import type { Attach } from '../../checks/explain/images.ts';
import type { Stack } from '../../model/stack.ts';
import type { TargetRecord } from '../../model/target.ts';
import { withLayers } from './layers.ts';

const TAIL_BYTES = 64 * 1024;
const VA_TRACE = 'va-trace';
const VA_TRACES_KEPT = 4;
const GST_DEBUG =
  'FIXME,video*coder:DEBUG,*decoder:DEBUG,libav:INFO,va*:DEBUG,vulkan*:DEBUG,nv*:DEBUG,cuda*:DEBUG,v4l2*:DEBUG';

/** The target's stack with every log on that bears on it. Logs that are files go to `folder`. */
export function loggingStack({ stack, api }: TargetRecord, folder: string, hasValidation: boolean): Stack {
  const env = {
    GST_DEBUG_NO_COLOR: '1',
    FRAMEPROOF_AV_DEBUG: '1',
    LIBVA_MESSAGING_LEVEL: '2',
    ...stack.env,
    // Later entries win, so categories that the user chose keep their levels.
    GST_DEBUG: [GST_DEBUG, stack.env.GST_DEBUG].filter(Boolean).join(','),
    LIBVA_TRACE: path.join(folder, VA_TRACE),
  };
  return api === 'vulkan' && hasValidation ? withLayers({ ...stack, env }, ['validation']) : { ...stack, env };
}

/** Keeps the end of a text that arrives in pieces, from the start of a line. */
export class Tail {
  #text = '';
  #isCut = false;

  add(piece: string): void {
    this.#text += piece;
    if (this.#text.length > 2 * TAIL_BYTES) this.#cut();
  }

  toString(): string {
    if (this.#text.length > TAIL_BYTES) this.#cut();
    return this.#isCut
      ? `[earlier lines left out]${this.#text.slice(Math.max(0, this.#text.indexOf('\n')))}`
      : this.#text;
  }

  #cut(): void {
    this.#text = this.#text.slice(-TAIL_BYTES);
    this.#isCut = true;
  }
}

function tailOfFile(file: string): string {
  const descriptor = fs.openSync(file, 'r');
  try {
    const bytes = Buffer.alloc(TAIL_BYTES + 1);
    const length = fs.readSync(
      descriptor,
      bytes,
      0,
      bytes.length,
      Math.max(0, fs.fstatSync(descriptor).size - bytes.length),
    );
    const tail = new Tail();
    tail.add(bytes.toString('latin1', 0, length));
    return tail.toString();
  } finally {
    fs.closeSync(descriptor);
  }
}

/** libva writes a file for each thread. The largest are those of the threads that did the work. */
export function attachVaTraces(attach: Attach, folder: string): void {
  const names = fs.readdirSync(folder).filter((name) => name.startsWith(VA_TRACE));
  const sizeOf = (name: string): number => fs.statSync(path.join(folder, name)).size;
  const largest = names.sort((a, b) => sizeOf(b) - sizeOf(a)).slice(0, VA_TRACES_KEPT);
  const sections = largest.map((name) => `== ${name}\n${tailOfFile(path.join(folder, name))}`);
  if (sections.length > 0) attach('libva-trace.log', 'text/plain', sections.join('\n'));
}
