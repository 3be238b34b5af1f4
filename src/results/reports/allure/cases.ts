import { suiteOf } from '../../../model/case.ts';
import { groupBy } from '../../../system/collections.ts';
import { plural } from '../../../system/wording.ts';
import { keyOf, type Run } from '../../runs/record.ts';
import type { Suspect } from '../../suspects/suspect.ts';
import { blameFailures } from '../../triage/blame.ts';
import { type FailureGroup, failureGroups } from '../failures.ts';
import { entriesOf, STANDING_LABELS, type Standing } from '../tally.ts';
import type { AllureCase } from './test-result.ts';

/** Each costs 5 kB of a page that a browser must load whole. */
const MOST_TESTS = 15_000;
const ROUTINE: readonly Standing[] = ['passed', 'unsupported', 'skipped'];

function foldedInto(all: AllureCase[]): AllureCase {
  const { result, standing, target } = all[0] as AllureCase;
  return {
    result: {
      case: `${suiteOf(result.case)}/(${plural(all.length, 'case')}: ${STANDING_LABELS[standing]})`,
      target: result.target,
      status: result.status,
      seconds: all.reduce((sum, one) => sum + one.result.seconds, 0),
      findings:
        standing === 'unsupported' || standing === 'skipped'
          ? [{ kind: standing, message: `${result.case} and others` }]
          : [],
    },
    standing,
    target,
    blame: undefined,
  };
}

function suspectsByResult(groups: readonly FailureGroup[]): Map<string, Suspect[]> {
  const found = new Map<string, Suspect[]>();
  for (const suspect of groups.flatMap(({ suspects }) => suspects)) {
    const keys = suspect.targets.flatMap((target) => suspect.cases.map((id) => keyOf({ target, case: id })));
    for (const key of keys) found.set(key, [...(found.get(key) ?? []), suspect]);
  }
  return found;
}

/** What Allure shows as tests, failures first: they have the first claim on the room for attachments. */
export function subjectsOf(run: Run): { subjects: AllureCase[]; folded: number } {
  const targets = new Map(run.targets.map((target) => [target.id, target]));
  const blames = blameFailures(run.results, run.targets);
  const suspects = suspectsByResult(failureGroups(run, blames));
  const all = entriesOf(run)
    .map(
      (entry): AllureCase => ({
        ...entry,
        target: targets.get(entry.result.target),
        blame: blames.get(entry.result),
        suspects: suspects.get(keyOf(entry.result)),
      }),
    )
    .sort((a, b) => Number(b.standing === 'failed') - Number(a.standing === 'failed'));
  if (all.length <= MOST_TESTS) return { subjects: all, folded: 0 };

  const kept = new Set(all.filter(({ standing }) => !ROUTINE.includes(standing)).slice(0, MOST_TESTS));
  const rest = all.filter((subject) => !kept.has(subject));
  const groups = groupBy(rest, ({ result, standing }) => `${result.target}\n${suiteOf(result.case)}\n${standing}`);
  return { subjects: [...kept, ...[...groups.values()].map(foldedInto)], folded: rest.length };
}
