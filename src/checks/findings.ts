// Making and thinning out findings.
import type { Finding } from '../model/finding.ts';
import type { FindingKind } from '../model/finding-kinds.ts';

/** The first of several alike, saying how many there are. */
export function firstOf(findings: readonly Finding[]): Finding[] {
  const [first] = findings;
  if (!first) return [];
  const more = findings.length > 1 ? ` (and ${findings.length - 1} more)` : '';
  return [{ ...first, message: `${first.message}${more}` }];
}

/** One finding of each kind, in order of first appearance. */
export function firstOfEachKind(findings: readonly Finding[]): Finding[] {
  const kinds = new Set(findings.map(({ kind }) => kind));
  return [...kinds].flatMap((kind) => firstOf(findings.filter((finding) => finding.kind === kind)));
}

/** `frame 3: SUBJECT is 7, and should be 5`. */
export function mismatch(
  kind: FindingKind,
  frame: number,
  subject: string,
  values: { expected: string | number; actual: string | number },
  remark?: string,
): Finding {
  const message = `frame ${frame}: ${subject} is ${values.actual}, and should be ${values.expected}`;
  return { kind, message: remark ? `${message}; ${remark}` : message, frame, ...values };
}
