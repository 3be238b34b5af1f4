import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { fileError } from './errors.ts';

const chunk = Buffer.allocUnsafe(2 ** 18);

export function hashFile(file: string, algorithm: 'md5' | 'sha256'): string {
  const hash = createHash(algorithm);
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(file, 'r');
    for (let length = fs.readSync(descriptor, chunk); length > 0; length = fs.readSync(descriptor, chunk))
      hash.update(chunk.subarray(0, length));
  } catch (error) {
    throw fileError(file, error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
  return hash.digest('hex');
}
