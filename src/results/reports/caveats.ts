import { gapsOf } from '../runs/gaps.ts';
import type { Run } from '../runs/record.ts';

/** What is wrong with the run as a whole, whatever its results say. A sentence each. */
export function runFaults(run: Run): string[] {
  return [
    ...gapsOf(run).map((gap) => `Incomplete: ${gap}`),
    ...run.missingTargets.map((glob) => `Required target missing: nothing matches ${glob}`),
  ];
}

/** A shard alone is a whole run to the runner, but only a part to a reader. */
export function shardCaveat({ parts }: Run): string | undefined {
  const shard = parts.length === 1 ? parts[0]?.shard : undefined;
  return shard && shard.count > 1 ? `This is shard ${shard.index} of ${shard.count}, not the whole run` : undefined;
}
