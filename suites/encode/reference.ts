// The software decoder that judges a stream.

import fs from 'node:fs';
import path from 'node:path';
import type { CaseContext, TargetEngine } from '../../src/engine/case-context.ts';
import type { Exchange } from '../../src/engine/engine.ts';
import { ffmpegReference } from '../../src/engine/ffmpeg-reference.ts';
import type { AvDecoderInfo } from '../../src/engine/host/av/addon.ts';
import { type CodedFrame, streamOf } from '../../src/media/coded-stream.ts';
import { CODECS, type Codec } from '../../src/model/codec.ts';
import type { Picture, Size } from '../../src/model/picture.ts';
import type { Observation } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import type { Rational } from '../../src/model/time.ts';
import type { Trace } from '../../src/model/trace.ts';
import { avInputOf, planDecode } from '../../src/plans/decode/decode.ts';
import { InputError } from '../../src/system/errors.ts';

/** FFmpeg's, which gives frame types and headers, and shares no code with x264, x265, libvpx, libaom or libjpeg. */
export function referenceFor(context: CaseContext, codec: Codec): TargetEngine {
  const decoder = ffmpegReference(context, codec);
  if (decoder) return decoder;
  throw new InputError(`encodes are judged by FFmpeg's software ${CODECS[codec].label} decoder, and there is none`);
}

export function writeStream(
  context: CaseContext,
  codec: Codec,
  frames: readonly CodedFrame[],
  size: Size,
  rate: Rational,
): Bitstream {
  const { container, extension, content } = streamOf(codec, frames, size, rate);
  const file = path.join(fs.mkdtempSync(path.join(context.scratch(), 'stream-')), `encoded.${extension}`);
  fs.writeFileSync(file, content);
  return { file, container, codec };
}

export function decodeStream(
  context: CaseContext,
  bitstream: Bitstream,
  observe: Observation,
  exchange?: Exchange,
): Promise<Trace> {
  const { target, engine } = referenceFor(context, bitstream.codec);
  const plan = planDecode(target, bitstream, observe);
  // Otherwise libavcodec only logs much of what it finds wrong.
  if (plan.framework === 'ffmpeg') plan.input.decoderOptions = { ...plan.input.decoderOptions, err_detect: '+explode' };
  return engine.run(plan, exchange);
}

/** The pictures that a plan sends, which `run` must ask for. */
export async function picturesFrom(run: (exchange: Exchange) => Promise<unknown>): Promise<Picture[]> {
  const pictures: Picture[] = [];
  await run({
    onPicture(picture) {
      pictures.push(picture);
      return true;
    },
  });
  return pictures;
}

export async function headersOf(context: CaseContext, bitstream: Bitstream): Promise<AvDecoderInfo> {
  const { target, engine } = referenceFor(context, bitstream.codec);
  const { decoder } = await engine.call('avSurvey', avInputOf(target, bitstream));
  if (!decoder) throw new Error('the reference decoder cannot open a stream that it has just decoded');
  return decoder;
}
