// What "fails in the same way" means.
import { type HashedFrame, keyOf } from '../../checks/explain/frames.ts';
import { isFailure } from '../../model/result.ts';
import { signatureOf } from '../../results/triage/signature.ts';
import type { Attempt } from '../../runner/cases/attempt.ts';

/** One failure, without what depends on the clip's length or name. */
export interface Sighting {
  signature: string;
  /** Where pixels are wrong: the expected frames, from the first wrong one to the last. */
  spoiled: string[];
  /** The first wrong frame, as it came out. */
  output?: string;
}

export type Failure = Pick<Attempt, 'status' | 'findings' | 'runs'>;

/** `expected` are the right frames of the stream in `file`. Undefined for anything but a failure. */
export function sightingOf(
  { status, findings, runs }: Failure,
  file: string,
  expected: readonly HashedFrame[],
): Sighting | undefined {
  if (!isFailure(status)) return undefined;
  const plain = findings.map((finding) => {
    const message = finding.message.replaceAll(` (${file})`, '').replace(/ \(and \d+ more\)/, '');
    // A busy loop is caught at another place each time.
    return { ...finding, message: status === 'timeout' ? (message.split('\n')[0] ?? '') : message };
  });
  const signature = signatureOf({ status, findings: plain });
  const { frame, lastFrame } = findings[0] ?? {};
  if (frame === undefined || lastFrame === undefined) return { signature, spoiled: [] };
  const output = runs[0]?.trace?.tracks.out?.frames[frame];
  return { signature, spoiled: expected.slice(frame, lastFrame + 1).map(keyOf), output: output && keyOf(output) };
}

export class Fault {
  readonly #sightings: Sighting[] = [];

  learn(sighting: Sighting): void {
    this.#sightings.push(sighting);
  }

  matches({ signature, spoiled: [first], output }: Sighting): boolean {
    // A race strikes anywhere.
    const wanders = new Set(this.#sightings.flatMap(({ spoiled }) => spoiled[0] ?? [])).size > 1;
    return this.#sightings.some((known) => {
      // The same wrong picture can get another name when there are no later frames to compare it with.
      if (output !== undefined && output === known.output && first === known.spoiled[0]) return true;
      const isInPlace = wanders || first === undefined || known.spoiled.length === 0 || known.spoiled.includes(first);
      return signature === known.signature && isInPlace;
    });
  }
}
