import { isFailure, type Result } from '../../model/result.ts';
import { gapsOf } from '../runs/gaps.ts';
import type { Run } from '../runs/record.ts';

export interface RunExit {
  exitStatus: 0 | 1 | 2;
  /** Why it is not 0, a sentence each. */
  reasons: string[];
}

/** Whether a result is news about the target. */
export function isUnexpected({ status, verdict }: Result): boolean {
  if (verdict?.kind === 'known') return false;
  return isFailure(status) || (verdict !== undefined && verdict.kind !== 'expected');
}

function counted(count: number, what: string): string[] {
  return count === 0 ? [] : [`${count} ${count === 1 ? 'result' : 'results'} ${what}`];
}

export function exitOf(run: Run): RunExit {
  const count = (test: (result: Result) => boolean): number => run.results.filter(test).length;
  const news = [
    ...counted(count(isUnexpected), 'not as expected'),
    ...run.missingTargets.map((glob) => `no target matches the required "${glob}"`),
  ];
  const ranNothing = count(({ status }) => status === 'pass' || isFailure(status)) === 0;
  const doubts = [
    ...gapsOf(run),
    ...counted(
      count(({ status }) => status === 'error'),
      'with an error in the harness or its input',
    ),
    ...counted(
      count(({ status }) => status === 'blocked'),
      'blocked by a lost device',
    ),
    ...(ranNothing ? ['no case ran to a pass or a failure'] : []),
  ];
  const exitStatus = news.length > 0 && run.results.length > 0 ? 1 : doubts.length > 0 ? 2 : 0;
  return { exitStatus, reasons: [...news, ...doubts] };
}
