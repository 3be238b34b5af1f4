import {
  explainFrames,
  type FrameSequence,
  type HashedFrame,
  keyOf,
  withFirstWrongPicture,
} from '../../src/checks/explain/frames.ts';
import { type Attach, attachGraph } from '../../src/checks/explain/images.ts';
import {
  againstChecksums,
  framesOf,
  observedFrames,
  type Playback,
  playbackOf,
} from '../../src/checks/explain/observed.ts';
import { type CaseContext, offDevice } from '../../src/engine/case-context.ts';
import type { Engine } from '../../src/engine/engine.ts';
import type { Checksums, DecodeCase } from '../../src/model/case.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Observation, Plan } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import type { Trace } from '../../src/model/trace.ts';
import { messageOf } from '../../src/system/errors.ts';
import {
  type Expected,
  findExpected,
  grainFreeAmong,
  isSameOutput,
  playSideBySide,
  type Reference,
  referencesOf,
  sequenceOf,
} from './expected-frames.ts';
import { explainWithin } from './explain-tolerant.ts';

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

/** The failed decode, played again in another engine: what the first run printed is kept, and a crash costs nothing. */
class Replay {
  readonly play: Playback;
  readonly frames: FrameSequence;
  /** The last replay that ran to its end. */
  again: Trace | undefined;
  hasBrokenOff = false;

  constructor(engine: Engine, planFor: Mismatch['planFor'], first: Trace) {
    const play = playbackOf(engine, planFor);
    this.play = (observe, exchange) =>
      play(observe, exchange).catch((error: unknown) => {
        this.hasBrokenOff = true;
        throw error;
      });
    this.frames = observedFrames(this.play, first, (again) => {
      this.again = again;
    });
  }
}

function withNote([first, ...others]: Finding[], note: string, confirmedBy?: string): Finding[] {
  if (!first) return [];
  return [{ ...first, message: `${first.message}; ${note}`, ...(confirmedBy && { confirmedBy }) }, ...others];
}

function confirmed(findings: Finding[], { name }: Reference): Finding[] {
  return withNote(findings, `expected frames from ${name}, which gives the published answer`, name);
}

function variationFindings(first: Trace, again: Trace | undefined): Finding[] {
  if (!again || isSameOutput(framesOf(first), framesOf(again))) return [];
  const [one, other] = [first, again].map((trace) => framesOf(trace).map(keyOf));
  const differing = one?.findIndex((key, index) => key !== other?.[index]) ?? -1;
  const frame = differing < 0 ? framesOf(first).length : differing;
  const message = `the output varies between runs: a second decode departs from the first at frame ${frame}; the first stands`;
  return [{ kind: 'nondeterministic', message, frame }];
}

class Explanation {
  readonly #context: CaseContext;
  readonly #mismatch: Mismatch;
  readonly #references: Reference[];
  readonly #grainFree: FrameSequence['grainFree'];
  /** Absent for a codec that is not bit-exact. */
  readonly #answer: Checksums | undefined;
  #expected: Promise<Expected | string> | undefined;

  constructor(context: CaseContext, clip: DecodeCase, bitstream: Bitstream, mismatch: Mismatch) {
    const { expectation } = clip;
    this.#context = context;
    this.#mismatch = mismatch;
    this.#references = referencesOf(context, clip, bitstream);
    this.#grainFree = grainFreeAmong(this.#references, bitstream.codec);
    if (expectation.kind === 'frame-checksums' && expectation.orWholeStream && framesOf(mismatch.trace).length > 1)
      this.#answer = { kind: 'md5', md5: expectation.checksums[0] ?? '' };
    else if (expectation.kind === 'frame-checksums' || expectation.kind === 'md5') this.#answer = expectation;
  }

  async inFull(): Promise<Finding[]> {
    const { trace, findings, planFor } = this.#mismatch;
    const { attach } = this.#context;
    const withGraph = (observe: Observation): Plan => {
      const plan = planFor(observe);
      return plan.framework === 'gstreamer' ? { ...plan, graph: true } : plan;
    };
    const replay = new Replay(this.#context.extraEngine(), withGraph, trace);
    const explained = await (this.#answer ? this.#exactly(this.#answer, replay) : this.#tolerantly(replay, attach));
    attachGraph(attach, replay.again);
    return [...(explained.length > 0 ? explained : findings), ...variationFindings(trace, replay.again)];
  }

  /**
   * The kinds and frames that `inFull` gives, by the same tests of the same pictures, without its images and measures.
   * Undefined where something out of the ordinary calls for that.
   */
  async inShort(engine: Engine): Promise<{ findings: Finding[]; wasRepeated: boolean } | undefined> {
    const { trace, planFor } = this.#mismatch;
    const replay = new Replay(engine, planFor, trace);
    const explained = await (this.#answer ? this.#shortly(this.#answer, replay) : this.#tolerantly(replay));
    if (explained.length === 0 || replay.hasBrokenOff) return undefined;
    const variation = variationFindings(trace, replay.again);
    if (replay.again) return { findings: [...explained, ...variation], wasRepeated: variation.length === 0 };
    // Frames that are only misplaced were not played again, and their output may vary too.
    const isSame = variationFindings(trace, await replay.play({})).length === 0;
    return isSame ? { findings: explained, wasRepeated: true } : undefined;
  }

  #findExpected(answer: Checksums): Promise<Expected | string> {
    const { trace, manifest } = this.#mismatch;
    return offDevice(this.#context, () => {
      this.#expected ??= findExpected(this.#references, answer, trace, manifest);
      return this.#expected;
    });
  }

  #sequenceOf(expected: Expected): FrameSequence {
    return { ...sequenceOf(this.#context, expected), grainFree: this.#grainFree };
  }

  async #tolerantly(replay: Replay, attach?: Attach): Promise<Finding[]> {
    const [reference] = this.#references;
    if (!reference) return [];
    const { trace, findings } = this.#mismatch;
    const frames = framesOf(await offDevice(this.#context, () => reference.play({})));
    return explainWithin(this.#sequenceOf({ reference, frames }), replay.frames, trace, findings, attach);
  }

  async #exactly(answer: Checksums, replay: Replay): Promise<Finding[]> {
    const { trace, manifest, findings } = this.#mismatch;
    const { attach } = this.#context;
    const found = await this.#findExpected(answer);
    if (typeof found !== 'string') {
      const sideBySide: FrameSequence['sideBySide'] = async (indices) => {
        const played = await playSideBySide(found, replay.play, trace, indices);
        replay.again = played.again;
        return played;
      };
      const explained = await explainFrames({ ...this.#sequenceOf(found), sideBySide }, replay.frames, attach);
      return confirmed(explained, found.reference);
    }
    if (manifest) {
      const pictures = (): Promise<never> => Promise.reject(new Error(found));
      return explainFrames({ keys: manifest.map(keyOf), frames: manifest, pictures }, replay.frames, attach);
    }
    if (answer.kind === 'frame-checksums')
      return explainFrames(...againstChecksums(answer, replay.frames, trace, found), attach);
    return withNote(findings, `which frame is wrong cannot be told, since ${found}`);
  }

  async #shortly(answer: Checksums, { frames: actual }: Replay): Promise<Finding[]> {
    const { manifest } = this.#mismatch;
    const [reference] = this.#references;
    // A manifest vouches for each frame by itself, so the reference may stop at the first wrong one.
    if (manifest && reference) {
      const listed = this.#sequenceOf({ reference, frames: manifest });
      const expected = await withFirstWrongPicture(listed, actual).catch(() => undefined);
      if (expected) return explainFrames(expected, actual);
    }
    const found = await this.#findExpected(answer);
    if (typeof found === 'string') return [];
    const whole = this.#sequenceOf(found);
    const expected = (await withFirstWrongPicture(whole, actual)) ?? whole;
    return confirmed(await explainFrames(expected, actual), found.reference);
  }
}

/** Better findings for a mismatch, the most specific first. Whatever goes wrong here, the check's own findings stand. */
export async function explainDecode(
  context: CaseContext,
  clip: DecodeCase,
  bitstream: Bitstream,
  mismatch: Mismatch,
): Promise<Finding[]> {
  const { precedents, standby } = context;
  const plan = mismatch.planFor({});
  const isUnframed = plan.framework === 'command' && plan.command.output !== 'y4m' && !plan.shapes?.length;
  if (clip.expectation.kind === 'refusal' || isUnframed) return mismatch.findings;
  try {
    const explanation = new Explanation(context, clip, bitstream, mismatch);
    const short = standby && precedents?.areMany && (await explanation.inShort(standby).catch(() => undefined));
    if (short && precedents.cover(short.findings)) {
      precedents.noteShortened(short.wasRepeated);
      return short.findings;
    }
    const findings = await explanation.inFull();
    precedents?.noteExplained(findings);
    return findings;
  } catch (error) {
    return withNote(mismatch.findings, `no more can be said: ${messageOf(error).split('\n')[0]}`);
  }
}
