// src/plans: the tables of decoders, encoders and compositors, and the plans made from them.
import type { Target } from '../model/target.ts';

/** The target cannot do what a case asks. Thrown from anywhere in a case, it gives the status `unsupported`. */
export class Unsupported extends Error {}

/** The target's name for an element of the tables. */
export function elementOf(target: Target, name: string): string {
  const element = target.offers[name];
  if (element === undefined) throw new Unsupported(`GStreamer has no ${name} element for this target`);
  return element;
}
