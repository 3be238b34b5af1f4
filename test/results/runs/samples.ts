import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import type { LinkedFramework } from '../../../src/model/framework.ts';
import type { Result, Status } from '../../../src/model/result.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import type { TargetRecord } from '../../../src/model/target.ts';
import { appendResult, finishRun, type RunInfo, startRun, writeRecord } from '../../../src/results/runs/folder.ts';
import { readRecord, readRun } from '../../../src/results/runs/read.ts';
import type { Run } from '../../../src/results/runs/record.ts';

/** Holds the given files, and goes when the test ends. */
export function folderWith(files: Record<string, string | Uint8Array> = {}): string {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'frameproof-runs-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

export function contentsOf(folder: string): Record<string, string> {
  const names = fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
  const files = names.filter((name) => fs.statSync(path.join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]));
}

export function gpu(framework: LinkedFramework = 'gstreamer', driverVersion = '24.1.0'): TargetRecord {
  const drivers = { va: { name: 'radeonsi', version: driverVersion, capabilities: [] } };
  return {
    id: `gpu-va-${framework}`,
    api: 'va',
    framework,
    stack: SYSTEM_STACK,
    device: { id: 'gpu', name: 'A GPU', vendor: 'AMD', kind: 'emulated', firmware: { vcn: '1.0' }, drivers },
    versions: framework === 'gstreamer' ? { gstreamer: '1.22.0' } : { ffmpeg: '7:5.1.6-0+deb12u1' },
  };
}

export const GPU = gpu();
export const SOFTWARE: TargetRecord = {
  id: 'sw-ffmpeg',
  api: 'software',
  framework: 'ffmpeg',
  stack: SYSTEM_STACK,
  versions: { ffmpeg: '5.1.6' },
};

/** Of the case `decode/s/NAME`. */
export function result(name: string, status: Status = 'pass', rest: Partial<Result> = {}): Result {
  const findings = status === 'pass' ? [] : [{ kind: status === 'fail' ? 'region-corrupt' : status, message: 'seen' }];
  return { case: `decode/s/${name}`, target: GPU.id, codec: 'h264', status, seconds: 0.1, findings, ...rest };
}

export function infoFor(results: readonly Result[], rest: Partial<RunInfo> = {}): RunInfo {
  const { targets = [GPU] } = rest;
  const casesOn = (id: string): string[] => results.filter(({ target }) => target === id).map((one) => one.case);
  const total = new Set(results.map((one) => one.case)).size;
  return {
    commandLine: ['run'],
    selection: { suites: ['decode'], targets: [], strict: false },
    targets,
    problems: [],
    missingTargets: [],
    plan: {
      suites: { 'decode/s': rest.shard ? { total: 10, selected: 10 } : { total, selected: total } },
      cases: Object.fromEntries(targets.map(({ id }) => [id, casesOn(id)])),
    },
    ...rest,
  };
}

export function savedRun(results: readonly Result[], rest: Partial<RunInfo> & { host?: string } = {}): Run {
  const folder = folderWith();
  startRun(folder, infoFor(results, rest));
  for (const one of results) appendResult(folder, one);
  finishRun(folder);
  const record = readRecord(folder);
  for (const part of record.parts) part.host.name = rest.host ?? 'lab-1';
  writeRecord(folder, record);
  return readRun(folder);
}
