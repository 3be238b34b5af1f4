import type { Outcome } from '../../model/result.ts';

/** The decoder that a failure itself shows to give the published answer. It need not be a target of the run. */
export function confirmingDecoder({ findings = [], checkedWith }: Partial<Outcome>): string | undefined {
  const named = findings.find(({ confirmedBy }) => confirmedBy)?.confirmedBy;
  return named ?? (checkedWith === 'manifest' ? 'the decoder that the manifest came from' : undefined);
}
