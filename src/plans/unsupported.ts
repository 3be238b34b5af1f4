// src/plans: the tables of decoders, encoders and compositors, and the plans made from them.
import type { Target } from '../model/target.ts';
import type { Trace } from '../model/trace.ts';

/** The target cannot do what a case asks. Thrown from anywhere in a case, it gives the status `unsupported`. */
export class Unsupported extends Error {}

/** The target's name for an element of the tables. */
export function elementOf(target: Target, name: string): string {
  const element = target.offers[name];
  if (element === undefined) throw new Unsupported(`GStreamer has no ${name} element for this target`);
  return element;
}

/** Only a decode shows that FFmpeg cannot give a stream to the GPU at all. */
export function requireHardwarePath({ hardwareRefusal }: Trace, { tryUnsupported }: { tryUnsupported: boolean }): void {
  if (hardwareRefusal === 'not-offered' && !tryUnsupported)
    throw new Unsupported("this FFmpeg has no hardware path for the stream's format");
}
