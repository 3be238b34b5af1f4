import fs from 'node:fs';
import path from 'node:path';
import picomatch from 'picomatch';
import { isRunCase, suiteOf } from '../../model/case.ts';
import type { Result } from '../../model/result.ts';
import { InputError } from '../../system/errors.ts';
import { adoptArtifact, artifactFile } from './artifacts.ts';
import { clearFolder, newRunId, writeRecord, writeResults } from './folder.ts';
import { nameOfPart, seriesOf } from './gaps.ts';
import { lockFolder, unlockFolder } from './lock.ts';
import { separateNamesakes } from './namesakes.ts';
import { readRun, worseOf } from './read.ts';
import {
  compareResults,
  compareText,
  isMerged,
  RUN_FORMAT,
  RUN_VERSION,
  type Run,
  type RunPlan,
  type RunRecord,
} from './record.ts';
import { ResultTable } from './result-table.ts';
import { writeTools } from './tools-file.ts';

function unique<T>(items: readonly T[]): T[] {
  return [...new Set(items)];
}

function labelOf(run: Run): string {
  return `${run.parts.map(nameOfPart).join(' and ')} (${path.basename(run.folder)})`;
}

function mergePlans(runs: readonly Run[]): RunPlan {
  const cases = new Map<string, string[]>();
  for (const [target, ids] of runs.flatMap(({ plan }) => Object.entries(plan.cases))) {
    cases.set(target, (cases.get(target) ?? []).concat(ids));
  }
  const planned = new Map<string, number>();
  for (const id of new Set([...cases.values()].flat())) planned.set(suiteOf(id), (planned.get(suiteOf(id)) ?? 0) + 1);
  const suites: RunPlan['suites'] = {};
  for (const [name, { total, selected }] of runs.flatMap(({ plan }) => Object.entries(plan.suites))) {
    suites[name] = {
      total: Math.max(total, suites[name]?.total ?? 0),
      selected: Math.max(selected, suites[name]?.selected ?? 0, planned.get(name) ?? 0),
    };
  }
  return { suites, cases: Object.fromEntries([...cases].map(([target, ids]) => [target, unique(ids).sort()])) };
}

/** Shards dealt from different lists of cases can all be there and still leave cases out. */
function mismatchedShards(runs: readonly Run[]): string[] {
  const firsts = new Map<string, Run>();
  const countsOf = ({ plan }: Run): string => JSON.stringify(Object.entries(plan.suites).sort());
  return runs.flatMap((run) => {
    const [part] = run.parts;
    if (!part?.shard || isMerged(run)) return [];
    return part.targets.flatMap((target) => {
      const key = `${target} ${seriesOf(part)}`;
      const first = firsts.get(key) ?? run;
      firsts.set(key, first);
      return countsOf(first) === countsOf(run)
        ? []
        : `${labelOf(first)} and ${labelOf(run)} were cut from different sets of cases`;
    });
  });
}

/** Each result with the run that it came from. */
function mergeResults(runs: readonly Run[]): { kept: [Result, Run][]; conflicts: string[] } {
  const kept = new ResultTable<[Result, Run]>();
  const conflicts: string[] = [];
  for (const run of runs) {
    const overlaps = new Map<Run, number>();
    for (const result of run.results) {
      const earlier = kept.get(result);
      if (earlier && !isRunCase(result.case)) overlaps.set(earlier[1], (overlaps.get(earlier[1]) ?? 0) + 1);
      if (!earlier || worseOf(earlier[0], result) === result) kept.set(result, [result, run]);
    }
    for (const [other, count] of overlaps) {
      conflicts.push(
        `${labelOf(run)} duplicates ${count} of the results of ${labelOf(other)}; the worse of each counts`,
      );
    }
  }
  return { kept: kept.values().sort(([a], [b]) => compareResults(a, b)), conflicts };
}

function mergeRecords(runs: readonly Run[], required: readonly string[]): RunRecord {
  const parts = [...new Map(runs.flatMap((run) => run.parts).map((part) => [part.id, part])).values()];
  const targets = [...new Map(runs.flatMap((run) => run.targets).map((target) => [target.id, target])).values()];
  const originalIds: Record<string, string> = Object.assign({}, ...runs.map((run) => run.originalIds));
  const ids = targets.flatMap(({ id }) => [id, originalIds[id] ?? id]);
  const absent = required.filter((glob) => !ids.some((id) => picomatch.isMatch(id, glob)));
  const startedAt = runs.map((run) => run.startedAt).sort()[0] ?? '';
  const ends = parts.map((part) => part.finishedAt);
  return {
    format: RUN_FORMAT,
    version: RUN_VERSION,
    id: newRunId(startedAt),
    startedAt,
    finishedAt: ends.includes(undefined) ? undefined : ends.sort().at(-1),
    parts,
    targets: targets.sort((a, b) => compareText(a.id, b.id)),
    problems: unique(runs.flatMap((run) => run.problems)),
    missingTargets: unique([...runs.flatMap((run) => run.missingTargets), ...absent]),
    conflicts: unique([...runs.flatMap((run) => run.conflicts), ...mismatchedShards(runs)]),
    originalIds: Object.keys(originalIds).length > 0 ? originalIds : undefined,
    plan: mergePlans(runs),
  };
}

function refuseOverlap(folders: readonly string[], out: string): void {
  const real = fs.existsSync(out) ? fs.realpathSync(out) : undefined;
  const input = folders.find((folder) => fs.realpathSync(folder) === real);
  if (input !== undefined) throw new InputError(`--out ${out} is one of the runs to merge; choose another folder`);
}

/** Makes one run of several. `required` are globs of the targets that must be among them. */
export function mergeRuns(folders: readonly string[], out: string, required: readonly string[] = []): Run {
  const { runs, notes } = separateNamesakes(folders.map((folder) => readRun(folder)));
  refuseOverlap(folders, out);
  const record = mergeRecords(runs, required);
  const { kept, conflicts } = mergeResults(runs);
  record.conflicts.push(...conflicts);
  record.problems.push(...notes);

  const copies = new Map<string, string>();
  const results = kept.map(([result, run]) => {
    const artifacts = result.artifacts?.filter((artifact) => {
      const source = artifactFile(run.folder, artifact.path);
      if (source) copies.set(artifact.path, source);
      else record.problems.push(`${labelOf(run)} has lost some of its artifacts`);
      return source !== undefined;
    });
    return artifacts ? { ...result, artifacts } : result;
  });
  record.problems = unique(record.problems);

  const tools = [...new Map(runs.flatMap((run) => run.tools ?? []).map((one) => [one.case, one])).values()];

  lockFolder(out, () => {
    clearFolder(out);
    // The results go last: if the merge is killed, its plan shows that they are missing.
    writeRecord(out, record);
    for (const [relative, source] of copies) adoptArtifact(out, relative, source);
    writeTools(out, tools);
    writeResults(out, results);
  });
  unlockFolder(out);
  return { ...record, folder: path.resolve(out), results, ...(tools.length > 0 && { tools }) };
}
