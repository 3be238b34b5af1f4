// Fills in what results of earlier releases lack. The run folder itself is left as it is.
import type { Result } from '../../model/result.ts';

/** The first release stored `confirmedBy` only as these words. They are part of its format, and never change. */
const CONFIRMED_BY = /expected frames from (\S+), which gives the published answer$/;

export function upgradeResult(result: Result): Result {
  for (const finding of result.findings) {
    const decoder = finding.confirmedBy ? undefined : CONFIRMED_BY.exec(finding.message)?.[1];
    if (decoder) finding.confirmedBy = decoder;
  }
  return result;
}
