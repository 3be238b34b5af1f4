import { FinalError } from './http.ts';

export interface Limits {
  downloadBytes: number;
  /** Of one file out of an archive. */
  memberBytes: number;
  /** Of all that is unpacked from one archive. */
  unpackedBytes: number;
}

const GIB = 2 ** 30;

/** The largest download in Fluster's catalogue is Argon's archive, of about 7 GB. */
export const LIMITS: Limits = { downloadBytes: 32 * GIB, memberBytes: 16 * GIB, unpackedBytes: 128 * GIB };

export function sizeText(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['bytes', 'KiB', 'MiB', 'GiB'][power]}`;
}

export function checkSize(what: string, bytes: number, limitBytes: number): void {
  if (bytes > limitBytes) throw new FinalError(`${what} is larger than the limit of ${sizeText(limitBytes)}`);
}

/** A stage of a pipeline that passes bytes on and gives their running total, so that `onTotal` can throw. */
export function counting(onTotal: (bytes: number) => void): (chunks: AsyncIterable<Buffer>) => AsyncGenerator<Buffer> {
  return async function* (chunks) {
    let total = 0;
    for await (const chunk of chunks) {
      total += chunk.length;
      onTotal(total);
      yield chunk;
    }
  };
}
