import type { Case } from '../../model/case.ts';
import { suiteOf } from '../../model/case.ts';
import type { Finding } from '../../model/finding.ts';
import { type FindingKind, kindInfo } from '../../model/finding-kinds.ts';
import { LINKED_FRAMEWORKS } from '../../model/framework.ts';
import { isFailure, type Result, type Verdict } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';
import type { Baseline } from './baseline.ts';
import { type AttemptOutcome, isFailureWithin, isFindingWithin } from './bounds.ts';
import type { Entry } from './entries.ts';
import { type Listing, listingOf } from './listing.ts';

/** Whether the case both passed and failed in one run. */
export function isFlake({ attempts = [] }: Result): boolean {
  return attempts.includes('pass') && attempts.some(isFailure);
}

const ATTEMPTS_WHEN_UNEXPECTED = 2;
const ATTEMPTS_OF_LISTED_FLAKE = 3;

/** Whether an entry's `# kinds:` line names the kind, by its own name or one that it had in the case's suite. */
function namesKind({ kinds = [] }: Entry, kind: FindingKind, caseId: string): boolean {
  const former = kindInfo(kind)?.formerly?.[suiteOf(caseId)];
  return kinds.some((name) => name === kind || name === former);
}

function coversFinding(entry: Entry, finding: Finding, caseId: string): boolean {
  return (entry.kinds === undefined || namesKind(entry, finding.kind, caseId)) && isFindingWithin(entry, finding);
}

export function coversFindings(entry: Entry, attempt: AttemptOutcome, caseId: string): boolean {
  const { findings } = attempt;
  if (!isFailureWithin(entry, attempt) || (entry.kinds && findings.length === 0)) return false;
  return findings.every((finding) => coversFinding(entry, finding, caseId));
}

/** An entry that holds for some versions of a framework, whatever the driver's, is about that framework. */
function isInFramework({ versions = [] }: Entry): boolean {
  return versions.length > 0 && versions.every(({ component }) => LINKED_FRAMEWORKS.some((one) => one === component));
}

function citing(kind: Verdict['kind'], entry?: Entry, note?: string): Verdict {
  const { reason, link } = entry ?? {};
  const inFramework = kind === 'known' && entry !== undefined && isInFramework(entry);
  return {
    kind,
    ...(reason && { reason }),
    ...(link && { link }),
    ...(note && { note }),
    ...(inFramework && { inFramework }),
  };
}

/** Two known faults may meet in one case, so each finding may be covered by another entry. */
export function entryCovering(entries: readonly Entry[], attempt: AttemptOutcome, caseId: string): Entry | undefined {
  const fitting = entries.filter((entry) => entry.statuses.includes(attempt.status));
  const coveringAll = fitting.find((entry) => coversFindings(entry, attempt, caseId));
  if (coveringAll) return coveringAll;
  const partial = fitting.filter((entry) => entry.kinds && isFailureWithin(entry, attempt));
  const coveringEach = attempt.findings.map((one) => partial.find((entry) => coversFinding(entry, one, caseId)));
  return coveringEach.every(Boolean) ? coveringEach[0] : undefined;
}

function verdictOfAttempt(listing: Listing, attempt: AttemptOutcome): Verdict {
  const { caseId, fails, knownFaults, skip, usedToPass } = listing;
  const listed = fails.find(({ statuses }) => statuses.length > 0);
  switch (attempt.status) {
    case 'pass': {
      if (listed) return citing('fixed', listed, `passes, but is listed as failing in ${listed.place}`);
      const [fault] = knownFaults;
      return citing('expected', fault, fault && 'passes despite a known upstream fault; this build may carry the fix');
    }
    case 'fail':
    case 'crash':
    case 'timeout': {
      // A build that once passed has the fix for a known fault, so there the fault's return is news.
      const entry = entryCovering(usedToPass ? fails : [...fails, ...knownFaults], attempt, caseId);
      if (entry) return citing('known', entry);
      return citing('regressed', undefined, listed && `fails in another way than is listed in ${listed.place}`);
    }
    case 'unsupported':
      return usedToPass ? citing('regressed', undefined, 'used to pass, and is now unsupported') : citing('expected');
    case 'skipped':
      return usedToPass && !skip
        ? citing('regressed', undefined, 'used to pass, and was not run')
        : citing('expected', skip);
    case 'blocked':
    case 'error':
      // Nothing was learnt of the target. The status alone keeps the run from succeeding.
      return citing('expected');
  }
}

/** The baseline rule. `attempts` are in the order in which they ran. */
function verdictFor(listing: Listing, attempts: readonly AttemptOutcome[]): Verdict {
  const reported = attempts.find(({ status }) => status !== 'pass') ?? attempts[0];
  if (!reported) throw new Error('a verdict needs at least one attempt');
  const failures = attempts.filter(({ status }) => isFailure(status));
  const passes = attempts.filter(({ status }) => status === 'pass');
  const verdict = verdictOfAttempt(listing, reported);
  const flake = listing.flakes.find((entry) =>
    failures.every((failure) => coversFindings(entry, failure, listing.caseId)),
  );
  if (flake && passes.length === attempts.length) return citing('expected');
  if (flake && isFailure(reported.status)) {
    const isSteady = failures.length === attempts.length && attempts.length > 1;
    const note = `listed as a flake in ${flake.place}, but failed all ${attempts.length} attempts`;
    return citing('known', flake, isSteady ? note : undefined);
  }
  if (failures.length === 0 || passes.length === 0) return verdict;
  // An upstream race is no news to the user, whichever way it falls.
  if (verdict.kind === 'known' && listing.fails.length === 0) return verdict;
  return citing('flaky', undefined, `failed ${failures.length} of ${attempts.length} attempts`);
}

export function verdictOf(
  baseline: Baseline,
  target: TargetRecord,
  caseInfo: Case,
  attempts: readonly AttemptOutcome[],
): Verdict {
  return verdictFor(listingOf(baseline, target, caseInfo), attempts);
}

/** Whether to run a case once more, given all its attempts so far. */
export function wantsRerun(
  baseline: Baseline,
  target: TargetRecord,
  caseInfo: Case,
  attempts: readonly AttemptOutcome[],
): boolean {
  const listing = listingOf(baseline, target, caseInfo);
  const isAllFailures = attempts.every(({ status }) => isFailure(status));
  if (listing.flakes.length > 0) return isAllFailures && attempts.length < ATTEMPTS_OF_LISTED_FLAKE;
  const { kind } = verdictFor(listing, attempts);
  return attempts.length < ATTEMPTS_WHEN_UNEXPECTED && (kind === 'fixed' || (kind === 'regressed' && isAllFailures));
}
