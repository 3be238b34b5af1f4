// Reading the coding tools of many vectors.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import { hasToolReader } from '../../media/tools/tools.ts';
import type { DecodeCase } from '../../model/case.ts';
import type { Codec } from '../../model/codec.ts';
import type { VectorTools } from '../../model/coding-tools.ts';
import type { Stack } from '../../model/stack.ts';
import { cacheEntry } from '../../system/cache.ts';
import { InputError } from '../../system/errors.ts';
import { Engine, EngineFailure } from '../engine.ts';
import { bareClipOf, showsOtherPictures } from './bare.ts';
import { bitstreamOf, demuxingOf, identifyBitstream } from './bitstream.ts';
import { WHOLE_STREAM_TIMEOUT_MS } from './headers.ts';

const CACHE_VERSION = 1;
const MOST_ENGINES = 8;
/** An engine takes about as long to start as this many small vectors take to read. */
const VECTORS_PER_ENGINE = 20;

export type Vector = Pick<DecodeCase, 'id' | 'input' | 'codec' | 'own'>;
type FileTools = Omit<VectorTools, 'case'>;

async function readFile(engine: Engine, { input, own }: Vector, codec: Codec): Promise<FileTools> {
  const original = own ? await identifyBitstream(engine, input, own.track) : bitstreamOf(input, codec);
  const clip = own && (await bareClipOf(engine, original));
  const request = { ...demuxingOf(clip?.bare ?? original), codec: original.codec };
  const { shownAs, elements } = await engine.call('avTools', request, { timeoutMs: WHOLE_STREAM_TIMEOUT_MS });
  // The answer of a clip with edits may count its frames in either way.
  const isOrderKnown = !clip || !showsOtherPictures(clip);
  return {
    codec: original.codec,
    container: original.container,
    shownAs: isOrderKnown ? shownAs : undefined,
    elements,
  };
}

/** Undefined for a vector that is absent, damaged, or of a codec whose headers are not read. */
async function toolsOfVector(engine: Engine, vector: Vector): Promise<VectorTools | undefined> {
  const { id, input, codec, own } = vector;
  const file = fs.statSync(input, { throwIfNoEntry: false });
  if (!file || !codec || !hasToolReader(codec)) return undefined;
  const identity = JSON.stringify([input, codec, own?.track, own !== undefined, file.size, file.ctimeMs]);
  const entry = cacheEntry<FileTools>(`tools/${createHash('sha256').update(identity).digest('hex')}`, CACHE_VERSION);
  let tools = entry.read();
  if (!tools) {
    try {
      tools = await readFile(engine, vector, codec);
    } catch (error) {
      if (error instanceof InputError || error instanceof EngineFailure) return undefined;
      throw error;
    }
    entry.write(tools);
  }
  return Object.keys(tools.elements).length > 0 ? { case: id, ...tools } : undefined;
}

/** Of those that can be read. `stack` is the reference stack, where an engine starts only if the cache lacks one. */
export async function toolsOfVectors(stack: Stack, vectors: readonly Vector[]): Promise<VectorTools[]> {
  const found = Array<VectorTools | undefined>(vectors.length);
  const queue = vectors.entries();
  const work = async (): Promise<void> => {
    const engine = new Engine(stack, { timeoutMs: WHOLE_STREAM_TIMEOUT_MS });
    try {
      for (const [index, vector] of queue) found[index] = await toolsOfVector(engine, vector);
    } finally {
      await engine.stop();
    }
  };
  const engines = Math.min(os.availableParallelism(), MOST_ENGINES, Math.ceil(vectors.length / VECTORS_PER_ENGINE));
  await Promise.all(Array.from({ length: engines }, work));
  return found.filter((tools) => tools !== undefined);
}
