// src/cli/inspect: `frameproof inspect`: a file's frames, times and timecodes.

import path from 'node:path';
import { Engine } from '../../engine/engine.ts';
import { recogniseFile } from '../../engine/streams/bitstream.ts';
import { readHead, recognise } from '../../media/container.ts';
import { SYSTEM_STACK } from '../../model/stack.ts';
import { InputError } from '../../system/errors.ts';
import { inspectRawAudio, inspectWav, isWav } from './audio.ts';
import type { Inspection } from './inspection.ts';
import { inspectVideo } from './video.ts';

export interface InspectOptions {
  /** Of audio that has no header. */
  sampleRate?: number;
  /** Among the video tracks, from 0. By default, the one that the file prefers. */
  track?: number;
  /** By default one is started, if the file needs it. */
  engine?: Engine;
}

export async function inspect(file: string, options: InspectOptions = {}): Promise<Inspection> {
  const head = readHead(file);
  if (isWav(head)) return inspectWav(file);
  const audio = recognise(head) ? undefined : inspectRawAudio(file, options.sampleRate);
  if (audio) return audio;
  const engine = options.engine ?? new Engine(SYSTEM_STACK, { isOracle: true });
  try {
    const found = await recogniseFile(engine, file);
    if (!found)
      throw new InputError(
        `${file}: not a bitstream, container or LTC audio that Frameproof knows; it is another kind of file, or is damaged`,
      );
    return await inspectVideo(engine, path.resolve(file), found, options.track);
  } finally {
    if (!options.engine) await engine.stop();
  }
}
