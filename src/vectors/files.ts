import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { fileError } from '../system/errors.ts';

/** A checksum that a suite gives for a download. */
export interface Checksum {
  algorithm: 'md5' | 'sha256';
  digest: string;
}

export async function digestOfFile(file: string, algorithm: Checksum['algorithm']): Promise<string> {
  const hash = createHash(algorithm);
  try {
    for await (const chunk of fs.createReadStream(file, { highWaterMark: 2 ** 20 })) hash.update(chunk);
  } catch (error) {
    throw fileError(file, error);
  }
  return hash.digest('hex');
}

export function md5OfFile(file: string): Promise<string> {
  return digestOfFile(file, 'md5');
}

export async function hasChecksum(file: string, { algorithm, digest }: Checksum): Promise<boolean> {
  return (await digestOfFile(file, algorithm)) === digest;
}

export function isFile(file: string): boolean {
  return fs.existsSync(file) && fs.statSync(file).isFile();
}
