// A reference decoder that is no target of the run can still clear a vector. Results say so in their first finding.
import type { Outcome } from '../../model/result.ts';

export function voucherNote(reference: string): string {
  return `expected frames from ${reference}, which gives the published answer`;
}

/** Who is known, from a failure itself, to give the published answer. */
export function voucherOf({ findings = [], checkedWith }: Partial<Outcome>): string | undefined {
  const named = findings.flatMap(
    ({ message }) => /expected frames from (\S+), which gives the published answer$/.exec(message)?.[1] ?? [],
  );
  return named[0] ?? (checkedWith === 'manifest' ? 'the decoder that the manifest came from' : undefined);
}
