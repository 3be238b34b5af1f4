// Whether an encoder predicts from as many pictures as it was told to. Headers say only what it may do, so this goes
// by what it costs to show two unrelated pictures in turn.
import type { Finding } from '../../../src/model/finding.ts';
import { sum } from '../../../src/system/collections.ts';

/** `bytes` are those of each frame. One that is found in a reference takes under `percent` of what a new one does. */
export function checkReferences(bytes: readonly number[], references: number, percent: number): Finding[] {
  const [, whenNew = 1, ...repeats] = bytes;
  const actual = Math.round((100 * sum(repeats)) / repeats.length / whenNew);
  const isPredicted = actual < percent;
  if (isPredicted === references > 1) return [];
  const cost = `a picture that was shown two frames before takes ${actual}% of the bytes of a new one`;
  const message = isPredicted
    ? `with one reference, ${cost}, so the encoder uses more`
    : `with ${references} references, ${cost}; the limit is ${percent}%`;
  return [{ kind: 'references-wrong', message, expected: percent, actual }];
}
