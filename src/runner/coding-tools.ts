// When a run ends, the headers of its vectors are read: all of them on request, else only those that a failure needs.
import fs from 'node:fs';
import type { BuiltInCase } from '../../suites/decode/cases.ts';
import { toolsOfVectors, type Vector } from '../engine/streams/tools.ts';
import type { Case } from '../model/case.ts';
import { SYSTEM_STACK } from '../model/stack.ts';
import { readRun } from '../results/runs/read.ts';
import type { Run } from '../results/runs/record.ts';
import { writeTools } from '../results/runs/tools-file.ts';
import { mayHaveSuspects } from '../results/suspects/suspects.ts';
import { someOf } from '../system/wording.ts';
import { defaultResources } from '../vectors/resources.ts';
import { chooseCases } from './selection.ts';
import type { RunSettings } from './settings.ts';

/** A case that decodes a broken stream, or decodes in a special way, does not fail by its tools. */
export function vectorsAmong(cases: readonly Case[]): Vector[] {
  const decodes = cases.filter(({ id }) => id.startsWith('decode/')) as BuiltInCase[];
  return decodes
    .filter(({ use, expectation }) => !use && expectation.kind !== 'refusal')
    .map(({ id, input, codec, own }) => ({ id, input, codec, own }));
}

/**
 * `vectors` has those of the other shards too. A shard in which all passes reads nothing, and a merged run needs the
 * tools of its vectors all the same.
 */
export async function withCodingTools(run: Run, { vectors = [], references }: RunSettings): Promise<Run> {
  const stack = references[0]?.stack;
  // A run that was stopped should end at once. It gets its suspects when it is resumed.
  if (!stack || !run.finishedAt) return run;
  const failing = new Set(run.results.filter(mayHaveSuspects).map((result) => result.case));
  const codecs = new Set(vectors.filter(({ id }) => failing.has(id)).map(({ codec }) => codec));
  const wantsAll = run.parts.some(({ selection }) => selection.codingTools);
  const wanted = wantsAll ? vectors : vectors.filter(({ codec }) => codecs.has(codec));
  if (wanted.length === 0) return run;
  const tools = await toolsOfVectors(stack, wanted);
  writeTools(run.folder, tools);
  return { ...run, tools };
}

/** `frameproof report --coding-tools`: reads what the run did not, from the vectors as they still are. */
export async function addCodingTools(folder: string): Promise<void> {
  const run = readRun(folder);
  const planned = new Set(Object.values(run.plan.cases).flat());
  const known = new Set(run.tools?.map((vector) => vector.case));
  const wanted = new Map<string, Vector>();
  const changed = new Set<string>();
  for (const { selection, startedAt } of run.parts) {
    const { cases } = await chooseCases(selection.suites, selection.resources ?? defaultResources(), SYSTEM_STACK);
    for (const vector of vectorsAmong(cases.map(({ testCase }) => testCase))) {
      if (!planned.has(vector.id) || known.has(vector.id)) continue;
      const writtenMs = fs.statSync(vector.input, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
      if (writtenMs > Date.parse(startedAt)) changed.add(vector.id);
      else wanted.set(vector.id, vector);
    }
  }
  const lacking = [...changed].filter((id) => !wanted.has(id));
  if (lacking.length > 0)
    console.error(
      `Absent, or written since the run, and so not read: ${someOf(lacking, 3)}. Use frameproof run --coding-tools`,
    );
  writeTools(folder, [...(run.tools ?? []), ...(await toolsOfVectors(SYSTEM_STACK, [...wanted.values()]))]);
}
