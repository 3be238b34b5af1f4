import path from 'node:path';
import { isFailure, type Outcome } from '../model/result.ts';
import { cachePath } from '../system/paths.ts';
import { build } from './build.ts';
import { Repository } from './git.ts';
import { type Judgement, judgeFailure } from './judge.ts';
import { Subject, type SubjectRequest } from './subject.ts';

export interface StepRequest extends SubjectRequest {
  repo: string;
  build?: string;
  passes: number;
  /** The finding kind that is bad. Any other failure is then skipped. */
  kind?: string;
}

/** For `git bisect run`: git has made the checkout, so it is built and judged where it is. */
export async function singleStep(request: StepRequest): Promise<Judgement> {
  const { folder } = await Repository.open(request.repo);
  const subject = await Subject.find(request, Date.now());
  const broken =
    request.build && (await build(request.build, folder, path.join(cachePath('bisections'), 'step-build.log')));
  if (broken) return { mark: 'skip', why: broken, attempts: 0 };
  const isTheFault = ({ status, findings }: Outcome): boolean =>
    request.kind === undefined ? isFailure(status) : findings.some(({ kind }) => kind === request.kind);
  const placement = { repository: folder, worktree: folder, tracked: new Set<string>() };
  const [judgement] = await subject.on({ placement }, (attempt) => judgeFailure(attempt, request.passes, isTheFault));
  return judgement;
}
