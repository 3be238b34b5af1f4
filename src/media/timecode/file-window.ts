import fs from 'node:fs';
import type { Nanoseconds, Rational } from '../../model/time.ts';
import { fileError, InputError } from '../../system/errors.ts';
import type { Timecode } from './timecode.ts';

/** Reads parts of a file that may be far larger than memory. */
export interface FileWindow {
  size: number;
  /** Fewer bytes at the end of the file. */
  read(offset: number, length: number): Buffer;
}

/** A stretch of a container's timecode track, over which labels count on from `start`. */
export interface TimecodeRun {
  start: Timecode;
  rate: Rational;
  /** On the file's presentation timeline. */
  at: Nanoseconds;
  frameCount: number;
}

/** `what` names the structure that `use` reads, for the error if it reads past its end. */
export function withFile<Value>(file: string, what: string, use: (window: FileWindow) => Value): Value {
  let descriptor: number;
  try {
    descriptor = fs.openSync(file, 'r');
  } catch (error) {
    throw fileError(file, error);
  }
  try {
    const { size } = fs.fstatSync(descriptor);
    const read = (offset: number, length: number): Buffer => {
      const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(length, size - offset)));
      return bytes.subarray(0, bytes.length && fs.readSync(descriptor, bytes, 0, bytes.length, offset));
    };
    return use({ size, read });
  } catch (error) {
    if (error instanceof RangeError) throw new InputError(`${file}: its ${what} is damaged`, { cause: error });
    throw error;
  } finally {
    fs.closeSync(descriptor);
  }
}
