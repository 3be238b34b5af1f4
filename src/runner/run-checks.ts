// Results for what goes wrong with a target outside any case: it is dead, has gone, or dies as it shuts down.
import fs from 'node:fs';
import path from 'node:path';
import { RUN_CASES } from '../model/case.ts';
import { GPU_APIS } from '../model/device.ts';
import type { Finding } from '../model/finding.ts';
import { LINKED_FRAMEWORKS } from '../model/framework.ts';
import type { Result, Status } from '../model/result.ts';
import { SYSTEM_STACK } from '../model/stack.ts';
import type { TargetRecord } from '../model/target.ts';
import type { Baseline, List } from '../results/baselines/baseline.ts';
import { listingOf, scopesOf } from '../results/baselines/listing.ts';
import { verdictOf } from '../results/baselines/verdict.ts';
import { appendResult } from '../results/runs/folder.ts';
import { intactLines, readRun } from '../results/runs/read.ts';
import { ResultTable } from '../results/runs/result-table.ts';
import { matchesGlob } from '../targets/discover.ts';
import type { DeadTarget } from '../targets/doctor/dead-targets.ts';

const SHUTDOWNS_FILE = 'shutdowns.jsonl';

export interface TargetFailure {
  target: TargetRecord;
  result: Result;
}

function failureOf(
  baseline: Baseline,
  target: TargetRecord,
  caseId: string,
  status: Status,
  finding: Finding,
): TargetFailure {
  const outcome = { status, findings: [finding] };
  const verdict = verdictOf(baseline, target, { id: caseId }, [outcome]);
  const startedAt = new Date().toISOString();
  return { target, result: { case: caseId, target: target.id, ...outcome, seconds: 0, startedAt, verdict } };
}

export function probeFailures(baseline: Baseline, dead: readonly DeadTarget[]): TargetFailure[] {
  return dead.map(({ target, how, message }) =>
    failureOf(baseline, target, RUN_CASES.probe, how === 'error' ? 'fail' : how, { kind: 'probe-failed', message }),
  );
}

export function listsOfPasses({ lists }: Baseline): List[] {
  return lists.filter(({ kind, scope, entries }) => kind === 'passes' && scope !== 'all' && entries.length > 0);
}

/** Nothing is known of it but what its name says. */
function recordOfGone(id: string): TargetRecord {
  const [name = ''] = id.split('@');
  const framework = LINKED_FRAMEWORKS.find((one) => name.endsWith(`-${one}`)) ?? 'command';
  const api = GPU_APIS.find((one) => name.endsWith(`-${one}-${framework}`));
  return { id, api: api ?? 'other', framework, stack: SYSTEM_STACK, versions: {} };
}

/** For each list of passes that names a selected case and applies to none of the `found` targets. */
export function goneFailures(
  baseline: Baseline,
  found: readonly TargetRecord[],
  globs: readonly string[],
  caseIds: readonly string[],
): TargetFailure[] {
  const scopes = new Set(found.flatMap(scopesOf));
  return listsOfPasses(baseline)
    .filter(({ scope }) => !scopes.has(scope) && (globs.length === 0 || globs.some((glob) => matchesGlob(scope, glob))))
    .flatMap((list) => {
      const target = recordOfGone(list.scope);
      const own = { lists: [list] };
      const count = caseIds.filter((id) => listingOf(own, target, { id }).usedToPass).length;
      const message = `${list.scope}-passes.txt lists ${count} of the selected cases, and there is no such target; if it has gone for good, remove its lists, or leave it out with --target`;
      return count > 0 ? failureOf(baseline, target, RUN_CASES.present, 'fail', { kind: 'target-gone', message }) : [];
    });
}

/** A run holds one result for each check and target, however many workers or attempts have met the fault. */
export function recordOnce(runFolder: string, results: readonly Result[]): void {
  if (results.length === 0) return;
  const recorded = ResultTable.of(readRun(runFolder).results);
  for (const result of results) {
    if (recorded.get(result)) continue;
    recorded.set(result, result);
    appendResult(runFolder, result);
  }
}

/** A worker's last test has ended by now, so it leaves the result in the state folder for the reporter. */
export function noteShutdown(
  { baseline, stateFolder }: { baseline: Baseline; stateFolder: string },
  target: TargetRecord,
  { status, message }: { status: Status; message: string },
): void {
  const { result } = failureOf(baseline, target, RUN_CASES.shutdown, status, { kind: 'shutdown-failed', message });
  fs.appendFileSync(path.join(stateFolder, SHUTDOWNS_FILE), `${JSON.stringify(result)}\n`);
}

export function notedShutdowns(stateFolder: string): Result[] {
  return [...intactLines(path.join(stateFolder, SHUTDOWNS_FILE))].map(([line]) => JSON.parse(line));
}
