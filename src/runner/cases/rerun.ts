import type { Case } from '../../model/case.ts';
import { isFailure, type Outcome } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';
import { wantsRerun } from '../../results/baselines/verdict.ts';
import type { CaseRunnerSettings } from './case-runner.ts';

/** Whether the baseline or the run's options ask for one more attempt. `elapsedMs` counts towards a soak. */
export function wantsAnother(
  { repeat, baseline }: CaseRunnerSettings,
  target: TargetRecord,
  testCase: Case,
  attempts: readonly Outcome[],
  elapsedMs: number,
): boolean {
  const last = attempts.at(-1)?.status ?? 'pass';
  if (last !== 'pass' && !isFailure(last)) return false;
  const isRepeating = repeat && ('times' in repeat ? attempts.length < repeat.times : elapsedMs < repeat.soakMs);
  return isRepeating || wantsRerun(baseline, target, testCase, attempts);
}
