import type { Case } from '../model/case.ts';
import type { Outcome } from '../model/result.ts';
import type { Target } from '../model/target.ts';
import type { CaseContext } from './case-context.ts';

export type PreparedCase = (context: CaseContext) => Promise<Outcome>;

/** A kind of case, and how one is run. */
export interface Suite<Kind extends Case = Case> {
  name: string;
  /** It is left out of a run that has no `--suite`. */
  runsOnlyWhenNamed?: true;
  /** The built-in ones. */
  cases(): Kind[];
  /** Those that `--suite FILE` makes of a user's file, if it is this suite's kind of file. */
  casesIn?(file: string): Kind[] | undefined;
  /** A target that a suite or case does not apply to gets no result for it, not even `unsupported`. */
  serves(target: Target, testCase: Kind): boolean;
  /** It may throw `Unsupported`, `EngineFailure`, or for the harness's and the input's faults, anything else. */
  run(testCase: Kind, context: CaseContext): Promise<Outcome>;
  /** `run` in two parts, of which the first leaves the target alone, and so does not take a turn on its GPU. */
  prepare?(testCase: Kind, context: CaseContext): Promise<PreparedCase>;
}
