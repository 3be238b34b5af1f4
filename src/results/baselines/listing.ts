import picomatch from 'picomatch';
import type { Case } from '../../model/case.ts';
import type { TargetRecord } from '../../model/target.ts';
import { driverOf } from '../../model/target.ts';
import { literalPattern } from '../../system/pattern.ts';
import type { Baseline, List } from './baseline.ts';
import { compilePattern, type Entry } from './entries.ts';
import { flusterNames, plainName } from './fluster-names.ts';
import { isInRanges } from './versions.ts';

/** All that a baseline says of one case on one target. */
export interface Listing {
  caseId: string;
  /** From the user's most specific list that names the case. */
  fails: Entry[];
  knownFaults: Entry[];
  flakes: Entry[];
  skip?: Entry;
  usedToPass: boolean;
}

interface ListMatcher {
  list: List;
  find(names: readonly string[]): Entry[];
}

/** The prefixes of the lists that apply to a target, the most specific first. */
export function scopesOf(target: TargetRecord): string[] {
  return [target.id, target.device?.id, driverOf(target)?.name, 'all'].filter((scope) => scope !== undefined);
}

function appliesTo(entry: Entry, target: TargetRecord): boolean {
  const isTargeted = entry.targets === undefined || picomatch.isMatch(target.id, entry.targets);
  return isTargeted && isInRanges(target, entry.versions ?? []);
}

function wildcard(name: string): RegExp {
  return new RegExp(`^${name.split('*').map(literalPattern).join('.*')}$`);
}

function matcherOf(list: List, target: TargetRecord): ListMatcher {
  const isPatterns = list.kind === 'flakes' || list.kind === 'skips';
  const exact = new Map<string, Entry[]>();
  const patterns: [RegExp, Entry][] = [];
  for (const entry of list.entries.filter((one) => appliesTo(one, target))) {
    const name = plainName(entry.name);
    if (isPatterns) patterns.push([compilePattern(entry.name.replace(/-Gst1\\?\.0@/, '@')), entry]);
    else if (name.includes('*')) patterns.push([wildcard(name), entry]);
    else exact.set(name, [...(exact.get(name) ?? []), entry]);
  }
  return {
    list,
    find(given) {
      const names = isPatterns ? given : given.map(plainName);
      const named = names.map((name) => exact.get(name)).find(Boolean) ?? [];
      if (named.length > 0 && !list.upstream) return named;
      const matching = patterns.filter(([pattern]) => names.some((name) => pattern.test(name)));
      return [...named, ...matching.map(([, entry]) => entry)];
    },
  };
}

const compiled = new WeakMap<Baseline, WeakMap<TargetRecord, ListMatcher[]>>();

function matchersOf(baseline: Baseline, target: TargetRecord): ListMatcher[] {
  const byTarget = compiled.get(baseline) ?? new WeakMap<TargetRecord, ListMatcher[]>();
  const matchers =
    byTarget.get(target) ??
    [...new Set(scopesOf(target))]
      .flatMap((scope) => baseline.lists.filter((list) => list.scope === scope))
      .map((list) => matcherOf(list, target));
  compiled.set(baseline, byTarget.set(target, matchers));
  return matchers;
}

export function listingOf(baseline: Baseline, target: TargetRecord, caseInfo: Case): Listing {
  const names = [caseInfo.id, ...flusterNames(target, caseInfo)];
  const listing: Listing = { caseId: caseInfo.id, fails: [], knownFaults: [], flakes: [], usedToPass: false };
  for (const { list, find } of matchersOf(baseline, target)) {
    const found = find(names);
    if (list.kind === 'passes') listing.usedToPass ||= found.length > 0;
    else if (list.kind === 'skips') listing.skip ??= found[0];
    else if (list.kind === 'flakes') listing.flakes.push(...found);
    else if (list.upstream) listing.knownFaults.push(...found);
    else if (listing.fails.length === 0) listing.fails = found;
  }
  return listing;
}

export function skipReason(baseline: Baseline, target: TargetRecord, caseInfo: Case): string | undefined {
  const { skip } = listingOf(baseline, target, caseInfo);
  return skip && [`listed in ${skip.place}`, skip.reason, skip.link].filter(Boolean).join(': ');
}
