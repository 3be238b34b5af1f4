// A shorter clip, and the proof that a correct decoder gets frames of the original from it.
import fs from 'node:fs';
import path from 'node:path';
import { decode } from '../../../suites/decode/suite.ts';
import { headline } from '../../bisect/judge.ts';
import { keyOf } from '../../checks/explain/frames.ts';
import { framesOf } from '../../checks/explain/observed.ts';
import type { CaseContext, TargetEngine } from '../../engine/case-context.ts';
import { Engine } from '../../engine/engine.ts';
import { bareClipOf, showsOtherPictures } from '../../engine/streams/bare.ts';
import { WHOLE_STREAM_TIMEOUT_MS } from '../../engine/streams/headers.ts';
import type { DecodeCase, DecodeExpectation } from '../../model/case.ts';
import { CODECS } from '../../model/codec.ts';
import { LINKED_FRAMEWORKS } from '../../model/framework.ts';
import type { Size } from '../../model/picture.ts';
import type { Bitstream } from '../../model/stream.ts';
import { type FrameRecord, type Message, type Trace, trackOf } from '../../model/trace.ts';
import { fileError, messageOf } from '../../system/errors.ts';
import { decodeWith, type Original, whyUnclean } from './original.ts';
import { splice } from './splice.ts';

export const CLIP_STEM = 'reduced';
const FRAME_MD5 = { algorithm: 'md5', layout: 'planar' } as const;

/** After a recovery point, an H.264 stream rightly tells libavcodec to forget pictures that it never had. */
const MARKING_AFTER_RECOVERY = /mmco: unref short failure|number of reference frames .* exceeds max/;

export interface Candidate {
  kept: readonly number[];
  /** Its file lasts until the next candidate is made. */
  bitstream: Bitstream;
  content: Buffer;
  /** As `frameproof run --suite FILE` makes it of the clip and its checksums. */
  testCase: DecodeCase;
  /** From the reference, each with its MD5. */
  frames: FrameRecord[];
  /** Of all the frames. */
  md5: string;
  /** For each frame, its number in the original. */
  origins: number[];
}

function withoutNumbers({ text }: Message): string {
  return text.replace(/-?\d+/g, 'N');
}

/** Not the oracle, which may have to run a reference beside it. A time limit that suits a GPU may be too short for it. */
export function newWitnessEngine({ oracle }: CaseContext): Engine {
  return new Engine(oracle.stack, { timeoutMs: WHOLE_STREAM_TIMEOUT_MS });
}

export class Candidates {
  readonly #original: Original;
  readonly #testCase: DecodeCase;
  readonly #context: CaseContext;
  readonly #keys: string[];
  readonly #knownWarnings: Set<string>;
  /** How many of the original's pictures give no frame. */
  readonly unshown: number;
  /** The other software targets, less those that have been seen to fail the original too. */
  #witnesses: TargetEngine[];
  readonly #passedOriginal = new Set<TargetEngine>();

  constructor(original: Original, testCase: DecodeCase, context: CaseContext, witnessEngine: Engine) {
    this.#original = original;
    this.#testCase = testCase;
    this.#context = context;
    this.#keys = framesOf(original.trace).map(keyOf);
    this.#knownWarnings = new Set(original.trace.messages.map(withoutNumbers));
    this.unshown = Math.max(0, original.pictures.length - this.#keys.length);
    this.#witnesses = LINKED_FRAMEWORKS.flatMap((framework) => context.software(framework)?.target ?? [])
      .filter(({ id }) => id !== context.target.id)
      .map((target) => ({ target, engine: witnessEngine }));
  }

  /** Writes the clip and decodes it on the reference. Gives the reason if it is unsound. */
  async make(kept: readonly number[]): Promise<Candidate | string> {
    const { codec, container, extension, reference } = this.#original;
    const file = path.join(this.#context.scratch(), `${CLIP_STEM}${extension}`);
    const write = (size: Size = { width: 0, height: 0 }): Buffer => {
      const content = splice(this.#original, kept, size);
      try {
        fs.writeFileSync(file, content);
      } catch (error) {
        throw fileError(file, error);
      }
      return content;
    };
    const firstOrigin = Math.max(0, (kept[0] ?? 0) - this.unshown);
    let content = write(framesOf(this.#original.trace)[firstOrigin]);
    const decoded = await this.#decode({ file, container, codec }).catch(messageOf);
    if (typeof decoded === 'string') return `${reference.target.id}: ${decoded}`;
    const { bitstream, trace } = decoded;
    const { frames, md5 = '' } = trackOf(trace);
    // A decoder on a GPU may put out what libavcodec discards in silence.
    if (frames.length < kept.length - this.unshown) return `${reference.target.id} leaves out some of its pictures`;
    const origins = this.#originsOf(frames, firstOrigin);
    if (!origins) return `${reference.target.id} gives frames that the original does not have`;
    if (container === 'ivf') content = write(frames[0]);
    const expectation: DecodeExpectation = CODECS[codec].isBitExact
      ? {
          kind: 'frame-checksums',
          algorithm: FRAME_MD5.algorithm,
          layouts: [FRAME_MD5.layout],
          checksums: frames.map(({ checksum = '' }) => checksum),
        }
      : { kind: 'reference-decode' };
    // Its answer is ours, so no run has to work out what the answer is of.
    const own = { decoders: [] };
    const testCase = { id: `decode/clips/${path.basename(file)}`, input: file, own, codec, expectation };
    return { kept, bitstream, content, testCase, frames, md5, origins };
  }

  /** A clip that a healthy decoder fails would blame every driver. */
  async objectionTo({ testCase }: Candidate): Promise<string | undefined> {
    for (const witness of this.#witnesses) {
      const failure = await this.#failureOf(witness, testCase);
      if (!failure) continue;
      if (await this.#passesOriginal(witness)) return `${witness.target.id} fails it, and not the original; ${failure}`;
      this.#witnesses = this.#witnesses.filter((other) => other !== witness);
    }
    return undefined;
  }

  async #passesOriginal(witness: TargetEngine): Promise<boolean> {
    // What a built-in case asks beyond its frames is not asked of a clip.
    const plain = { ...this.#testCase, stated: undefined, use: undefined };
    if (!this.#passedOriginal.has(witness) && !(await this.#failureOf(witness, plain)))
      this.#passedOriginal.add(witness);
    return this.#passedOriginal.has(witness);
  }

  #failureOf(witness: TargetEngine, testCase: DecodeCase): Promise<string | undefined> {
    const options = { ...this.#context.options, statusOnly: true };
    return decode
      .run(testCase, { ...this.#context, ...witness, options })
      .then((outcome) => (outcome.status === 'pass' ? undefined : headline(outcome)), messageOf);
  }

  async #decode(written: Bitstream): Promise<{ bitstream: Bitstream; trace: Trace } | string> {
    const clip = await bareClipOf(this.#context.oracle, written);
    if (showsOtherPictures(clip)) return 'some of its pictures cannot be decoded';
    const trace = await decodeWith(this.#original.reference, clip.bare, { md5: true, checksum: [FRAME_MD5] });
    const isExcused = (message: Message): boolean =>
      this.#knownWarnings.has(withoutNumbers(message)) ||
      (clip.bare.lacksIdr === true && MARKING_AFTER_RECOVERY.test(message.text));
    const warning = trace.messages.find((message) => !isExcused(message))?.text;
    return whyUnclean(trace) ?? warning ?? { bitstream: clip.bare, trace };
  }

  /** Undefined unless the frames are the original's, in its order. */
  #originsOf(frames: readonly FrameRecord[], first: number): number[] | undefined {
    const origins: number[] = [];
    for (const frame of frames) {
      const origin = this.#keys.indexOf(keyOf(frame), (origins.at(-1) ?? first - 1) + 1);
      if (origin < 0) return undefined;
      origins.push(origin);
    }
    return origins;
  }
}
