import type { TargetRecord } from '../../model/target.ts';
import { groupBy } from '../../system/collections.ts';
import { changesBetween, describeChange, factsOf } from './environment.ts';
import { missingShards } from './gaps.ts';
import type { Run, RunPart } from './record.ts';

/** One target, as one run had it. */
interface TargetInRun {
  run: Run;
  target: TargetRecord;
  parts: RunPart[];
}

function hostOf({ parts }: TargetInRun): string {
  return parts[0]?.host.name ?? '';
}

/** Equal targets share out the cases, unless each host ran the same ones in full: those are two columns. */
function splitByHost(alike: TargetInRun[]): TargetInRun[][] {
  const byHost = [...groupBy(alike, hostOf).values()];
  const planned = byHost.flatMap((group) => [
    ...new Set(group.flatMap(({ run, target }) => run.plan.cases[target.id] ?? [])),
  ]);
  const overlaps = new Set(planned).size < planned.length;
  const isEachWhole = byHost.every((group) => missingShards(group.flatMap(({ parts }) => parts)).length === 0);
  return overlaps && isEachWhole ? byHost : [alike];
}

function renamed(run: Run, newIds: ReadonlyMap<string, string>): Run {
  if (newIds.size === 0) return run;
  const idOf = (id: string): string => newIds.get(id) ?? id;
  const cases = Object.fromEntries(Object.entries(run.plan.cases).map(([id, planned]) => [idOf(id), planned]));
  const originals = [...newIds].map(([id, newId]) => [newId, run.originalIds?.[id] ?? id]);
  return {
    ...run,
    parts: run.parts.map((part) => ({ ...part, targets: part.targets.map(idOf) })),
    targets: run.targets.map((target) => ({ ...target, id: idOf(target.id) })),
    plan: { ...run.plan, cases },
    originalIds: { ...run.originalIds, ...Object.fromEntries(originals) },
    results: run.results.map((result) => ({ ...result, target: idOf(result.target) })),
  };
}

/** Gives targets that share an id, and are not the same thing, the ids `ID@HOST`. `notes` say which and why. */
export function separateNamesakes(runs: readonly Run[]): { runs: Run[]; notes: string[] } {
  const sightings = runs.flatMap((run) =>
    run.targets.map((target) => ({ run, target, parts: run.parts.filter((part) => part.targets.includes(target.id)) })),
  );
  const taken = new Set(sightings.map(({ target }) => target.id));
  const newIds = new Map(runs.map((run) => [run, new Map<string, string>()]));
  const notes: string[] = [];
  for (const namesakes of groupBy(sightings, ({ target }) => target.id).values()) {
    const byFacts = groupBy(namesakes, ({ target }) => JSON.stringify(Object.entries(factsOf(target)).sort()));
    const kinds = [...byFacts.values()];
    const columns = kinds.flatMap(splitByHost);
    const [first, other] = kinds.map(([sighting]) => sighting?.target);
    if (columns.length === 1 || !first) continue;
    const ids = columns.map((column) => {
      const base = `${first.id}@${column.map(hostOf).sort()[0]}`;
      let id = base;
      for (let number = 2; taken.has(id); number++) id = `${base}-${number}`;
      taken.add(id);
      for (const { run } of column) newIds.get(run)?.set(first.id, id);
      return id;
    });
    const cause = other
      ? `differs between runs (${changesBetween(factsOf(first), factsOf(other)).map(describeChange).join('; ')})`
      : 'ran the same cases on several hosts';
    notes.push(`${first.id} ${cause}, and is kept apart as ${ids.join(', ')}`);
  }
  return { runs: runs.map((run) => renamed(run, newIds.get(run) ?? new Map())), notes };
}
