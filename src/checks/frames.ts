// src/checks: the checks that several suites share: pure functions from traces to findings.
// Whether decoded frames are the right ones. These say that they are not, and where; ./explain says how and why.

import type { FrameChecksums } from '../model/case.ts';
import type { Finding } from '../model/finding.ts';
import { PLANES, type Shape, type Size, samplingOf, sizeText } from '../model/picture.ts';
import type { FrameRecord, Track } from '../model/trace.ts';
import { countFindings } from './sequence.ts';

export type ExpectedFrame = Shape & Pick<FrameRecord, 'hashes'>;

/** The first frame that `compare` finds fault with, and a wrong number of frames. */
function firstDeparture(
  frames: readonly FrameRecord[],
  count: number,
  compare: (frame: FrameRecord, index: number) => Finding | undefined,
): Finding[] {
  for (const [index, frame] of frames.slice(0, count).entries()) {
    const finding = compare(frame, index);
    if (!finding) continue;
    const located = { ...finding, frame: index, message: `frame ${index} of ${count}${finding.message}` };
    return [located, ...countFindings(frames.length, count)];
  }
  return countFindings(frames.length, count);
}

function sizeFinding(expected: Size, actual: Size): Finding | undefined {
  const sizes = { expected: sizeText(expected), actual: sizeText(actual) };
  if (sizes.expected === sizes.actual) return undefined;
  return { kind: 'size-mismatch', message: ` is ${sizes.actual}, not ${sizes.expected}`, ...sizes };
}

export function checkMd5({ md5, frames }: Track, expected: string): Finding[] {
  if (md5 === undefined && frames.length > 0) throw new Error('the plan did not ask for an MD5');
  if (md5 === expected) return [];
  const message = `the MD5 of the output (${frames.length} frames) is ${md5}; the published one is ${expected}`;
  return [{ kind: 'pixels-differ', message, expected, actual: md5 }];
}

export function checkHashes({ frames }: Track, expected: readonly ExpectedFrame[]): Finding[] {
  return firstDeparture(frames, expected.length, (frame, index) => {
    const wanted = expected[index];
    if (!wanted?.hashes.length) throw new Error(`there are no hashes to hold frame ${index} against`);
    const plane = PLANES.find((_, position) => frame.hashes[position] !== wanted.hashes[position]);
    const formats = frame.format === wanted.format ? '' : ` (it is ${frame.format}, not ${wanted.format})`;
    return (
      sizeFinding(wanted, frame) ??
      (plane && { kind: 'pixels-differ', plane, message: `: plane ${plane} differs${formats}` })
    );
  });
}

/** The plan asks for one checksum for each of the expectation's layouts, in order. */
export function checkChecksums(
  track: Track,
  { checksums, layouts, algorithm, orWholeStream }: FrameChecksums,
): Finding[] {
  if (orWholeStream && track.frames.length > 1) return checkMd5(track, checksums[0] ?? '');
  const inLayout = (layout: number): Finding[] =>
    firstDeparture(track.frames, checksums.length, (frame, index) => {
      const expected = checksums[index];
      const actual = frame.checksum?.split(' ')[layout];
      if (actual === expected) return undefined;
      return { kind: 'pixels-differ', message: `: its ${algorithm} is ${actual}, not ${expected}`, expected, actual };
    });
  const reach = (findings: Finding[]): number => findings[0]?.frame ?? Infinity;
  return layouts.map((_, layout) => inLayout(layout)).reduce((best, next) => (reach(next) > reach(best) ? next : best));
}

/** The plan measures each frame against a reference that has `count`. */
export function checkWithin({ frames }: Track, count: number, maxError: number): Finding[] {
  return firstDeparture(frames, count, (frame, index) => {
    const { against } = frame;
    if (!against) throw new Error(`frame ${index} was not measured against the reference`);
    const formats = { expected: against.format, actual: frame.format };
    if (!against.planes)
      return (
        sizeFinding(against, frame) ?? {
          kind: 'format-mismatch',
          message: ` is ${frame.format}, not ${against.format}`,
          ...formats,
        }
      );
    const position = against.planes.findIndex((plane) => plane.maxError > maxError);
    const plane = PLANES[position];
    const actual = against.planes[position]?.maxError;
    const message = `, plane ${plane}: differs from the reference by up to ${actual}; the tolerance is ${maxError}`;
    return plane && { kind: 'pixels-differ', plane, message, expected: maxError, actual };
  });
}

/** An MD5 covers the bytes and not their arrangement: 144x176 hashes like 176x144, and 12 bits like 10. */
export function checkArrangement({ frames }: Track, expected: readonly Shape[]): Finding[] {
  if (frames.length !== expected.length) return [];
  return firstDeparture(frames, frames.length, (frame, index) => {
    const wanted = expected[index];
    const isSameArea = wanted && wanted.width * wanted.height === frame.width * frame.height;
    if (!isSameArea) return undefined;
    const formats = { expected: wanted.format, actual: frame.format };
    const isOtherDepth = samplingOf(wanted.format).depth !== samplingOf(frame.format).depth;
    const message = ` is declared ${frame.format}, not ${wanted.format}`;
    return sizeFinding(wanted, frame) ?? (isOtherDepth ? { kind: 'format-mismatch', message, ...formats } : undefined);
  });
}
