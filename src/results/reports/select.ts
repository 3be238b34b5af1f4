import picomatch from 'picomatch';
import { InputError } from '../../system/errors.ts';
import { didYouMean } from '../../system/suggest.ts';
import type { Run } from '../runs/record.ts';

export function requireTargets(run: Run, globs: readonly string[]): void {
  const ids = run.targets.map(({ id }) => id);
  for (const glob of globs) {
    if (glob !== '' && ids.some((id) => picomatch.isMatch(id, glob))) continue;
    throw new InputError(
      `--target ${glob}: no such target in this run${didYouMean(glob, ids)}\nIt has: ${ids.join(', ')}`,
    );
  }
}

/** The run as if it had had only these targets, so that one vendor's report does not describe another's device. */
export function withTargets(run: Run, globs: readonly string[]): Run {
  if (globs.length === 0) return run;
  const matches = picomatch([...globs]);
  const isKept = (id: string): boolean => matches(id);
  const keptOf = <T>(record: Record<string, T>): Record<string, T> =>
    Object.fromEntries(Object.entries(record).filter(([id]) => isKept(id)));
  const parts = run.parts
    .map((part) => ({ ...part, targets: part.targets.filter(isKept) }))
    .filter((part) => part.targets.length > 0);
  return {
    ...run,
    parts: parts.length > 0 ? parts : run.parts,
    targets: run.targets.filter(({ id }) => isKept(id)),
    // Neither can be tied to a target that exists, and both may name the devices left out.
    problems: [],
    missingTargets: run.missingTargets.filter(isKept),
    plan: { ...run.plan, cases: keptOf(run.plan.cases) },
    originalIds: run.originalIds && keptOf(run.originalIds),
    results: run.results.filter(({ target }) => isKept(target)),
  };
}
