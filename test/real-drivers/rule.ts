// The rule for a case on a driver that computes no pixels: it is unsupported, or a known fault, or the driver took the
// work and gave back frames of the right number, size and format.
import { endingFindings, errorsOf } from '../../src/checks/ending.ts';
import { countFindings } from '../../src/checks/sequence.ts';
import { type Case, suiteOf } from '../../src/model/case.ts';
import type { Finding } from '../../src/model/finding.ts';
import { type FindingKind, isAboutPixels, KINDS_BY_TOPIC } from '../../src/model/finding-kinds.ts';
import { isSameShape, type Shape, sizeText } from '../../src/model/picture.ts';
import type { Plan } from '../../src/model/plan.ts';
import type { Outcome } from '../../src/model/result.ts';
import { type FrameRecord, type Message, type Trace, trackOf } from '../../src/model/trace.ts';
import { encodedTrack } from '../../src/plans/encode/encode.ts';
import type { Attempt } from '../../src/runner/cases/attempt.ts';
import type { RecoveryCase } from '../../suites/recovery/cases.ts';
import { checkRecovery } from '../../suites/recovery/check.ts';
import type { Submissions } from './lab.ts';

/** What blank pictures account for. */
const BLANK_KINDS: readonly FindingKind[] = [
  'pixels-differ',
  'surface-unwritten',
  'stamp-unreadable',
  'region-corrupt',
  'layer-missing',
  'wrong-input-frame',
];

/** A Vulkan filter's output is not blank but holds what its memory held before, which any check of pixels may blame. */
function isFromPixels({ kind }: Finding, { id }: Case): boolean {
  const isShape = kind === 'size-mismatch' || kind === 'format-mismatch';
  const isProcessed = (isAboutPixels(kind) && !isShape) || kind in KINDS_BY_TOPIC.Processing;
  return BLANK_KINDS.includes(kind) || (suiteOf(id) === 'process' && isProcessed);
}

/** How GStreamer's VA encoders end when a picture was submitted and no bytes came back for it. */
const NO_CODED_DATA = /^(Failed to push one frame|Internal data stream error)/;

/** Coded data is all zeros, so whatever reads it may complain, and then stops the pipeline early. */
function isReadersComplaint({ source, text }: Message): boolean {
  return /(parser|muxer)$/.test(source) || text.startsWith('cannot mux');
}

/** A frame that should come out. `epoch` counts the seeks and flushes before it. */
export type ExpectedFrame = Shape & { epoch?: number };

export interface Observed {
  testCase: Case;
  attempt: Attempt;
  submissions: Submissions;
  /** Of the first plan, where the case's own checks need pixels to count frames. */
  expectedFrames?: ExpectedFrame[];
  /** The stand-in cannot tell the driver how many bytes this case's encoder wrote. */
  isEncoderMute: boolean;
}

/** How many pictures an encoder was given. Undefined for a plan that `planEncode` did not make. */
function picturesEncoded(plan: Plan, { tracks }: Trace): number | undefined {
  if (plan.framework === 'ffmpeg-graph') return plan.encoder && (tracks.out?.frames.length ?? 0);
  return tracks['encoder.sink']?.packets.length;
}

export function encodes({ runs }: Attempt): boolean {
  return runs.some(({ plan, trace }) => trace && picturesEncoded(plan, trace) !== undefined);
}

function encodeFaults(plan: Plan, trace: Trace, isMute: boolean): Finding[] {
  const given = picturesEncoded(plan, trace);
  if (given === undefined) return endingFindings(trace);
  const [error] = errorsOf(trace);
  const count = encodedTrack(trace).packets.length;
  if (isMute && (!error || NO_CODED_DATA.test(error.text))) return [];
  if (error && isReadersComplaint(error)) return countFindings(count, { min: 1 });
  if (trace.ending !== 'complete') return endingFindings(trace, 'encoder-error');
  // VP9 and AV1 may have a packet more for a frame that is shown later.
  return countFindings(count, { min: Math.max(1, given) });
}

export function framesOut({ runs }: Attempt): ExpectedFrame[] {
  return runs[0]?.trace?.tracks.out?.frames ?? [];
}

/** How many frames come before a seek or a flush is a matter of timing. */
function afterLastEvent(frames: readonly ExpectedFrame[]): ExpectedFrame[] {
  return frames.filter(({ epoch }) => epoch === frames.at(-1)?.epoch);
}

function shapeFaults(actual: readonly Shape[], expected: readonly Shape[]): Finding[] {
  if (actual.length !== expected.length) return countFindings(actual.length, expected.length);
  const frame = expected.findIndex((wanted, index) => !isSameShape(actual[index] ?? wanted, wanted));
  const found = actual[frame];
  const wanted = expected[frame];
  if (!found || !wanted) return [];
  const message = `frame ${frame} is ${sizeText(found)} ${found.format}, not ${sizeText(wanted)} ${wanted.format}`;
  return [{ kind: found.format === wanted.format ? 'size-mismatch' : 'format-mismatch', message }];
}

/** The suite stops at a sound clip whose pixels are wrong. As many frames must still come from the keyframe on. */
function recoveryFaults({ firstExact }: RecoveryCase, { runs }: Attempt): Finding[] {
  const blankFrames = (trace: Trace): FrameRecord[] =>
    trackOf(trace).frames.map((frame) => ({ ...frame, hashes: ['blank'] }));
  const [damaged, sound] = runs.flatMap(({ trace }) => (trace ? [blankFrames(trace)] : []));
  return damaged && sound ? checkRecovery(damaged, sound, firstExact) : [];
}

function faultsOf({ testCase, attempt, expectedFrames, isEncoderMute }: Observed): Finding[] {
  const { findings, runs } = attempt;
  const ofDevice = findings.filter(({ kind }) => kind in KINDS_BY_TOPIC['The GPU']);
  if (encodes(attempt))
    return [...ofDevice, ...runs.flatMap(({ plan, trace }) => (trace ? encodeFaults(plan, trace, isEncoderMute) : []))];
  // Every check of times and timecodes starts from the stamps in the pixels.
  const isTimed = ['timestamps', 'timecodes'].includes(suiteOf(testCase.id));
  const ending = runs.flatMap(({ trace }) => (trace ? endingFindings(trace) : []));
  const faults = isTimed ? [...ofDevice, ...ending] : findings.filter((one) => !isFromPixels(one, testCase));
  if (faults.length === 0 && suiteOf(testCase.id) === 'recovery')
    return recoveryFaults(testCase as RecoveryCase, attempt);
  if (faults.length > 0 || !expectedFrames) return faults;
  return shapeFaults(afterLastEvent(framesOut(attempt)), afterLastEvent(expectedFrames));
}

/** A scenario's encoder gives zeros, in which the parser after it finds no frame, and may say so. */
function isLostAfterEncoder({ kind }: Finding, { runs }: Attempt): boolean {
  const traces = runs.flatMap(({ trace }) => trace ?? []);
  const hasEncoder = traces.some(({ elements }) => elements.some((one) => one.classification.includes('Encoder')));
  const errors = traces.flatMap(errorsOf);
  const isParsers = kind === 'pipeline-error' && errors.length > 0 && errors.every(isReadersComplaint);
  return hasEncoder && (kind === 'frames-dropped' || isParsers);
}

/** The outcome as it would be if the pixels were right. `pass` then means that the driver took the work. */
export function withoutPixels(observed: Observed): Outcome {
  const { testCase, attempt, submissions } = observed;
  const suite = suiteOf(testCase.id);
  // Many scenarios look at no pixel, and some only move frames, for which a driver needs no GPU.
  const isScenario = suite === 'regressions';
  if (attempt.status === 'pass' && !isScenario)
    return { status: 'error', findings: [{ kind: 'harness-error', message: 'the case passed on blank pictures' }] };
  const isJudged = attempt.status === 'fail' || (attempt.status === 'error' && encodes(attempt));
  if (!isJudged) return attempt;
  const findings = faultsOf(observed).filter(
    (finding) => !(isScenario && submissions.codec > 0 && isLostAfterEncoder(finding, attempt)),
  );
  const isProcessing =
    ['composite', 'process'].includes(suite) || /(meta|ancillary)\/(scaler|compositor)/.test(testCase.id);
  if (findings.length === 0 && !isScenario && (isProcessing ? submissions.all : submissions.codec) === 0)
    findings.push({ kind: 'device-unconfirmed', message: 'the driver submitted no work to the kernel' });
  return { status: findings.length === 0 ? 'pass' : 'fail', findings };
}
