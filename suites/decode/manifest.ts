import type { ExpectedFrame } from '../../src/checks/frames.ts';
import type { DecodeCase } from '../../src/model/case.ts';
import { type CacheEntry, cacheEntry } from '../../src/system/cache.ts';
import { hashFile } from '../../src/system/file-hash.ts';

const MANIFEST_VERSION = 1;

/**
 * The per-plane hashes of an output that matched a published MD5. It is kept under the bitstream's own hash and that
 * MD5, so it says nothing of a file or an answer that has since changed.
 */
export function manifestOf({ input, format }: DecodeCase, md5: string): CacheEntry<ExpectedFrame[]> {
  return cacheEntry(`manifests/${hashFile(input, 'sha256')}-${md5}-${format ?? 'any'}`, MANIFEST_VERSION);
}
