import { keyOf, type Run, type RunPart } from './record.ts';

export function nameOfPart({ shard, host, id }: RunPart): string {
  return `${shard ? `shard ${shard.index}/${shard.count}` : `run ${id}`} on ${host.name}`;
}

/** The planned cases that have no result. */
export function pendingOf(run: Run): { case: string; target: string }[] {
  const done = new Set(run.results.map(keyOf));
  return Object.entries(run.plan.cases).flatMap(([target, ids]) =>
    ids.map((id) => ({ case: id, target })).filter((planned) => !done.has(keyOf(planned))),
  );
}

/** Every reason why a run is not the whole of what was asked for, a sentence each. */
export function gapsOf(run: Run): string[] {
  const unfinished = run.parts.filter((part) => part.finishedAt === undefined);
  const gaps = [...run.conflicts, ...unfinished.map((part) => `${nameOfPart(part)} did not finish`)];
  const pending = pendingOf(run);
  const [first] = pending;
  if (first) {
    const count = pending.length === 1 ? '1 planned case has' : `${pending.length} planned cases have`;
    gaps.push(`${count} no result, starting with ${first.case} on ${first.target}`);
  }
  return gaps;
}
