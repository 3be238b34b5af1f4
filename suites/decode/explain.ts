import { explainFrames, type FrameSequence, type HashedFrame, keyOf } from '../../src/checks/explain/frames.ts';
import { attachGraph } from '../../src/checks/explain/images.ts';
import {
  againstChecksums,
  framesOf,
  grainFreeOf,
  methodsOf,
  observedFrames,
  type Playback,
  playbackOf,
} from '../../src/checks/explain/observed.ts';
import type { CaseContext, TargetEngine } from '../../src/engine/case-context.ts';
import type { Checksums, DecodeCase } from '../../src/model/case.ts';
import { CODECS } from '../../src/model/codec.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Observation, Plan } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import type { Trace } from '../../src/model/trace.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { SECOND_OPINIONS } from '../../src/plans/decode/decoders.ts';
import { messageOf } from '../../src/system/errors.ts';
import { explainWithin } from './explain-tolerant.ts';
import { supplying } from './picture-stream.ts';

/** A decode that its check found wrong. */
export interface Mismatch {
  /** Makes the plan that gave the trace, with another observation. */
  planFor(observe: Observation): Plan;
  trace: Trace;
  /** The frames that the trace was held against, if it was not the published answer itself. */
  manifest?: readonly HashedFrame[];
  /** The check's own. */
  findings: Finding[];
}

interface Reference {
  name: string;
  /** The file to suspect if it does not give the answer, where nothing likelier is known. */
  suspect?: string;
  decoder: TargetEngine;
  planFor(observe: Observation): Plan;
}

function referencesOf(context: CaseContext, clip: DecodeCase, bitstream: Bitstream): Reference[] {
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
  return [...decoders, ...spare].map((decoder) => ({
    name: decoder.target.id,
    suspect: clip.doubt ? undefined : clip.input,
    decoder,
    planFor: (observe) => planDecode(decoder.target, bitstream, { ...observe, conformTo: clip.format }),
  }));
}

function isSameOutput(one: readonly HashedFrame[], other: readonly HashedFrame[]): boolean {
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
async function findExpected(
  references: readonly Reference[],
  answer: Checksums,
  { trace, manifest }: Mismatch,
): Promise<[Reference, FrameSequence] | string> {
  const tried: string[] = [];
  for (const reference of references) {
    const play = playbackOf(reference.decoder.engine, reference.planFor);
    const decoded = await play(manifest ? {} : observationFor(answer)).catch(() => undefined);
    const frames = decoded ? framesOf(decoded) : [];
    const isRight =
      decoded && frames.length > 0 && (manifest ? isSameOutput(frames, manifest) : givesAnswer(decoded, answer));
    if (isRight) return [reference, observedFrames(play, decoded)];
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

function withNote([first, ...others]: Finding[], note: string, confirmedBy?: string): Finding[] {
  if (!first) return [];
  return [{ ...first, message: `${first.message}; ${note}`, ...(confirmedBy && { confirmedBy }) }, ...others];
}

/** The two decoders run side by side. Undefined if the target does not give the same frames again. */
async function largestErrorOf(reference: Reference, play: Playback, first: Trace): Promise<number | undefined> {
  const again = await supplying(reference.decoder.engine, reference.planFor({ send: true }), (supply) =>
    play({ against: { source: { kind: 'supplied' } } }, { supply }),
  );
  const frames = framesOf(again);
  if (!isSameOutput(frames, framesOf(first)) || frames.some(({ against }) => !against?.planes)) return undefined;
  const planes = frames.flatMap(({ against }) => against?.planes ?? []);
  return planes.reduce((most, { maxError }) => Math.max(most, maxError), 0);
}

async function againstAnswer(
  context: CaseContext,
  references: readonly Reference[],
  answer: Checksums,
  mismatch: Mismatch,
  actual: FrameSequence,
  play: Playback,
  hasGrain: boolean,
): Promise<Finding[]> {
  const { trace, manifest, findings } = mismatch;
  const found = await findExpected(references, answer, mismatch);
  if (typeof found !== 'string') {
    const [reference, expected] = found;
    const { name } = reference;
    const largestError = (): Promise<number | undefined> => largestErrorOf(reference, play, trace);
    const libav = hasGrain ? references.find(({ decoder }) => decoder.target.framework === 'ffmpeg') : undefined;
    const grainFree = libav && grainFreeOf(libav.decoder.engine, libav.planFor);
    const explained = await explainFrames({ ...expected, grainFree, largestError }, actual, context.attach);
    return withNote(explained, `expected frames from ${name}, which gives the published answer`, name);
  }
  if (manifest) {
    const expected: FrameSequence = {
      keys: manifest.map(keyOf),
      frames: manifest,
      pictures: () => Promise.reject(new Error(found)),
    };
    return explainFrames(expected, actual, context.attach);
  }
  if (answer.kind === 'frame-checksums')
    return explainFrames(...againstChecksums(answer, actual, trace, found), context.attach);
  return withNote(findings, `which frame is wrong cannot be told, since ${found}`);
}

function variationFindings(first: Trace, again: Trace | undefined): Finding[] {
  if (!again || isSameOutput(framesOf(first), framesOf(again))) return [];
  const [one, other] = [first, again].map((trace) => framesOf(trace).map(keyOf));
  const differing = one?.findIndex((key, index) => key !== other?.[index]) ?? -1;
  const frame = differing < 0 ? framesOf(first).length : differing;
  const message = `the output varies between runs: a second decode departs from the first at frame ${frame}; the first stands`;
  return [{ kind: 'nondeterministic', message, frame }];
}

/** Better findings for a mismatch, the most specific first. Whatever goes wrong here, the check's own findings stand. */
export async function explainDecode(
  context: CaseContext,
  clip: DecodeCase,
  bitstream: Bitstream,
  mismatch: Mismatch,
): Promise<Finding[]> {
  const { trace, findings } = mismatch;
  const { expectation } = clip;
  const plan = mismatch.planFor({});
  const isUnframed = plan.framework === 'command' && plan.command.output !== 'y4m' && !plan.shapes?.length;
  if (expectation.kind === 'refusal' || isUnframed) return findings;

  // An engine of its own, so that what the first run printed is kept, and a crash here costs nothing.
  const play: Playback = playbackOf(context.extraEngine(), (observe) => {
    const next = mismatch.planFor(observe);
    return next.framework === 'gstreamer' ? { ...next, graph: true } : next;
  });
  let again: Trace | undefined;
  const actual = observedFrames(play, trace, (replayed) => {
    again = replayed;
  });
  try {
    const references = referencesOf(context, clip, bitstream);
    let explained: Finding[];
    if (expectation.kind === 'reference-decode') {
      const [reference] = references;
      const playReference = reference && playbackOf(reference.decoder.engine, reference.planFor);
      explained = playReference
        ? await explainWithin(
            observedFrames(playReference, await playReference({})),
            actual,
            trace,
            findings,
            context.attach,
          )
        : [];
    } else {
      const isWhole = expectation.kind === 'frame-checksums' && expectation.orWholeStream && framesOf(trace).length > 1;
      const answer: Checksums = isWhole ? { kind: 'md5', md5: expectation.checksums[0] ?? '' } : expectation;
      explained = await againstAnswer(
        context,
        references,
        answer,
        mismatch,
        actual,
        play,
        CODECS[bitstream.codec].filmGrain === 'normative',
      );
    }
    attachGraph(context.attach, again);
    return [...(explained.length > 0 ? explained : findings), ...variationFindings(trace, again)];
  } catch (error) {
    return withNote(findings, `no more can be said: ${messageOf(error).split('\n')[0]}`);
  }
}
