import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { fileError } from '../system/errors.ts';

export async function md5OfFile(file: string): Promise<string> {
  const hash = createHash('md5');
  try {
    for await (const chunk of fs.createReadStream(file, { highWaterMark: 2 ** 20 })) hash.update(chunk);
  } catch (error) {
    throw fileError(file, error);
  }
  return hash.digest('hex');
}

export function isFile(file: string): boolean {
  return fs.existsSync(file) && fs.statSync(file).isFile();
}
