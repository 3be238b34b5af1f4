import { expect as base, type MatcherReturnType } from '@playwright/test';
import { endingFindings } from '../checks/ending.ts';
import { checkHashes, checkMd5 } from '../checks/frames.ts';
import type { Result } from '../model/result.ts';
import { type Trace, trackOf } from '../model/trace.ts';
import { isAsExpected } from './test-results.ts';

function matcherResult(findings: readonly { kind: string; message: string }[], otherwise: string): MatcherReturnType {
  const lines = findings.map(({ kind, message }) => `${kind}: ${message}`);
  return { pass: findings.length === 0, message: () => lines.join('\n') || otherwise };
}

export const expect = base.extend({
  /** The result is a pass, or what the baseline and the known faults say. */
  toBeAsExpected(result: Result) {
    const news = [
      ...result.findings,
      { kind: result.verdict?.kind ?? result.status, message: result.reproduce?.frameproof ?? result.status },
    ];
    return matcherResult(isAsExpected(result) ? [] : news, `${result.case} is as expected`);
  },

  /** The pipeline ran to its end, and its frames are those of the other trace, which has at least one. */
  toShowTheFramesOf(trace: Trace, other: Trace) {
    const { frames } = trackOf(other);
    if (frames.length === 0 || other.ending !== 'complete')
      throw new Error('the trace to compare with is empty or incomplete');
    return matcherResult([...endingFindings(trace), ...checkHashes(trackOf(trace), frames)], 'the frames are the same');
  },

  /** The pipeline ran to its end, and the MD5 of all its frames is this. Observe with `md5: true`. */
  toHaveMd5(trace: Trace, md5: string) {
    return matcherResult(
      [...endingFindings(trace), ...checkMd5(trackOf(trace), md5.toLowerCase())],
      `the MD5 is ${md5}`,
    );
  },
});
