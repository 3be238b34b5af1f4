import type { Finding } from '../../model/finding.ts';
import type { FrameRecord } from '../../model/trace.ts';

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

export function stampOf(frame: FrameRecord): number | null {
  return frame.stamps?.[0] ?? null;
}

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
  kind: string,
  frame: number,
  subject: string,
  values: { expected: string | number; actual: string | number },
  remark?: string,
): Finding {
  const message = `frame ${frame}: ${subject} is ${values.actual}, and should be ${values.expected}`;
  return { kind, message: remark ? `${message}; ${remark}` : message, frame, ...values };
}

/** Exactly the expected pictures came, in their order, and with their hashes where both sides have them. */
export function checkPictures(
  seen: readonly (Stamped & { hashes?: string[] })[],
  expected: readonly ExpectedPicture[],
): Finding[] {
  const byStamp = new Map(expected.map((picture) => [picture.stamp, picture]));
  const found = new Set<number>();
  const findings: Finding[] = [];
  seen.forEach(({ stamp, hashes }, frame) => {
    const say = (kind: string, remark: string): void => {
      const values = { expected: expected[frame]?.stamp ?? 'none', actual: stamp ?? 'unreadable' };
      findings.push(mismatch(kind, frame, 'the picture', values, remark));
    };
    const wanted = stamp === null ? undefined : byStamp.get(stamp);
    if (stamp === null) say('stamp-unreadable', 'its pixels are damaged');
    else if (!wanted) say('picture-unexpected', 'it should not have come at all');
    else if (found.has(stamp)) say('frames-duplicated', 'it came before');
    if (stamp !== null) found.add(stamp);
    if (wanted?.hashes && hashes && wanted.hashes.join() !== hashes.join()) {
      const values = { expected: wanted.hashes.join(' '), actual: hashes.join(' ') };
      const message = `frame ${frame}: the pixels of picture ${stamp} are not those that the reference decodes`;
      findings.push({ kind: 'pixels-differ', message, frame, ...values });
    }
  });
  expected.forEach(({ stamp }, frame) => {
    // A frame that came and cannot be read is damaged, not missing.
    if (found.has(stamp) || (seen.length === expected.length && seen[frame]?.stamp === null)) return;
    const message = `frame ${frame}: picture ${stamp} never came; ${seen.length} frames came, of ${expected.length}`;
    findings.push({ kind: 'frames-dropped', message, frame, expected: stamp, actual: seen[frame]?.stamp ?? 'none' });
  });
  const arrivals = [...found].filter((stamp) => byStamp.has(stamp));
  const order = expected.filter(({ stamp }) => found.has(stamp));
  arrivals.forEach((actual, position) => {
    const stamp = order[position]?.stamp ?? actual;
    const frame = seen.findIndex((one) => one.stamp === actual);
    if (stamp !== actual)
      findings.push(mismatch('frames-reordered', frame, 'the picture', { expected: stamp, actual }));
  });
  return firstOfEachKind(findings);
}
