// How an entry limits the failures that it covers, so that a worse one in the same case still shows.
import type { Finding } from '../../model/finding.ts';
import { isAboutPixels } from '../../model/finding-kinds.ts';
import type { Outcome } from '../../model/result.ts';
import { InputError } from '../../system/errors.ts';

export interface Bounds {
  /** All findings are of these kinds. */
  kinds?: string[];
  /** One finding says one of these texts. */
  messages?: string[];
  /** No sample is further off. */
  maxError?: number;
  /** No frame outside these is wrong. */
  wrongFrames?: { first: number; last: number };
  /** The output has one of these hashes. */
  outputHashes?: string[];
}

export type AttemptOutcome = Pick<Outcome, 'status' | 'findings' | 'outputHash'>;

export function boundsOf({ kinds, messages, maxError, wrongFrames, outputHashes }: Bounds): Bounds {
  return { kinds, messages, maxError, wrongFrames, outputHashes };
}

export function isBounded(entry: Bounds): boolean {
  return Object.values(boundsOf(entry)).some((bound) => bound !== undefined);
}

export function parseMaxError(text: string, place: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InputError(`${place}: max-error takes a whole number of levels, not "${text}"`);
}

export function parseWrongFrames(text: string, place: string): Bounds['wrongFrames'] {
  const [, first, last = first] = /^(\d+)(?:\s*[-–]\s*(\d+))?$/.exec(text) ?? [];
  if (first !== undefined && Number(first) <= Number(last)) return { first: Number(first), last: Number(last) };
  throw new InputError(`${place}: wrong-frames takes a frame or a range, such as 4-11, not "${text}"`);
}

/** A wrong picture that was not measured is within no bound. */
export function isFindingWithin({ maxError, wrongFrames }: Bounds, finding: Finding): boolean {
  const isPicture = isAboutPixels(finding.kind);
  if (isPicture && maxError !== undefined && (finding.maxError ?? Infinity) > maxError) return false;
  if (!wrongFrames) return true;
  if (finding.frame === undefined) return !isPicture;
  const last = finding.lastFrame ?? (isPicture ? Infinity : finding.frame);
  return finding.frame >= wrongFrames.first && last <= wrongFrames.last;
}

/** The bounds that are about a failure as a whole. */
export function isFailureWithin({ messages, outputHashes }: Bounds, { findings, outputHash }: AttemptOutcome): boolean {
  if (outputHashes && !outputHashes.includes(outputHash ?? '')) return false;
  return messages === undefined || findings.some(({ message }) => messages.some((text) => message.includes(text)));
}
