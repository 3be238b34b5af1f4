import { InputError } from '../../system/errors.ts';
import type { Shard } from './record.ts';

const MOST_SHARDS = 10_000;

export function parseShard(text: string): Shard {
  const [index = 0, count = 0] = /^(\d+)\/(\d+)$/.exec(text.trim())?.slice(1).map(Number) ?? [];
  if (index < 1 || index > count || count > MOST_SHARDS) {
    throw new InputError(`--shard ${text}: expected I/N with I from 1 to N, such as 2/4, and N up to ${MOST_SHARDS}`);
  }
  return { index, count };
}

/**
 * The ids that fall to a shard, in the order given. Dealing them out in sorted order spreads each suite, and each
 * family of slow vectors, over all shards.
 */
export function inShard(caseIds: readonly string[], { index, count }: Shard): string[] {
  const dealt = new Set([...new Set(caseIds)].sort().filter((_, position) => position % count === index - 1));
  return caseIds.filter((id) => dealt.has(id));
}
