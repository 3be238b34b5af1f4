import fs from 'node:fs';
import { fileError, InputError } from './errors.ts';

const DEFAULT_LIMIT_BYTES = 64 * 2 ** 20;

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a byte-order mark, UTF-16 shows in the zero half of the first character.
  if (first && second === 0) return 'utf-16le';
  if (first === 0 && second) return 'utf-16be';
  return 'utf-8';
}

function readLimited(file: string, limitBytes: number): Buffer {
  const descriptor = fs.openSync(file, 'r');
  try {
    const chunks: Buffer[] = [];
    // Pipes and devices have no size to check beforehand.
    for (let total = fs.fstatSync(descriptor).size, read = 0; Math.max(total, read) <= limitBytes; total = 0) {
      const chunk = Buffer.allocUnsafe(Math.max(total, 65536));
      const length = fs.readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      read += length;
    }
    throw new Error(`larger than the limit of ${limitBytes / 2 ** 20} MiB`);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Reads text as editors save it: UTF-8 or UTF-16, with or without a mark, any line ending. Lines end in `\n`. */
export function readTextFile(file: string, limitBytes: number = DEFAULT_LIMIT_BYTES): string {
  let bytes: Buffer;
  try {
    bytes = readLimited(file, limitBytes);
  } catch (error) {
    throw fileError(file, error);
  }
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r+\n|\r/g, '\n');
  } catch {
    const [before = ''] = new TextDecoder(encoding).decode(bytes).split('\ufffd');
    throw new InputError(`${file}:${before.split('\n').length}: not valid ${encoding.toUpperCase()}; save it as UTF-8`);
  }
}
