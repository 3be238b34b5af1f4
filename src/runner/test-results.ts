// How a result travels from a worker to the reporter, and what a test's result is when it sends none.

import { stripVTControlCharacters } from 'node:util';
import type { TestInfo } from '@playwright/test';
import type { TestResult } from '@playwright/test/reporter';
import type { FindingKind } from '../model/finding-kinds.ts';
import type { Outcome, Result } from '../model/result.ts';
import { isUnexpected } from '../results/baselines/exit-status.ts';
import type { RunSettings } from './settings.ts';
import { specCaseId } from './user-specs.ts';

const ATTACHMENT = 'frameproof-result';

export function isAsExpected(result: Result): boolean {
  return result.status !== 'error' && result.status !== 'blocked' && !isUnexpected(result);
}

/** `titles` are those after the file's. */
export function caseIdOf({ specs }: RunSettings, file: string, titles: readonly string[]): string {
  const spec = specs.find(({ compiled }) => compiled === file);
  return spec ? specCaseId(spec, titles) : (titles.at(-1) ?? '');
}

/** A later one takes the place of an earlier. */
export function sendResult(testInfo: TestInfo, result: Partial<Result>): void {
  testInfo.attachments.push({
    name: ATTACHMENT,
    contentType: 'application/json',
    body: Buffer.from(JSON.stringify(result)),
  });
}

export function sentResult({ attachments }: TestResult): Partial<Result> {
  return JSON.parse(attachments.findLast(({ name }) => name === ATTACHMENT)?.body?.toString() ?? '{}');
}

/** A built-in case that sent no result never passed: its worker died. */
export function outcomeOfTest(
  { status, errors, annotations }: Pick<TestResult, 'status' | 'errors' | 'annotations'>,
  isUsers: boolean,
): Outcome {
  const messages = errors.map((error) => stripVTControlCharacters(error.message ?? error.value ?? '').trim());
  const because = (kind: FindingKind, otherwise: string): Outcome['findings'] =>
    (messages.length > 0 ? messages : [otherwise]).map((message) => ({ kind, message }));
  if (!isUsers || messages.some((message) => message.includes('worker process exited unexpectedly')))
    return { status: 'error', findings: because('harness-error', `the test ended as ${status} without a result`) };
  if (status === 'passed') return { status: 'pass', findings: [] };
  if (status === 'timedOut') return { status: 'timeout', findings: because('timeout', 'the test timed out') };
  if (status !== 'skipped') return { status: 'fail', findings: because('assertion', 'the test failed') };
  const reason = annotations.findLast(({ type }) => type === 'skip' || type === 'fixme')?.description;
  return { status: 'skipped', findings: because('skipped', reason ?? 'the spec skips it') };
}
