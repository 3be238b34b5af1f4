import type { Finding } from '../../model/finding.ts';
import { firstOf } from '../findings.ts';
import { checkStamps } from '../sequence.ts';

/** Anything that is known by the stamp in its pixels: a frame, or a packet that was decoded. */
export interface Stamped {
  /** Null where none can be read. */
  stamp: number | null;
}

export interface ExpectedPicture {
  stamp: number;
  /** Of each plane, where the codec is bit-exact. */
  hashes?: string[];
}

/** Exactly the expected pictures came, in their order, and with their hashes where both sides have them. */
export function checkPictures(
  seen: readonly (Stamped & { hashes?: string[] })[],
  expected: readonly ExpectedPicture[],
): Finding[] {
  const hashesOf = new Map<number | null, string[] | undefined>(expected.map(({ stamp, hashes }) => [stamp, hashes]));
  const differing = seen.flatMap(({ stamp, hashes }, frame): Finding[] => {
    const values = { expected: hashesOf.get(stamp)?.join(' '), actual: hashes?.join(' ') };
    if (values.expected === undefined || values.actual === undefined || values.expected === values.actual) return [];
    const message = `frame ${frame}: the pixels of picture ${stamp} are not those that the reference decodes`;
    return [{ kind: 'pixels-differ', message, frame, ...values }];
  });
  const sequence = checkStamps(
    seen.map(({ stamp }) => stamp),
    expected.map(({ stamp }) => stamp),
  );
  return [...sequence, ...firstOf(differing)];
}
