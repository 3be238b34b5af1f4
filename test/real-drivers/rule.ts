// The rule for a case on a driver that computes no pixels: it is unsupported, or a known fault, or the driver took the
// work and gave back frames of the right number, size and format.
import { endingFindings, errorsOf } from '../../src/checks/ending.ts';
import { countFindings } from '../../src/checks/sequence.ts';
import { type Case, suiteOf } from '../../src/model/case.ts';
import type { Finding } from '../../src/model/finding.ts';
import { type FindingKind, KINDS_BY_TOPIC } from '../../src/model/finding-kinds.ts';
import { isSameShape, type Shape, sizeText } from '../../src/model/picture.ts';
import type { Plan } from '../../src/model/plan.ts';
import type { Outcome } from '../../src/model/result.ts';
import type { Trace } from '../../src/model/trace.ts';
import { encodedTrack } from '../../src/plans/encode/encode.ts';
import type { Attempt } from '../../src/runner/cases/attempt.ts';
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

export interface Observed {
  testCase: Case;
  attempt: Attempt;
  submissions: Submissions;
  /** Of each frame that should come out of the first plan, where the case's own checks need pixels to tell. */
  expectedShapes?: Shape[];
}

/** How many pictures an encoder was given. Undefined for a plan that `planEncode` did not make. */
function picturesEncoded(plan: Plan, { tracks }: Trace): number | undefined {
  if (plan.framework === 'ffmpeg-graph') return plan.encoder && (tracks.out?.frames.length ?? 0);
  return tracks['encoder.sink']?.packets.length;
}

export function encodes({ runs }: Attempt): boolean {
  return runs.some(({ plan, trace }) => trace && picturesEncoded(plan, trace) !== undefined);
}

/** Coded data is all zeros, so whatever reads it may complain, and then stops the pipeline early. */
function isStoppedByReader(trace: Trace): boolean {
  const [error] = errorsOf(trace);
  return error !== undefined && ['parser', 'muxer'].includes(error.source);
}

function encodeFaults(plan: Plan, trace: Trace): Finding[] {
  const given = picturesEncoded(plan, trace);
  if (given === undefined) return endingFindings(trace);
  const count = encodedTrack(trace).packets.length;
  if (isStoppedByReader(trace)) return countFindings(count, { min: 1 });
  if (trace.ending !== 'complete') return endingFindings(trace, 'encoder-error');
  // VP9 and AV1 may have a packet more for a frame that is shown later.
  return countFindings(count, { min: Math.max(1, given) });
}

export function shapesOut({ runs }: Attempt): Shape[] {
  return runs[0]?.trace?.tracks.out?.frames ?? [];
}

function shapeFaults(actual: readonly Shape[], expected: readonly Shape[]): Finding[] {
  if (actual.length !== expected.length) return countFindings(actual.length, expected.length);
  return expected
    .flatMap((wanted, frame): Finding[] => {
      const found = actual[frame] ?? wanted;
      if (isSameShape(found, wanted)) return [];
      const message = `frame ${frame} is ${sizeText(found)} ${found.format}, not ${sizeText(wanted)} ${wanted.format}`;
      return [{ kind: found.format === wanted.format ? 'size-mismatch' : 'format-mismatch', message }];
    })
    .slice(0, 1);
}

function faultsOf({ attempt, expectedShapes }: Observed): Finding[] {
  const { findings, runs } = attempt;
  if (encodes(attempt)) {
    const ofDevice = findings.filter(({ kind }) => kind in KINDS_BY_TOPIC['The GPU']);
    return [...ofDevice, ...runs.flatMap(({ plan, trace }) => (trace ? encodeFaults(plan, trace) : []))];
  }
  const unexplained = findings.filter(({ kind }) => !BLANK_KINDS.includes(kind));
  return unexplained.length > 0 || !expectedShapes ? unexplained : shapeFaults(shapesOut(attempt), expectedShapes);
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
  const findings = faultsOf(observed);
  const submitted = suite === 'composite' ? submissions.all : submissions.codec;
  if (findings.length === 0 && submitted === 0 && !isScenario)
    findings.push({ kind: 'device-unconfirmed', message: 'the driver submitted no work to the kernel' });
  return { status: findings.length === 0 ? 'pass' : 'fail', findings };
}
