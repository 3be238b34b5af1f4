// The ways in which a decode is held against its answer, one for each kind of expectation.

import { errorFindings, errorsOf } from '../../src/checks/ending.ts';
import { checkChecksums, checkHashes, checkMd5, checkWithin, type ExpectedFrame } from '../../src/checks/frames.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Exchange } from '../../src/engine/engine.ts';
import type { DecodeCase, FrameChecksums } from '../../src/model/case.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Observation } from '../../src/model/plan.ts';
import type { Outcome } from '../../src/model/result.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import { type Trace, trackOf } from '../../src/model/trace.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { libraryOf } from '../../src/plans/decode/references.ts';
import { InputError } from '../../src/system/errors.ts';
import { manifestOf } from './manifest.ts';
import { supplying } from './picture-stream.ts';

/** Runs the case's plan on the target. */
export type Decode = (observe: Observation, exchange?: Exchange) => Promise<Trace>;

export interface Comparison {
  trace: Trace;
  mismatches: Finding[];
  checkedWith: Outcome['checkedWith'];
  manifest?: ExpectedFrame[];
  /** To be called if nothing else is found wrong. */
  certify?(): void;
}

export async function compareWithMd5(
  decode: Decode,
  clip: DecodeCase,
  md5: string,
  strict: boolean,
): Promise<Comparison> {
  const entry = manifestOf(clip, md5);
  const manifest = strict ? undefined : entry.read();
  const trace = await decode({ md5: !manifest });
  const track = trackOf(trace);
  // An outside command whose raw output cannot be cut into frames has only an MD5.
  if (manifest && track.md5 === undefined)
    return { trace, manifest, mismatches: checkHashes(track, manifest), checkedWith: 'manifest' };
  const frames = track.frames.map(({ width, height, format, hashes }) => ({ width, height, format, hashes }));
  const certify = frames.length > 0 && errorsOf(trace).length === 0 ? () => entry.write(frames) : undefined;
  return { trace, mismatches: checkMd5(track, md5), checkedWith: 'md5', certify };
}

export async function compareWithChecksums(decode: Decode, expectation: FrameChecksums): Promise<Comparison> {
  const { algorithm, layouts, orWholeStream } = expectation;
  const trace = await decode({ checksum: layouts.map((layout) => ({ algorithm, layout })), md5: orWholeStream });
  return { trace, mismatches: checkChecksums(trackOf(trace), expectation), checkedWith: 'frame-checksums' };
}

/** The two decoders run side by side, a picture at a time. `bitstream` is the reference's. */
export async function compareWithReference(
  decode: Decode,
  context: CaseContext,
  clip: DecodeCase,
  bitstream: Bitstream,
  frameCount: number | undefined,
): Promise<Comparison> {
  const { codec } = bitstream;
  const file = clip.input;
  const [reference] = context.references(codec);
  if (!reference || libraryOf(reference.target, codec) === libraryOf(context.target, codec))
    throw new InputError(
      `${file}: there is no independent software decoder to compare with; "frameproof setup" installs them`,
    );
  const plan = planDecode(reference.target, bitstream, { send: true, conformTo: clip.format });
  const [trace, referenceTrace] = await supplying(
    reference.engine,
    plan,
    async (supply, finish) =>
      [await decode({ against: { source: { kind: 'supplied' } } }, { supply }), await finish()] as const,
  );
  const { frames } = trackOf(referenceTrace);
  // Two decoders that conceal the same damage alike would otherwise agree.
  const doubt =
    complaintsOf(referenceTrace)[0]?.message ??
    (frames.length === 0 || frames.length !== (frameCount ?? frames.length) ? `${frames.length} frames` : undefined);
  if (doubt) throw new InputError(`${file}: damaged, or beyond the reference decoder ${reference.target.id}: ${doubt}`);
  const { jpegMaxError, mpeg2MaxError } = context.options.tolerances;
  const maxError = codec === 'jpeg' ? jpegMaxError : codec === 'mpeg2' ? mpeg2MaxError : 0;
  const mismatches = checkWithin(trackOf(trace), frames.length, maxError);
  const complaints = mismatches.length === 0 && trace.ending === 'complete' ? complaintsOf(trace) : [];
  return { trace, mismatches: [...mismatches, ...complaints], checkedWith: 'reference-decode' };
}

function complaintsOf(trace: Trace): Finding[] {
  const frame = trackOf(trace).frames.findIndex(({ corrupt }) => corrupt);
  const flagged: Finding[] =
    frame < 0 ? [] : [{ kind: 'decoder-error', frame, message: `the decoder marks frame ${frame} as corrupt` }];
  return [...errorFindings(trace, 'decoder-error'), ...flagged];
}
