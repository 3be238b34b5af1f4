// Errors that keep their class on the way from an engine to its supervisor.
import { codeOf, InputError } from '../system/errors.ts';

/** GStreamer does not accept something that a plan says: the pipeline's text, a link, a property, a pad or caps. */
export class PlanRejected extends Error {}

/** Frames came in a pixel format that Frameproof has no repacker for. */
export class UnknownFormat extends Error {}

/** An outside command died of a signal. */
export class ChildCrash extends Error {}

export const ERROR_CLASSES = {
  input: InputError,
  'plan-rejected': PlanRejected,
  'unknown-format': UnknownFormat,
  'child-crashed': ChildCrash,
  other: Error,
};
export type ErrorCause = keyof typeof ERROR_CLASSES;

/** By the `code` that an addon gives its error. */
const ADDON_CAUSES: Readonly<Record<string, ErrorCause>> = { EPLAN: 'plan-rejected', EFORMAT: 'unknown-format' };

export function causeOf(error: unknown): ErrorCause {
  if (error instanceof ChildCrash) return 'child-crashed';
  if (error instanceof InputError) return 'input';
  return ADDON_CAUSES[codeOf(error) ?? ''] ?? 'other';
}
