import path from 'node:path';
import { isMerged, type Run, type RunPart } from './record.ts';
import { ResultTable } from './result-table.ts';

export function nameOfPart({ shard, host, id }: RunPart): string {
  return `${shard ? `shard ${shard.index}/${shard.count}` : `run ${id}`} on ${host.name}`;
}

/** The planned cases that have no result. */
export function pendingOf(run: Run): { case: string; target: string }[] {
  const done = ResultTable.of(run.results);
  return Object.entries(run.plan.cases).flatMap(([target, ids]) =>
    ids.map((id) => ({ case: id, target })).filter((planned) => !done.get(planned)),
  );
}

/** Shards of one whole share this. Folders are left out, since they differ from runner to runner. */
export function seriesOf({ shard, selection }: RunPart): string {
  return JSON.stringify([shard?.count, selection.suites.map((suite) => path.basename(suite)).sort(), selection.grep]);
}

/** Such as `2/4`: the shards that these parts need to be whole. */
export function missingShards(parts: readonly RunPart[]): string[] {
  const series = new Map(parts.map((part) => [seriesOf(part), part.shard?.count ?? 0]));
  return [...series].flatMap(([name, count]) => {
    const present = new Set(parts.filter((part) => seriesOf(part) === name).map((part) => part.shard?.index));
    const all = Array.from({ length: count }, (_, position) => position + 1);
    return all.filter((index) => !present.has(index)).map((index) => `${index}/${count}`);
  });
}

function shardGaps(run: Run): string[] {
  const lacking = new Map<string, string[]>();
  for (const { id } of run.targets) {
    for (const shard of missingShards(run.parts.filter((part) => part.targets.includes(id)))) {
      lacking.set(shard, [...(lacking.get(shard) ?? []), id]);
    }
  }
  return [...lacking].map(([shard, targets]) => `shard ${shard} is missing for ${targets.join(', ')}`);
}

/** Every reason why a run is not the whole of what was asked for, a sentence each. */
export function gapsOf(run: Run): string[] {
  const unfinished = run.parts.filter((part) => part.finishedAt === undefined);
  const gaps = [...run.conflicts, ...unfinished.map((part) => `${nameOfPart(part)} did not finish`)];
  if (isMerged(run)) gaps.push(...shardGaps(run));
  const pending = pendingOf(run);
  const [first] = pending;
  if (first) {
    const count = pending.length === 1 ? '1 planned case has' : `${pending.length} planned cases have`;
    gaps.push(`${count} no result, starting with ${first.case} on ${first.target}`);
  }
  return gaps;
}
