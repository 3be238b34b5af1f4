// src/cli/inspect: `frameproof inspect`: a file's frames, times and timecodes.
import path from 'node:path';
import { Engine } from '../../engine/engine.ts';
import { type Recognised, readHead, recognise } from '../../media/container.ts';
import { SYSTEM_STACK } from '../../model/stack.ts';
import { InputError } from '../../system/errors.ts';
import { inspectRawAudio, inspectWav, isWav } from './audio.ts';
import type { Inspection } from './inspection.ts';
import { inspectVideo } from './video.ts';

const TS_PACKET_BYTES = 188;
const SYNCS_NEEDED = 8;

export interface InspectOptions {
  /** Of audio that has no header. */
  sampleRate?: number;
  /** By default one is started, if the file needs it. */
  engine?: Engine;
}

/** A capture of a transport stream may start in the middle of a packet. */
function recogniseCapture(head: Buffer): Recognised | undefined {
  const isSynced = (_: number, at: number): boolean =>
    Array.from({ length: SYNCS_NEEDED }, (_, packet) => head[at + packet * TS_PACKET_BYTES]).every(
      (byte) => byte === 0x47,
    );
  return head.subarray(0, TS_PACKET_BYTES).some(isSynced) ? { container: 'mpegts' } : undefined;
}

export async function inspect(file: string, options: InspectOptions = {}): Promise<Inspection> {
  const head = readHead(file);
  if (isWav(head)) return inspectWav(file);
  const found = recognise(head) ?? recogniseCapture(head);
  if (!found) {
    const audio = inspectRawAudio(file, options.sampleRate);
    if (audio) return audio;
    throw new InputError(`${file}: not a bitstream, container or LTC audio that Frameproof knows; it may be damaged`);
  }
  const engine = options.engine ?? new Engine(SYSTEM_STACK, { isOracle: true });
  try {
    return await inspectVideo(engine, path.resolve(file), found);
  } finally {
    if (!options.engine) await engine.stop();
  }
}
