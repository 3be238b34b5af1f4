import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { fileError } from './errors.ts';

const chunk = Buffer.allocUnsafe(2 ** 18);

/** A write within one tick of a filesystem's clock leaves the file's times as they were. The coarsest tick is 2 s. */
const SETTLED_MS = 3000;
const MOST_REMEMBERED = 64;
/** One case asks for the hash of its file several times. */
const remembered = new Map<string, string>();

/** Changes whenever the content does. Undefined where that is not certain. */
function identityOf(descriptor: number): string | undefined {
  const stats = fs.fstatSync(descriptor, { bigint: true });
  const changedMs = Math.max(Number(stats.ctimeMs), Number(stats.mtimeMs));
  if (!stats.isFile() || Date.now() - changedMs < SETTLED_MS) return undefined;
  return [stats.dev, stats.ino, stats.size, stats.ctimeNs, stats.mtimeNs].join();
}

function hashContent(descriptor: number, algorithm: string): string {
  const hash = createHash(algorithm);
  for (let length = fs.readSync(descriptor, chunk); length > 0; length = fs.readSync(descriptor, chunk))
    hash.update(chunk.subarray(0, length));
  return hash.digest('hex');
}

export function hashFile(file: string, algorithm: 'md5' | 'sha256'): string {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(file, 'r');
    const identity = identityOf(descriptor);
    if (identity === undefined) return hashContent(descriptor, algorithm);
    const key = `${algorithm} ${identity} ${file}`;
    const hash = remembered.get(key) ?? hashContent(descriptor, algorithm);
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    remembered.set(key, hash);
    return hash;
  } catch (error) {
    throw fileError(file, error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
