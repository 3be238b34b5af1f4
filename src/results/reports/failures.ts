import type { Result } from '../../model/result.ts';
import { compareResults, compareText, type Run } from '../runs/record.ts';
import type { Suspect } from '../suspects/suspect.ts';
import { suspectsOf } from '../suspects/suspects.ts';
import { type Blame, blameFailures } from '../triage/blame.ts';
import { signatureOf } from '../triage/signature.ts';
import { type Standing, standingOf } from './tally.ts';

/** In the order in which a reader should meet them. */
const GROUPED: readonly Standing[] = ['failed', 'lost', 'error', 'blocked', 'absent', 'flaky', 'known'];

/** Results that likely have one cause. */
export interface FailureGroup {
  standing: Standing;
  signature: string;
  /** That of `example`; the others blame the same thing. */
  blame?: Blame;
  example: Result;
  results: Result[];
  targets: string[];
  /** The coding tools that set its vectors apart, likeliest first. */
  suspects: Suspect[];
}

export function describeBlame({ likely, subject }: Blame): string {
  if (likely === 'unknown') return 'cause unknown';
  return likely === 'vector' ? 'likely the vector or its checksum' : `likely the ${likely}: ${subject}`;
}

function hasPictures({ artifacts }: Result): boolean {
  return artifacts?.some(({ mediaType }) => mediaType === 'image/png') ?? false;
}

/** By signature, then by blame and known reason: one symptom on two drivers is two faults. */
export function failureGroups(
  run: Run,
  blames: ReadonlyMap<Result, Blame> = blameFailures(run.results, run.targets),
): FailureGroup[] {
  const groups = new Map<string, Pick<FailureGroup, 'standing' | 'signature' | 'results'>>();
  for (const result of run.results) {
    const standing = standingOf(result);
    if (!GROUPED.includes(standing)) continue;
    const signature = signatureOf(result);
    const blame = blames.get(result);
    const { reason, link } = standing === 'known' ? (result.verdict ?? {}) : {};
    const key = [standing, signature, blame && describeBlame(blame), reason, link].join('\0');
    const group = groups.get(key) ?? { standing, signature, results: [] };
    group.results.push(result);
    groups.set(key, group);
  }
  for (const { results } of groups.values()) results.sort(compareResults);
  const suspects = suspectsOf(run, [...groups.values()]);
  return [...groups.values()]
    .map((group, index): FailureGroup => {
      const { results } = group;
      const example = results.find(hasPictures) ?? (results[0] as Result);
      const targets = [...new Set(results.map(({ target }) => target))].sort(compareText);
      return { ...group, blame: blames.get(example), example, targets, suspects: suspects[index] ?? [] };
    })
    .sort(
      (a, b) =>
        GROUPED.indexOf(a.standing) - GROUPED.indexOf(b.standing) ||
        b.results.length - a.results.length ||
        compareResults(a.example, b.example),
    );
}
