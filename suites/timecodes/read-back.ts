import type { CaseContext } from '../../src/engine/case-context.ts';
import { readMovTimecodes } from '../../src/media/timecode/mov.ts';
import { readMxfTimecodes } from '../../src/media/timecode/mxf.ts';
import { addFrames, canDropFrames } from '../../src/media/timecode/timecode.ts';
import type { TimedInput } from '../timing/inputs.ts';
import { type Seen, seenInFile, timelineOf } from '../timing/judge.ts';
import { RATES } from '../timing/pacing.ts';
import type { ReadCase, WriteCase } from './case.ts';

/** The pictures of a file, with the labels that our own readers find for them in one carrier. */
export async function readBack(
  context: CaseContext,
  file: Pick<TimedInput, 'wrapping' | 'bitstream'>,
  { carrier, rate: name }: ReadCase | WriteCase,
): Promise<Seen[]> {
  const seen = seenInFile(await timelineOf(context, file), canDropFrames(RATES[name]));
  if (carrier === 'sei' || carrier === 'gop') {
    // A bare stream's times are libavformat's invention.
    return file.wrapping === 'bare' ? seen.map((one) => ({ ...one, time: undefined })) : seen;
  }
  const runs = (carrier === 'tmcd' ? readMovTimecodes : readMxfTimecodes)(file.bitstream.file);
  const labels = runs.flatMap(({ start, rate, frameCount }, index) => {
    // Readers count on past the end of the last run.
    const length = index === runs.length - 1 ? seen.length : Math.min(frameCount, seen.length);
    return Array.from({ length }, (_, frame) => ({ ...addFrames(start, frame, rate), rate }));
  });
  return seen.map((one, frame) => ({ ...one, timecodes: labels.slice(frame, frame + 1) }));
}
