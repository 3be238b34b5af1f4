import fs from 'node:fs';
import path from 'node:path';
import { constants, gunzipSync } from 'node:zlib';
import { codeOf, fileError, InputError } from '../../system/errors.ts';

const HEAD_BYTES = 4096;

function headOf(file: string): string {
  const descriptor = fs.openSync(file, 'r');
  try {
    const buffer = Buffer.alloc(HEAD_BYTES);
    const head = buffer.subarray(0, fs.readSync(descriptor, buffer));
    const isGzip = head[0] === 0x1f && head[1] === 0x8b;
    return (isGzip ? gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH }) : head).toString();
  } catch {
    return '';
  } finally {
    fs.closeSync(descriptor);
  }
}

export interface OutFile {
  file: string;
  /** A pipe or a device, which is written to and never replaced. */
  isStream: boolean;
}

/** Where `--out` leads: a folder gets `name` inside it. A file there is replaced only if it starts as our reports do. */
export function outFile(out: string, name: string, starts: readonly (string | RegExp)[]): OutFile {
  try {
    const isFolder = out.endsWith('/') || fs.statSync(out, { throwIfNoEntry: false })?.isDirectory();
    const file = path.resolve(isFolder ? path.join(out, name) : out);
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats) return { file, isStream: false };
    if (!stats.isFile()) return { file, isStream: true };
    const head = headOf(file);
    if (
      stats.size > 0 &&
      !starts.some((start) => (typeof start === 'string' ? head.startsWith(start) : start.test(head)))
    ) {
      throw new InputError(
        `${file}: not a report written by Frameproof, so left alone; remove it or choose another --out`,
      );
    }
    return { file: fs.realpathSync(file), isStream: false };
  } catch (error) {
    throw codeOf(error) === undefined ? error : fileError(out, error);
  }
}
