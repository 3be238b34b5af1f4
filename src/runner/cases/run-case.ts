// src/runner/cases: running one case on one target, with its reruns.

import type { Suite } from '../../engine/suite.ts';
import type { Case } from '../../model/case.ts';
import type { Finding } from '../../model/finding.ts';
import type { Plan } from '../../model/plan.ts';
import { isFailure, type Result } from '../../model/result.ts';
import { listingOf, skipReason } from '../../results/baselines/listing.ts';
import { verdictOf } from '../../results/baselines/verdict.ts';
import { cachePath } from '../../system/paths.ts';
import { literalPattern } from '../../system/pattern.ts';
import { shellLine } from '../../system/shell.ts';
import { plainCommand } from '../evidence/plain-command.ts';
import { reductionLine } from '../reducible.ts';
import type { Attempt } from './attempt.ts';
import type { CaseRunner } from './case-runner.ts';
import { attemptUnderLayers, gatherEvidence } from './extra-attempts.ts';
import { CasePrecedents, notingShortness } from './failure-tally.ts';
import { wantsAnother } from './rerun.ts';

function reproductionLine({ target, settings }: CaseRunner, suite: string, testCase: Case): string {
  const exactly = `^${literalPattern(testCase.id)}$`;
  const selection = ['--suite', testCase.origin ?? suite, '--target', target.id, '--grep', exactly];
  // Java takes longer over a report than all the rest takes over one case.
  return shellLine(['frameproof', 'run', ...selection, ...settings.reproduceWith, '--no-report']);
}

/** The stream that a decode took out of a user's clip, and reads in its place. */
function bareStreamOf(plan: Plan): string | undefined {
  const files = [
    plan.framework === 'gstreamer' && plan.properties?.source?.location,
    plan.framework === 'ffmpeg' && plan.input.file,
    plan.framework === 'command' && plan.input,
  ];
  return files.find((file): file is string => typeof file === 'string' && file.startsWith(`${cachePath('clips')}/`));
}

/** Encoders and live pipelines may vary. A decoder may not, even within a tolerance. */
function variationFindings(attempts: readonly Attempt[], distinct: number): Finding[] {
  if (distinct < 2 || !attempts[0]?.checkedWith || attempts[0].checkedWith === 'refusal') return [];
  const message = `${attempts.length} decodes of the same stream gave ${distinct} different outputs`;
  return [{ kind: 'nondeterministic', message, expected: 1, actual: distinct }];
}

/** Runs a case as often as the baseline and the options ask. The result is the first attempt that did not pass. */
export async function runCase<Kind extends Case>(
  runner: CaseRunner,
  suite: Suite<Kind>,
  testCase: Kind,
): Promise<Result> {
  const { target, settings } = runner;
  const { id, codec, profile, input } = testCase;
  const startedAt = new Date().toISOString();
  const start = performance.now();
  const skipped = skipReason(settings.baseline, target, testCase);
  const listing = listingOf(settings.baseline, target, testCase);
  const precedents = new CasePrecedents(runner.tally, testCase, listing);
  // Of the attempts after a failure only the status is kept, and only a listed flake is held to their findings.
  const options = { ...settings.options, hasFailed: true, statusOnly: listing.flakes.length === 0 };
  const first: Attempt = skipped
    ? { status: 'skipped', findings: [{ kind: 'skipped', message: skipped }], seconds: 0, artifacts: [], runs: [] }
    : await attemptUnderLayers(runner, suite, testCase, 1, true, { precedents });
  const attempts = [first];
  let reported = first;
  while (wantsAnother(settings, target, testCase, attempts, performance.now() - start)) {
    const isReportable = reported.status === 'pass';
    const isMade = attempts.length === 1 && precedents.wasRepeated && !settings.repeat;
    const terms = isReportable ? {} : { options };
    const next = isMade
      ? first
      : await attemptUnderLayers(runner, suite, testCase, attempts.length + 1, isReportable, terms);
    if (isReportable && next.status !== 'pass') reported = next;
    attempts.push({ ...next, runs: [] });
  }
  const { runs, artifacts, ...outcome } = reported;
  const result: Result = { case: id, target: target.id, ...outcome, startedAt, codec, profile, input };
  const distinctOutputs = new Set(attempts.flatMap(({ outputHash }) => outputHash ?? [])).size;
  if (attempts.length > 1) result.attempts = attempts.map(({ status }) => status);
  if (settings.repeat) result.metrics = { ...result.metrics, repeats: attempts.length, distinctOutputs };
  const variation = settings.repeat ? variationFindings(attempts, distinctOutputs) : [];
  result.findings = [...result.findings, ...variation];
  const variesOnly = variation.length > 0 && result.status === 'pass';
  if (variesOnly) result.status = 'fail';
  result.verdict = verdictOf(settings.baseline, target, testCase, variesOnly ? [result] : attempts);
  // A known fault that ends in an error may have spoiled the heap, and must not come back as a later crash.
  if (result.verdict.kind === 'known' && runs.some(({ trace }) => trace?.ending === 'error'))
    await runner.engine.stop();
  if (isFailure(result.status)) {
    runner.tally.addFailure();
    const plain = runs.length === 1 && runs[0] ? plainCommand(target, runs[0].plan, runs[0].trace) : undefined;
    const stream = plain && runs[0] ? bareStreamOf(runs[0].plan) : undefined;
    const reduce = reductionLine(runner, suite.name, testCase, result);
    result.reproduce = { frameproof: reproductionLine(runner, suite.name, testCase), plain, stream, reduce };
    // A listed fault has had its bug report, and would otherwise cost its logs every night.
    if (result.verdict.kind !== 'known')
      result.findings.push(...(await gatherEvidence(runner, suite, testCase, result, artifacts)));
    if (precedents.wasShortened) result.findings = notingShortness(result.findings);
  }
  if (artifacts.length > 0) result.artifacts = artifacts;
  return result;
}
