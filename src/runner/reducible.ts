// Which failures `frameproof reduce` takes. A summary offers the command for just those.
import type { BuiltInCase } from '../../suites/decode/cases.ts';
import { decode } from '../../suites/decode/suite.ts';
import type { Case, DecodeCase } from '../model/case.ts';
import type { FindingKind } from '../model/finding-kinds.ts';
import { isFailure, type Outcome } from '../model/result.ts';
import { shellLine } from '../system/shell.ts';
import type { CaseRunner } from './cases/case-runner.ts';

const NOT_IN_FRAMES = 'the frames are right, and a clip with checksums checks nothing else';

const OBSTACLES: Readonly<Partial<Record<FindingKind, string>>> = {
  'input-damaged': 'the file is damaged',
  'device-lost': 'the GPU does not survive it',
  'aspect-ratio-wrong': NOT_IN_FRAMES,
  'colour-description-wrong': NOT_IN_FRAMES,
  'chroma-siting-wrong': NOT_IN_FRAMES,
  'field-order-wrong': NOT_IN_FRAMES,
  'hdr-metadata-wrong': NOT_IN_FRAMES,
  'flagged-corrupt': NOT_IN_FRAMES,
  'output-delayed': NOT_IN_FRAMES,
  nondeterministic: 'each decode is within the tolerance, and only repeats show that they differ',
};

/** Undefined for a failure of a decode case that a shorter clip could show too. */
export function whyNotReducible(testCase: DecodeCase, { status, findings: [first] }: Outcome): string | undefined {
  const finding = first ? `${first.kind}: ${first.message.split('\n')[0]}` : status;
  if (status === 'unsupported') return `the target does not support it (${first?.message})`;
  if (!isFailure(status)) return `it cannot be run (${finding})`;
  if (testCase.expectation.kind === 'refusal') return 'its stream is broken on purpose, so no cut of it can be checked';
  if (testCase.foreignCodec) return `Frameproof cannot cut ${testCase.foreignCodec} streams`;
  const obstacle = first && OBSTACLES[first.kind];
  return obstacle && `${obstacle} (${finding})`;
}

/** Frames were held against a published answer, and no software decoder was seen to give that answer. */
function isUnconfirmed({ checkedWith, findings }: Outcome): boolean {
  const isOfFrames = findings.some(({ kind, frame }) => kind === 'pixels-differ' || frame !== undefined);
  return isOfFrames && checkedWith !== 'reference-decode' && !findings.some(({ confirmedBy }) => confirmedBy);
}

/** The command for a failure, where it would work. Each case and target gets a folder of its own. */
export function reductionLine(
  { target, settings }: CaseRunner,
  suite: string,
  testCase: Case,
  outcome: Outcome,
): string | undefined {
  if (suite !== decode.name) return undefined;
  const clip = testCase as BuiltInCase;
  // A clip is decoded plainly. If that fails too, so does the plain case of the same stream.
  if (clip.use || whyNotReducible(clip, outcome) || isUnconfirmed(outcome)) return undefined;
  const name = [...clip.id.split('/').slice(1), target.id].join('-').replace(/[^\w.@-]+/g, '_');
  const selection = ['--case', clip.id, '--target', target.id, ...(clip.origin ? ['--suite', clip.origin] : [])];
  return shellLine(['frameproof', 'reduce', ...selection, ...settings.reproduceWith, '--out', `reduced/${name}`]);
}
