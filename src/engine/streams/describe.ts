// src/engine/streams: asking an engine what a coded file holds.

import { CODECS } from '../../model/codec.ts';
import { isBare } from '../../model/container.ts';
import type { Shape } from '../../model/picture.ts';
import type { Bitstream, StreamInfo } from '../../model/stream.ts';
import { cacheEntry } from '../../system/cache.ts';
import { InputError } from '../../system/errors.ts';
import { hashFile } from '../../system/file-hash.ts';
import type { Engine } from '../engine.ts';
import type { StreamSurvey } from '../host/av/describe.ts';
import { demuxingOf } from './bitstream.ts';
import { type HeaderFacts, headerFacts, WHOLE_STREAM_TIMEOUT_MS } from './headers.ts';

const CACHE_VERSION = 3;
/** libavcodec's own AV1 decoder needs a GPU. */
const AV1_DECODERS = ['libdav1d', 'libaom-av1'];

async function survey(engine: Engine, bitstream: Bitstream): Promise<StreamSurvey & HeaderFacts> {
  const { file, codec, track } = bitstream;
  const name = `streams/${hashFile(file, 'sha256')}-${codec}${track ? `-${track}` : ''}`;
  const entry = cacheEntry<StreamSurvey & HeaderFacts>(name, CACHE_VERSION);
  const cached = entry.read();
  if (cached) return cached;
  const available = codec === 'av1' ? (await engine.call('avComponents')).decoders.map(({ name }) => name) : [];
  const decoder = AV1_DECODERS.find((name) => available.includes(name)) ?? CODECS[codec].avName;
  const decoderOptions = { threads: '1', flags: '+unaligned', strict: '1', export_side_data: 'film_grain' };
  const input = { ...demuxingOf(bitstream), decoder, decoderOptions };
  const found = await engine.call('avSurvey', input, { timeoutMs: WHOLE_STREAM_TIMEOUT_MS });
  if (found.runs.length === 0) {
    const cause = found.messages[0]?.text;
    throw new InputError(`${file}: no frame of it decodes in software${cause ? ` (${cause})` : ''}; it may be damaged`);
  }
  const whole = { ...found, ...(await headerFacts(engine, bitstream, found.decoder?.profile)) };
  entry.write(whole);
  return whole;
}

function shapeOnly({ width, height, format }: Shape): Shape {
  return { width, height, format };
}

/** `engine` is one on the reference stack. */
export async function describeStream(engine: Engine, bitstream: Bitstream): Promise<StreamInfo> {
  const {
    decoder,
    file,
    runs,
    interlaced,
    filmGrain,
    declaresGrain = false,
    baselineTool,
    exactProfile,
    monochrome,
  } = await survey(engine, bitstream);
  const rates = [file?.video?.averageRate, decoder?.frameRate];
  const stated = isBare(bitstream.container) ? rates.slice(1) : rates;
  return {
    container: bitstream.container,
    codec: bitstream.codec,
    profile: decoder?.profile ?? null,
    level: decoder?.level ?? null,
    shapes: [...new Map(runs.map(shapeOnly).map((shape) => [JSON.stringify(shape), shape])).values()],
    frameCount: runs.reduce((sum, { count }) => sum + count, 0),
    frameRate: stated.find((rate) => rate && rate.num > 0 && rate.den > 0) ?? null,
    interlaced,
    filmGrain: CODECS[bitstream.codec].filmGrain === 'normative' && (filmGrain || declaresGrain),
    ...(baselineTool && { baselineTool }),
    ...(exactProfile && { exactProfile }),
    ...(monochrome && { monochrome }),
  };
}

/** Of each frame in turn. */
export async function frameShapes(engine: Engine, bitstream: Bitstream): Promise<Shape[]> {
  return (await survey(engine, bitstream)).runs.flatMap((run) => Array<Shape>(run.count).fill(shapeOnly(run)));
}
