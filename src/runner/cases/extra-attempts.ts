// Attempts at a case in an engine of their own: under Vulkan layers for a whole run, or with logs on after a failure.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { attachGraph, GRAPH_NAME } from '../../checks/explain/images.ts';
import type { Suite } from '../../engine/suite.ts';
import type { Case } from '../../model/case.ts';
import type { Finding } from '../../model/finding.ts';
import { kindInfo } from '../../model/finding-kinds.ts';
import { type Artifact, isFailure, type Result } from '../../model/result.ts';
import { signatureOf } from '../../results/triage/signature.ts';
import { codeOf, messageOf } from '../../system/errors.ts';
import { loadsLayer, validationFindings, withLayers } from '../evidence/layers.ts';
import { attachVaTraces, loggingStack, Tail } from '../evidence/logging.ts';
import { type Attempt, type AttemptTerms, attemptCase } from './attempt.ts';
import { CaseRunner } from './case-runner.ts';

/** How many failures are run again with logs on. One of a time-out costs a whole time limit. */
const RERUNS = { perSignature: 3, perTimeout: 1, perRun: 100 };
const VALIDATION_LOG_BYTES = 2 ** 20;

async function attemptOnce<Kind extends Case>(
  own: CaseRunner,
  suite: Suite<Kind>,
  testCase: Kind,
  isReportable: boolean,
): Promise<Attempt> {
  try {
    return await attemptCase(own, suite, testCase, isReportable);
  } finally {
    await own.close();
  }
}

function capturePrefix({ settings, target }: CaseRunner, testCase: Case, attempt: number): string | undefined {
  if (!settings.artifacts || !settings.layers?.some((layer) => layer !== 'validation')) return undefined;
  const folder = path.join(settings.artifacts.runFolder, 'captures', target.id);
  fs.mkdirSync(folder, { recursive: true });
  const unique = createHash('sha256').update(testCase.id).digest('hex').slice(0, 6);
  return path.join(folder, `${testCase.id.replace(/[^\w.-]+/g, '_').slice(-120)}-${unique}-${attempt}`);
}

/** As `attemptCase`, under the layers that the run asks for. Attempts are numbered from 1. */
export async function attemptUnderLayers<Kind extends Case>(
  runner: CaseRunner,
  suite: Suite<Kind>,
  testCase: Kind,
  number: number,
  isReportable: boolean,
  terms?: AttemptTerms,
): Promise<Attempt> {
  const { target, settings } = runner;
  if (target.api !== 'vulkan' || !settings.layers?.length)
    return attemptCase(runner, suite, testCase, isReportable, terms);
  let output = '';
  const keep = (text: string): void => {
    if (output.length < VALIDATION_LOG_BYTES || text.includes('Validation Error'))
      output = output.slice(-2 * VALIDATION_LOG_BYTES) + text;
  };
  const stack = withLayers(target.stack, settings.layers, capturePrefix(runner, testCase, number));
  const attempt = await attemptOnce(
    new CaseRunner(target, settings, { onOutput: keep }, stack),
    suite,
    testCase,
    isReportable,
  );
  const errors = attempt.status === 'pass' || isFailure(attempt.status) ? validationFindings(output) : [];
  if (errors.length === 0) return attempt;
  const log = new Tail();
  log.add(output);
  if (isReportable)
    await runner.withContext(testCase, attempt.artifacts, async ({ attach }) =>
      attach('validation.log', 'text/plain', log.toString()),
    );
  return {
    ...attempt,
    status: attempt.status === 'pass' ? 'fail' : attempt.status,
    findings: [...attempt.findings, ...errors],
  };
}

/** Takes one of `count` places that all the run's workers share. */
function takePlace(stateFolder: string, name: string, count: number): boolean {
  for (let place = 0; place < count; place++) {
    try {
      fs.writeFileSync(path.join(stateFolder, `rerun-${name}-${place}`), '', { flag: 'wx' });
      return true;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') return false;
    }
  }
  return false;
}

function deservesRerun({ settings }: CaseRunner, result: Result): boolean {
  // Hanging a GPU again may lose it for the rest of the run.
  const endangersDevice = result.findings.some(({ kind }) => kindInfo(kind)?.endangersDevice);
  if (!settings.artifacts?.budgetBytes || !isFailure(result.status) || endangersDevice) return false;
  const cause = createHash('sha256')
    .update(`${result.target} ${signatureOf(result)}`)
    .digest('hex');
  const count = result.status === 'timeout' ? RERUNS.perTimeout : RERUNS.perSignature;
  return takePlace(settings.stateFolder, cause, count) && takePlace(settings.stateFolder, 'any', RERUNS.perRun);
}

/**
 * Runs one of the first failures of its signature once more with logs on, and adds their ends to `artifacts`. Logging
 * can hide a race, so this gives further findings and never another status.
 */
export async function gatherEvidence<Kind extends Case>(
  runner: CaseRunner,
  suite: Suite<Kind>,
  testCase: Kind,
  result: Result,
  artifacts: Artifact[],
): Promise<Finding[]> {
  if (!deservesRerun(runner, result)) return [];
  const { target, settings } = runner;
  return runner.withContext(testCase, artifacts, async ({ attach, scratch }) => {
    try {
      const hasValidation = target.api === 'vulkan' && (await loadsLayer(target.stack, 'validation'));
      const log = new Tail();
      const quick = { ...settings, options: { ...settings.options, statusOnly: true, hasFailed: true } };
      const engineOptions = { onOutput: (text: string) => log.add(text), graphs: true, beforeKill: undefined };
      const logged = new CaseRunner(target, quick, engineOptions, loggingStack(target, scratch(), hasValidation));
      const again = await attemptOnce(logged, suite, testCase, false);
      const lacking =
        target.api === 'vulkan' && !hasValidation ? ' (the Vulkan validation layer is not installed)' : '';
      attach('debug.log', 'text/plain', `Run again with logs on${lacking}: ${again.status}\n${log}`);
      attachVaTraces(attach, scratch());
      if (!artifacts.some(({ name }) => name === GRAPH_NAME)) attachGraph(attach, again.runs.at(-1)?.trace);
      const isOwnFailure = !kindInfo(result.findings[0]?.kind ?? '')?.needsSpecialRun;
      const lost = again.findings.filter(({ kind }) => again.status !== 'blocked' && kind === 'device-lost');
      if (again.status !== 'pass' || !isOwnFailure) return lost;
      return [
        {
          kind: 'disappears-with-logging',
          message:
            'the case passed when run again with logs on: a race that logging hides, or a fault that comes and goes',
        },
      ];
    } catch (error) {
      attach('debug.log', 'text/plain', `The case could not be run again with logs on: ${messageOf(error)}\n`);
      return [];
    }
  });
}
