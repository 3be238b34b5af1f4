// src/results/runs: writing, reading, resuming and merging run folders.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Result } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';
import { writeFileAtomically } from '../../system/atomic-file.ts';
import { fileError, InputError, messageOf } from '../../system/errors.ts';
import { packagePath } from '../../system/paths.ts';
import { removeArtifacts } from './artifacts.ts';
import { pendingOf } from './gaps.ts';
import { describeHost } from './host.ts';
import { lockFolder, unlockFolder } from './lock.ts';
import { readRecord, readRun } from './read.ts';
import { RUN_FILES, RUN_FORMAT, RUN_VERSION, type Run, type RunPart, type RunRecord } from './record.ts';

export type RunInfo = Pick<RunPart, 'commandLine' | 'selection' | 'shard'> &
  Pick<RunRecord, 'targets' | 'problems' | 'missingTargets' | 'plan'>;

/** Sorts by time, and is safe as a file name. */
export function newRunId(startedAt: string): string {
  return `${startedAt.replace(/[-:]|\.\d+/g, '')}-${randomUUID().slice(0, 6)}`;
}

export function writeRecord(folder: string, record: RunRecord): void {
  const file = path.join(folder, RUN_FILES.record);
  writeFileAtomically(file, `${JSON.stringify(record, null, 2)}\n`);
  flush(file);
}

export function flush(file: string): void {
  const descriptor = fs.openSync(file, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Makes a locked folder ready for a new run. Nothing goes unless the folder proves to hold a run of ours. */
export function clearFolder(folder: string): void {
  const names = new Set<string>(Object.values(RUN_FILES).filter((name) => name !== RUN_FILES.lock));
  const taken = fs.readdirSync(folder).filter((name) => names.has(name));
  if (taken.length === 0) return;
  try {
    readRecord(folder);
  } catch (error) {
    throw new InputError(
      `${folder} has ${taken.join(', ')}, which a run would overwrite; move what you need, or choose another folder (${messageOf(error)})`,
    );
  }
  for (const name of [
    RUN_FILES.results,
    RUN_FILES.running,
    RUN_FILES.attempts,
    RUN_FILES.tools,
    RUN_FILES.allureResults,
    RUN_FILES.allureReport,
  ]) {
    fs.rmSync(path.join(folder, name), { recursive: true, force: true });
  }
  removeArtifacts(folder);
}

function recordOfTarget({ id, api, framework, stack, device, versions }: TargetRecord): TargetRecord {
  return { id, api, framework, stack, device, versions };
}

/** The calling process holds the folder until `finishRun`, or until it ends. */
export function startRun(folder: string, info: RunInfo): RunRecord {
  const startedAt = new Date().toISOString();
  const id = newRunId(startedAt);
  const part: RunPart = {
    id,
    frameproof: JSON.parse(fs.readFileSync(packagePath('package.json'), 'utf8')).version,
    host: describeHost(),
    startedAt,
    commandLine: info.commandLine,
    workingFolder: process.cwd(),
    selection: info.selection,
    shard: info.shard,
    targets: info.targets.map((target) => target.id),
  };
  const record: RunRecord = {
    format: RUN_FORMAT,
    version: RUN_VERSION,
    id,
    startedAt,
    parts: [part],
    targets: info.targets.map(recordOfTarget),
    problems: info.problems,
    missingTargets: info.missingTargets,
    conflicts: [],
    plan: info.plan,
  };
  lockFolder(folder, () => {
    clearFolder(folder);
    writeRecord(folder, record);
    fs.writeFileSync(path.join(folder, RUN_FILES.results), '');
  });
  return record;
}

/** JSON would turn an infinite PSNR into null, which is no number to a reader. */
function storable(result: Result): Result {
  const metrics = result.metrics && Object.entries(result.metrics).filter(([, value]) => Number.isFinite(value));
  const spelt = (value?: string | number): string | number | undefined =>
    typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
  return {
    ...result,
    findings: result.findings.map((one) => ({ ...one, expected: spelt(one.expected), actual: spelt(one.actual) })),
    metrics: metrics && Object.fromEntries(metrics),
    ratePoints: result.ratePoints?.filter(({ kbps, psnr }) => Number.isFinite(kbps + psnr)),
  };
}

/** For one process at a time. A write that fails leaves no part of a line for the next to run into. */
export function appendResult(folder: string, result: Result): void {
  const file = path.join(folder, RUN_FILES.results);
  const size = fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  try {
    fs.appendFileSync(file, `${JSON.stringify(storable(result))}\n`);
  } catch (error) {
    if ((fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0) > size) fs.truncateSync(file, size);
    throw fileError(file, error);
  }
}

export function writeResults(folder: string, results: readonly Result[]): void {
  const lines = results.map((result) => Buffer.from(`${JSON.stringify(result)}\n`));
  writeFileAtomically(path.join(folder, RUN_FILES.results), Buffer.concat(lines));
}

/**
 * Releases the folder, after an interruption too. The run counts as finished only if every planned case has a result;
 * otherwise it can be resumed, and no case is blamed for the stop.
 */
export function finishRun(folder: string): Run {
  try {
    fs.rmSync(path.join(folder, RUN_FILES.running), { force: true });
    const run = readRun(folder);
    if (pendingOf(run).length > 0) return run;
    const finishedAt = new Date().toISOString();
    const finished = { finishedAt, parts: run.parts.map((part) => ({ ...part, finishedAt })) };
    writeRecord(folder, { ...readRecord(folder), ...finished });
    return { ...run, ...finished };
  } finally {
    unlockFolder(folder);
  }
}
