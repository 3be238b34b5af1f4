import { createHash } from 'node:crypto';
import type { Trace } from '../model/trace.ts';

/** Of the pictures and packets that came out, and nothing that depends on the clock. */
export function outputHashOf(traces: readonly Trace[]): string {
  const hash = createHash('sha256');
  for (const { frames, packets, md5 } of traces.flatMap(({ tracks }) => Object.values(tracks))) {
    for (const { width, height, hashes } of frames) hash.update(`${width}x${height}:${hashes};`);
    for (const { bytes, data } of packets) hash.update(data ?? `${bytes};`);
    if (frames.length === 0) hash.update(md5 ?? '');
  }
  return hash.digest('hex').slice(0, 16);
}
