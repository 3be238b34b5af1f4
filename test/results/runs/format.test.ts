import fs from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, it } from 'vitest';
import { allSchemas } from '../../../scripts/generate/schemas.ts';
import { loadBaseline } from '../../../src/results/baselines/baseline.ts';
import { exitOf } from '../../../src/results/baselines/exit-status.ts';
import { verdictOf } from '../../../src/results/baselines/verdict.ts';
import { gapsOf } from '../../../src/results/runs/gaps.ts';
import { mergeRuns } from '../../../src/results/runs/merge.ts';
import { readRun } from '../../../src/results/runs/read.ts';
import { packagePath } from '../../../src/system/paths.ts';
import { contentsOf, folderWith, GPU, result, savedRun } from './samples.ts';

// Stands for what users have on their disks: it must keep working, and is never edited.
const OLD_RUN = packagePath('test/results/runs/version-1/run');

function committed(name: string): object {
  return JSON.parse(fs.readFileSync(packagePath('schemas', name), 'utf8'));
}

describe('the JSON Schemas', () => {
  it.each(Object.entries(allSchemas()))('%s is current (npm run generate)', (name, schema) => {
    expect(committed(name)).toEqual(schema);
  });

  it('accept old, new and merged runs, and refuse what the reader does', () => {
    const ajv = new Ajv2020({ validateFormats: false, allowUnionTypes: true });
    const [isRecord, isResult] = [
      ajv.compile(committed('run.schema.json')),
      ajv.compile(committed('result.schema.json')),
    ];
    const fresh = savedRun([result('z', 'fail')]).folder;
    for (const folder of [OLD_RUN, fresh, mergeRuns([OLD_RUN, fresh], folderWith()).folder]) {
      const { 'run.json': record = '', 'results.jsonl': lines = '' } = contentsOf(folder);
      expect(isRecord(JSON.parse(record))).toBe(true);
      expect(isRecord({ ...JSON.parse(record), version: 2 })).toBe(false);
      for (const line of lines.trim().split('\n')) expect(isResult(JSON.parse(line))).toBe(true);
    }
    expect(isResult({ ...result('a'), status: 'odd' })).toBe(false);
  });
});

describe('version 1', () => {
  it('of the run folder is read', () => {
    const run = readRun(OLD_RUN);
    expect(run.results.map(({ status }) => status)).toEqual(['pass', 'fail', 'crash', 'skipped', 'unsupported']);
    expect([gapsOf(run), exitOf(run).exitStatus]).toEqual([[], 1]);
  });

  it('of the baseline gives the verdicts that it gave', () => {
    const baseline = loadBaseline(packagePath('test/results/runs/version-1/baseline'));
    for (const old of readRun(OLD_RUN).results) {
      const attempts = (old.attempts ?? [old.status]).map((status) => ({ ...old, status }));
      const { kind, reason, link } = verdictOf(baseline, GPU, { id: old.case, codec: old.codec }, attempts);
      expect({ kind, reason, link }).toEqual({ ...old.verdict, note: undefined });
    }
  });
});
