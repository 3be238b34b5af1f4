// What is likely a mistake in a baseline. Earlier releases opened such lists, so none of it is an error.
import type { TargetRecord } from '../../model/target.ts';
import type { Baseline } from './baseline.ts';
import { scopesOf } from './listing.ts';

/** One for each `# kinds:` word that is no finding kind, and for each comment that looks like a misspelt bound. */
export function unknownKindWarnings({ lists }: Baseline): string[] {
  const warnings = lists.flatMap(({ entries }) => entries.flatMap(({ warnings = [] }) => warnings));
  return [...new Set(warnings)];
}

/** The baseline has lists and yet says nothing of any target, as when Mesa's files keep their names. */
export function unusedBaselineWarning(baseline: Baseline, targets: readonly TargetRecord[]): string | undefined {
  const own = baseline.lists.filter((list) => !list.upstream);
  const scopes = new Set(targets.flatMap(scopesOf));
  if (own.length === 0 || own.some((list) => scopes.has(list.scope))) return undefined;
  return `no list in the baseline applies to these targets; a list's name starts with one of ${[...scopes].join(', ')}`;
}
