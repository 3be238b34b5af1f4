import type { Codec } from '../../../model/codec.ts';
import type { Shape } from '../../../model/picture.ts';
import { isSameShape } from '../../../model/picture.ts';
import type { AvInput } from '../../../model/plan.ts';
import type { Message } from '../../../model/trace.ts';
import { InputError } from '../../../system/errors.ts';
import { isAvRefusal } from '../faults.ts';
import { pixels, shapeOf } from '../pixels.ts';
import { type AvDecoderInfo, type AvFileInfo, av } from './addon.ts';
import { traceFrameCount } from './headers.ts';
import { Input, openDemuxer } from './input.ts';
import { tracingAv } from './run.ts';

export function describeFile(input: Omit<AvInput, 'decoder'>): AvFileInfo {
  try {
    const demuxer = openDemuxer(input);
    const info = demuxer.describe();
    demuxer.close();
    return info;
  } catch (error) {
    throw isAvRefusal(error) ? new InputError(error.message) : error;
  }
}

export interface StreamSurvey {
  decoder?: AvDecoderInfo;
  file?: AvFileInfo;
  /** The frames in display order, as runs of one shape. */
  runs: (Shape & { count: number })[];
  interlaced: boolean;
  filmGrain: boolean;
  messages: Message[];
}

/** Decodes a stream for its facts, without reading its pixels. */
export function surveyStream(spec: AvInput, packets = Infinity): StreamSurvey {
  const survey: StreamSurvey = { runs: [], interlaced: false, filmGrain: false, messages: [] };
  survey.messages = tracingAv(undefined, (trace) => {
    const input = new Input(spec, undefined, trace);
    input.packetsLeft = packets;
    try {
      for (const frame of input.frames()) {
        av().map(frame.handle);
        const shape = shapeOf(frame.handle);
        const last = survey.runs.at(-1);
        pixels().release(frame.handle);
        if (last && isSameShape(last, shape)) last.count++;
        else survey.runs.push({ ...shape, count: 1 });
        survey.interlaced ||= frame.interlaced;
        survey.filmGrain ||= frame.filmGrain;
      }
    } finally {
      survey.decoder = input.decoder.describe();
      survey.file = input.demuxer.describe();
      input.close();
    }
  }).messages;
  return survey;
}

/**
 * What `surveyStream` would give, where the headers show that every frame is like the first. Only that one is decoded,
 * so that libavcodec still names the profile and the format, and a stream that it cannot decode still has no facts.
 */
export function surveyByHeaders({ codec, ...spec }: AvInput & { codec: Codec }): StreamSurvey | undefined {
  const counted = traceFrameCount(codec, spec);
  if (!counted) return undefined;
  // Each field may have a packet of its own.
  const survey = surveyStream(spec, counted.mayBeInterlaced ? 2 : 1);
  const [first] = survey.runs;
  if (!first || survey.messages.length > 0 || (counted.mayBeInterlaced && !survey.interlaced)) return undefined;
  return { ...survey, runs: [{ ...first, count: counted.frames }] };
}
