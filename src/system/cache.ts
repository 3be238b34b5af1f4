// Facts that can be worked out again. An entry that is damaged, or of another version, is simply not there.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { writeFileAtomically } from './atomic-file.ts';
import { cachePath } from './paths.ts';

export interface CacheEntry<Value> {
  read(): Value | undefined;
  /** A cache that cannot be written only costs time. */
  write(value: Value): void;
}

/** `name` is a path below the cache folder. */
export function cacheEntry<Value>(name: string, version: number): CacheEntry<Value> {
  const file = cachePath(`${name}.json`);
  // Covers the name too, so that an entry copied over another is not believed.
  const seal = (value: unknown): string =>
    createHash('sha256')
      .update(JSON.stringify([name, value]))
      .digest('hex');
  return {
    read() {
      try {
        const stored = JSON.parse(fs.readFileSync(file, 'utf8'));
        return stored.version === version && stored.sha256 === seal(stored.value) ? stored.value : undefined;
      } catch {
        return undefined;
      }
    },
    write(value) {
      try {
        writeFileAtomically(file, JSON.stringify({ version, sha256: seal(value), value }));
      } catch {}
    },
  };
}
