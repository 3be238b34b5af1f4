// The difference from a Fluster summary to a run. What may be only a difference between the two tools is no change.

import fs from 'node:fs';
import path from 'node:path';
import { suiteOf } from '../../model/case.ts';
import { isFailure, type Result } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';
import { InputError } from '../../system/errors.ts';
import { matchesGlob } from '../../targets/discover.ts';
import { type ImportedResult, importResults, leftOutNotice } from '../baselines/fluster-results.ts';
import type { FlusterSummary } from '../baselines/fluster-summary.ts';
import type { Run } from '../runs/record.ts';
import { ResultTable } from '../runs/result-table.ts';
import { diffRuns, type RunDiff } from './diff.ts';

/** Whether Fluster could have called what happened later by the same word. */
function mayBeSame({ fluster }: ImportedResult, { status }: Result): boolean {
  switch (fluster.result) {
    // Through GStreamer and FFmpeg, a stream that the driver lacks gives one of these two.
    case 'Fail':
      return status === 'fail' || status === 'unsupported';
    case 'Error':
      return isFailure(status) || status === 'unsupported';
    // Fluster has a time limit of its own.
    case 'Timeout':
      return isFailure(status);
    default:
      return false;
  }
}

function targetsMatching(run: Run, globs: readonly string[]): TargetRecord[] {
  if (globs.length === 0) return run.targets;
  const unmatched = globs.find((glob) => !run.targets.some(({ id }) => matchesGlob(id, glob)));
  if (unmatched !== undefined) {
    const ids = run.targets.map(({ id }) => id).join(', ');
    throw new InputError(`${run.folder}: no target matches "${unmatched}"; the run has ${ids}`);
  }
  return run.targets.filter(({ id }) => globs.some((glob) => matchesGlob(id, glob)));
}

/** `globs` choose the targets that Fluster ran on. */
export function diffFromFluster(summary: FlusterSummary, after: Run, globs: readonly string[] = []): RunDiff {
  const negative = new Set(
    after.results.filter((one) => one.checkedWith === 'refusal').map((one) => suiteOf(one.case)),
  );
  const targets = targetsMatching(after, globs);
  const imported = importResults(summary, targets, (suite) => negative.has(`decode/${suite}`));
  const notices = new Set(imported.notices);
  const laterResults = ResultTable.of(after.results);
  const laterSuites = new Set(after.results.map((result) => suiteOf(result.case)));
  const results: Result[] = [];
  const doubtful: string[] = [];
  for (const earlier of imported.results) {
    const later = laterResults.get(earlier);
    const isJudged = later && (later.status === 'pass' || later.status === 'unsupported' || isFailure(later.status));
    if (!laterSuites.has(suiteOf(earlier.case))) {
      notices.add(`${suiteOf(earlier.case)} is left out: the later run has no such suite`);
    } else if (later && mayBeSame(earlier, later)) {
      results.push({ ...earlier, status: later.status, findings: later.findings });
    } else if (isJudged && earlier.fluster.isOtherElement && later.status !== earlier.status) {
      doubtful.push(`${earlier.case} (${earlier.fluster.result} -> ${later.status})`);
    } else {
      results.push(earlier);
    }
  }
  if (doubtful.length > 0)
    notices.add(leftOutNotice(doubtful, 'since Fluster ran another element and the results differ'));
  const startedAt = fs.statSync(summary.file).mtime.toISOString();
  const before: Run = { ...after, id: path.basename(summary.file), startedAt, results };
  const diff = diffRuns(before, after);
  // The earlier side borrows the later one's record, so its gaps are not its own.
  return { ...diff, before: { ...diff.before, gaps: [] }, notices: [...notices] };
}
