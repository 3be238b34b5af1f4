// The frames that a failed decode should have given, from a reference decoder that is shown to give the answer.
import { type FrameSequence, type HashedFrame, keyOf, type SideBySide } from '../../src/checks/explain/frames.ts';
import {
  framesOf,
  grainFreeOf,
  methodsOf,
  type Playback,
  playbackOf,
  replayedFrames,
} from '../../src/checks/explain/observed.ts';
import { type CaseContext, offDevice, type TargetEngine } from '../../src/engine/case-context.ts';
import type { Checksums, DecodeCase } from '../../src/model/case.ts';
import { CODECS, type Codec } from '../../src/model/codec.ts';
import type { Picture } from '../../src/model/picture.ts';
import type { Observation, Plan } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import type { Trace } from '../../src/model/trace.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { SECOND_OPINIONS } from '../../src/plans/decode/decoders.ts';
import { supplying } from './picture-stream.ts';

export interface Reference {
  name: string;
  /** The file to suspect if it does not give the answer, where nothing likelier is known. */
  suspect?: string;
  decoder: TargetEngine;
  planFor(observe: Observation): Plan;
  play: Playback;
}

export interface Expected {
  reference: Reference;
  frames: readonly HashedFrame[];
}

export function referencesOf(context: CaseContext, clip: DecodeCase, bitstream: Bitstream): Reference[] {
  const { codec } = bitstream;
  const decoders = context.references(codec);
  const gstreamer = decoders.find(({ target }) => target.framework === 'gstreamer');
  // Where libavcodec is wrong, only a third decoder has the right frames.
  const third = SECOND_OPINIONS.find((row) => row.codec === codec);
  const element = third && gstreamer?.target.offers[third.name];
  const spare =
    gstreamer && element
      ? [{ ...gstreamer, target: { ...gstreamer.target, id: element, decoders: { [codec]: element } } }]
      : [];
  return [...decoders, ...spare].map((decoder) => {
    const planFor = (observe: Observation): Plan =>
      planDecode(decoder.target, bitstream, { ...observe, conformTo: clip.format });
    const suspect = clip.doubt ? undefined : clip.input;
    return { name: decoder.target.id, suspect, decoder, planFor, play: playbackOf(decoder.engine, planFor) };
  });
}

export function isSameOutput(one: readonly HashedFrame[], other: readonly HashedFrame[]): boolean {
  return one.length === other.length && one.every((frame, index) => keyOf(frame) === keyOf(other[index] ?? frame));
}

function observationFor(answer: Checksums): Observation {
  return answer.kind === 'md5' ? { md5: true } : { checksum: methodsOf(answer) };
}

function givesAnswer(trace: Trace, answer: Checksums): boolean {
  if (answer.kind === 'md5') return trace.tracks.out?.md5 === answer.md5;
  const inLayout = (column: number): string =>
    framesOf(trace)
      .map(({ checksum }) => checksum?.split(' ')[column])
      .join();
  return answer.layouts.some((_, column) => inLayout(column) === answer.checksums.join());
}

/** The frames of the first reference that gives the published answer, or in words why there is none. */
export async function findExpected(
  references: readonly Reference[],
  answer: Checksums,
  trace: Trace,
  manifest: readonly HashedFrame[] | undefined,
): Promise<Expected | string> {
  const tried: string[] = [];
  for (const reference of references) {
    const decoded = await reference.play(manifest ? {} : observationFor(answer)).catch(() => undefined);
    const frames = decoded ? framesOf(decoded) : [];
    const isRight =
      decoded && frames.length > 0 && (manifest ? isSameOutput(frames, manifest) : givesAnswer(decoded, answer));
    if (isRight) return { reference, frames };
    const how =
      frames.length === 0
        ? 'no frames'
        : isSameOutput(frames, framesOf(trace))
          ? 'the same frames as here'
          : 'other frames';
    tried.push(`${reference.name}: ${how}`);
  }
  if (!references[0]) return 'there is no reference decoder for this codec';
  const { suspect } = references[0];
  return `no reference decoder gives the published answer (${tried.join(', ')})${suspect ? `, so ${suspect} may be damaged` : ''}`;
}

/** A picture is given only if it hashes as `frames` has it. The reference decodes no further than it must. */
export function sequenceOf(context: CaseContext, { reference, frames }: Expected): FrameSequence {
  const sequence = replayedFrames(reference.play, frames);
  return { ...sequence, pictures: (indices) => offDevice(context, () => sequence.pictures(indices)) };
}

export function grainFreeAmong(references: readonly Reference[], codec: Codec): FrameSequence['grainFree'] {
  const libav = references.find(({ decoder }) => decoder.target.framework === 'ffmpeg');
  return libav && CODECS[codec].filmGrain === 'normative'
    ? grainFreeOf(libav.decoder.engine, libav.planFor)
    : undefined;
}

/** One more decode by each gives both the pictures at `indices`, and the largest error of all the frames. */
export async function playSideBySide(
  { reference, frames }: Expected,
  play: Playback,
  first: Trace,
  indices: number[],
): Promise<SideBySide & { again: Trace }> {
  const expected = new Map<number, Picture>();
  const actual = new Map<number, Picture>();
  const plan = reference.planFor({ send: true });
  const [again, referenceAgain] = await supplying(reference.decoder.engine, plan, async (supply, finish) => {
    let index = 0;
    const next = async (): Promise<IteratorResult<Picture>> => {
      const step = await supply.next();
      if (!step.done && indices.includes(index)) expected.set(index, step.value);
      index++;
      return step;
    };
    const onPicture = (picture: Picture, at: number): boolean => Boolean(actual.set(at, picture));
    const observe: Observation = { against: { source: { kind: 'supplied' } }, send: indices };
    return [await play(observe, { supply: { next }, onPicture }), await finish()] as const;
  });
  if (!isSameOutput(framesOf(referenceAgain), frames))
    throw new Error(`${reference.name} gave other frames in a second run`);
  const replayed = framesOf(again);
  for (const index of indices)
    if (!isSameOutput(replayed.slice(index, index + 1), framesOf(first).slice(index, index + 1))) actual.delete(index);
  const isMeasured = isSameOutput(replayed, framesOf(first)) && replayed.every(({ against }) => against?.planes);
  const errors = replayed.flatMap(({ against }) => against?.planes ?? []).map(({ maxError }) => maxError);
  const maxError = isMeasured ? errors.reduce((most, error) => Math.max(most, error), 0) : undefined;
  return { expected, actual, maxError, again };
}
