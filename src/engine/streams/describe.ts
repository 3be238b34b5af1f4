// src/engine/streams: asking an engine what a coded file holds.

import fs from 'node:fs';
import { type H266Stream, readH266Stream } from '../../media/h266-sequence.ts';
import { CODECS } from '../../model/codec.ts';
import { isBare } from '../../model/container.ts';
import type { Shape } from '../../model/picture.ts';
import type { Bitstream, StreamInfo } from '../../model/stream.ts';
import { cacheEntry } from '../../system/cache.ts';
import { sum } from '../../system/collections.ts';
import { fileError, InputError } from '../../system/errors.ts';
import { hashFile } from '../../system/file-hash.ts';
import type { Engine } from '../engine.ts';
import type { StreamSurvey } from '../host/av/describe.ts';
import { demuxingOf } from './bitstream.ts';
import { type HeaderFacts, headerFacts, WHOLE_STREAM_TIMEOUT_MS } from './headers.ts';

const CACHE_VERSION = 4;
/** libavcodec's own AV1 decoder needs a GPU. */
const AV1_DECODERS = ['libdav1d', 'libaom-av1'];

async function softwareDecoderOf(engine: Engine, { file, codec }: Bitstream): Promise<string> {
  const { avName } = CODECS[codec];
  if (codec !== 'av1' && codec !== 'h266') return avName;
  const available = (await engine.call('avComponents')).decoders.map(({ name }) => name);
  if (codec === 'av1') return AV1_DECODERS.find((name) => available.includes(name)) ?? avName;
  if (available.includes(avName)) return avName;
  throw new InputError(`${file}: holds H.266, and the reference stack's FFmpeg has no decoder for it; 7.1 has one`);
}

/** Bare H.266 is described by its headers, so the reference stack needs no decoder for it. */
function declaredH266({ file, codec, container }: Bitstream): H266Stream | undefined {
  if (codec !== 'h266' || container !== 'annexb') return undefined;
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    throw fileError(file, error);
  }
  return readH266Stream(bytes);
}

/** `headers` decodes only the first frame, unless they leave something open. */
export type FactSource = 'headers' | 'decode';

type Survey = StreamSurvey & HeaderFacts & { source: FactSource };

async function survey(engine: Engine, bitstream: Bitstream, source: FactSource): Promise<Survey> {
  const { file, codec, track } = bitstream;
  const name = `streams/${hashFile(file, 'sha256')}-${codec}${track ? `-${track}` : ''}`;
  const entry = cacheEntry<Survey>(name, CACHE_VERSION);
  const cached = entry.read();
  if (cached && (cached.source === 'decode' || source === 'headers')) return cached;
  const decoder = await softwareDecoderOf(engine, bitstream);
  const decoderOptions = { threads: '1', flags: '+unaligned', strict: '1', export_side_data: 'film_grain' };
  const input = { ...demuxingOf(bitstream), decoder, decoderOptions };
  const patience = { timeoutMs: WHOLE_STREAM_TIMEOUT_MS };
  const declared =
    source === 'headers' ? await engine.call('avSurveyByHeaders', { ...input, codec }, patience) : undefined;
  const found = declared ?? (await engine.call('avSurvey', input, patience));
  if (found.runs.length === 0) {
    const cause = found.messages[0]?.text;
    throw new InputError(`${file}: no frame of it decodes in software${cause ? ` (${cause})` : ''}; it may be damaged`);
  }
  const facts = await headerFacts(engine, bitstream, found.decoder?.profile);
  const whole: Survey = { ...found, ...facts, source: declared ? 'headers' : 'decode' };
  entry.write(whole);
  return whole;
}

function shapeOnly({ width, height, format }: Shape): Shape {
  return { width, height, format };
}

/** `engine` is one on the reference stack. */
export async function describeStream(
  engine: Engine,
  bitstream: Bitstream,
  source: FactSource = 'headers',
): Promise<StreamInfo> {
  const declared = declaredH266(bitstream);
  if (declared) {
    const { profile, level, shapes, pictureCount: frameCount } = declared;
    const { container, codec } = bitstream;
    return {
      container,
      codec,
      profile,
      level,
      shapes,
      frameCount,
      frameRate: null,
      interlaced: false,
      filmGrain: false,
    };
  }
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
  } = await survey(engine, bitstream, source);
  const rates = [file?.video?.averageRate, decoder?.frameRate];
  const stated = isBare(bitstream.container) ? rates.slice(1) : rates;
  return {
    container: bitstream.container,
    codec: bitstream.codec,
    profile: decoder?.profile ?? null,
    level: decoder?.level ?? null,
    shapes: [...new Map(runs.map(shapeOnly).map((shape) => [JSON.stringify(shape), shape])).values()],
    frameCount: sum(runs.map(({ count }) => count)),
    frameRate: stated.find((rate) => rate && rate.num > 0 && rate.den > 0) ?? null,
    interlaced,
    filmGrain: CODECS[bitstream.codec].filmGrain === 'normative' && (filmGrain || declaresGrain),
    ...(baselineTool && { baselineTool }),
    ...(exactProfile && { exactProfile }),
    ...(monochrome && { monochrome }),
  };
}

/** Of each frame in turn. Empty where they cannot be told. */
export async function frameShapes(
  engine: Engine,
  bitstream: Bitstream,
  source: FactSource = 'headers',
): Promise<Shape[]> {
  const declared = declaredH266(bitstream);
  if (declared) return declared.pictureShapes;
  return (await survey(engine, bitstream, source)).runs.flatMap((run) => Array<Shape>(run.count).fill(shapeOnly(run)));
}
