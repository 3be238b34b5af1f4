import type { Engine, Exchange } from '../../engine/engine.ts';
import { checksumOf } from '../../engine/host/checksums.ts';
import type { ChecksumMethod, FrameChecksums } from '../../model/case.ts';
import type { Picture } from '../../model/picture.ts';
import type { Observation, Plan } from '../../model/plan.ts';
import type { FrameRecord, Trace } from '../../model/trace.ts';
import { type FrameSequence, type HashedFrame, keyOf } from './frames.ts';

/** Runs one pipeline, as often as asked. */
export type Playback = (observe: Observation, exchange?: Exchange) => Promise<Trace>;

export function playbackOf(engine: Engine, planFor: (observe: Observation) => Plan): Playback {
  return async (observe, exchange) => engine.run(planFor(observe), exchange);
}

export function framesOf(trace: Trace): FrameRecord[] {
  return trace.tracks.out?.frames ?? [];
}

async function replay(play: Playback, send: number[], toTheEnd: boolean): Promise<[Trace, Map<number, Picture>]> {
  const pictures = new Map<number, Picture>();
  const onPicture = (picture: Picture, index: number): boolean =>
    pictures.set(index, picture).size < send.length || toTheEnd;
  return [await play({ send }, { onPicture }), pictures];
}

/**
 * The frames of a trace, whose pictures come from playing it again; only those that hash as they did at first are
 * given. With `onReplay`, the stream is played to its end.
 */
export function observedFrames(play: Playback, trace: Trace, onReplay?: (again: Trace) => void): FrameSequence {
  return replayedFrames(play, framesOf(trace), onReplay);
}

/** As `observedFrames`, for frames that are known in another way. */
export function replayedFrames(
  play: Playback,
  frames: readonly HashedFrame[],
  onReplay?: (again: Trace) => void,
): FrameSequence {
  const keys = frames.map(keyOf);
  return {
    keys,
    frames,
    async pictures(indices) {
      const [again, pictures] = await replay(play, indices, onReplay !== undefined);
      onReplay?.(again);
      for (const index of indices) {
        const frame = framesOf(again)[index];
        if (!frame || keyOf(frame) !== keys[index]) pictures.delete(index);
      }
      if (!pictures.has(indices[0] ?? 0)) throw new Error(`frame ${indices[0]} came out otherwise in a second run`);
      return pictures;
    },
  };
}

/** For an AV1 stream and a libavcodec plan. Grain that is exported is not applied. */
export function withoutGrain(plan: Plan): Plan {
  if (plan.framework !== 'ffmpeg') throw new Error('only libavcodec can leave film grain out');
  const decoderOptions = { ...plan.input.decoderOptions, export_side_data: 'film_grain' };
  return { ...plan, input: { ...plan.input, decoderOptions } };
}

/** For an AV1 stream and a libavcodec plan: `FrameSequence.grainFree`. */
export function grainFreeOf(
  engine: Engine,
  planFor: (observe: Observation) => Plan,
): NonNullable<FrameSequence['grainFree']> {
  const play = playbackOf(engine, (observe) => withoutGrain(planFor(observe)));
  // Without it, wrong grain is still reported, as a difference with no name.
  return (index) =>
    replay(play, [index], false).then(
      ([, pictures]) => pictures.get(index),
      () => undefined,
    );
}

export function methodsOf({ algorithm, layouts }: FrameChecksums): ChecksumMethod[] {
  return layouts.map((layout) => ({ algorithm, layout }));
}

/**
 * A list of checksums and frames observed with `methodsOf` it, as two sequences with the same kind of key: in the
 * layout in which more of the frames are listed.
 */
export function againstChecksums(
  list: FrameChecksums,
  observed: FrameSequence,
  trace: Trace,
  whyNoPictures: string,
): [FrameSequence, FrameSequence] {
  const listed = new Set(list.checksums);
  const methods = methodsOf(list);
  const [keys = []] = methods
    .map((_, column) => framesOf(trace).map(({ checksum }) => checksum?.split(' ')[column] ?? ''))
    .sort((a, b) => b.filter((key) => listed.has(key)).length - a.filter((key) => listed.has(key)).length);
  const expected: FrameSequence = {
    keys: list.checksums,
    pictures: () => Promise.reject(new Error(whyNoPictures)),
    recognises: (index, picture) => methods.some((method) => checksumOf(picture, method) === list.checksums[index]),
  };
  return [expected, { ...observed, keys }];
}
