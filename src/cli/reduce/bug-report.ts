// The text for a bug tracker. It is Markdown, and readable on a terminal as it is.
import path from 'node:path';
import { block } from '../../bisect/summary.ts';
import { CODECS } from '../../model/codec.ts';
import { type Shape, shapeText } from '../../model/picture.ts';
import { driverOf, type Target } from '../../model/target.ts';
import { deviceLabel } from '../../results/reports/labels.ts';
import { plural } from '../../system/wording.ts';
import type { PlainLines, Reduction } from './reduction.ts';

const MOST_RANGES = 12;
const MOST_FINDING_LINES = 16;

const RECOVERY_POINT =
  'It starts at a recovery point, and not at an IDR picture. A decoder may therefore warn of pictures that it never had.';

const UNFINISHED = {
  interrupted: 'The search was interrupted, so a smaller clip may exist.',
  'device-lost': 'The search stopped when the GPU was lost, so a smaller clip may exist.',
};

/** `3, 4, 5, 9` as `3-5, 9`. */
export function rangesText(numbers: readonly number[]): string {
  const starts = numbers.filter((number, at) => numbers[at - 1] !== number - 1);
  const ends = numbers.filter((number, at) => numbers[at + 1] !== number + 1);
  const ranges = starts.map((start, at) => (start === ends[at] ? `${start}` : `${start}-${ends[at]}`));
  return (ranges.length > MOST_RANGES ? [...ranges.slice(0, MOST_RANGES - 1), '...', ranges.at(-1)] : ranges).join(
    ', ',
  );
}

function targetLines(target: Target): string[] {
  const driver = driverOf(target);
  return [
    target.id,
    ...(target.device ? [deviceLabel(target)] : []),
    ...(driver ? [`${driver.name} ${driver.version}`] : []),
    ...Object.entries(target.versions).flatMap(([name, version]) => (name === 'driver' ? [] : `${name} ${version}`)),
  ];
}

export function bugReport(reduction: Reduction, target: Target, frames: readonly Shape[], lines: PlainLines): string {
  const { ending, findings, rate, original, md5 } = reduction;
  const { label, isBitExact } = CODECS[reduction.codec];
  const shapes = [...new Set(frames.map(shapeText))].slice(0, MOST_RANGES).join(', then ');
  const kept = `${original.keptFrames.length > 1 ? 'frames' : 'frame'} ${rangesText(original.keptFrames)}`;
  const failure = findings.flatMap(({ kind, message }) => `${kind}: ${message}`.split('\n'));
  return [
    `## ${label}: ${findings[0]?.kind ?? reduction.status} in a clip of ${plural(reduction.frames, 'frame')}`,
    '',
    ...block('Target', targetLines(target)),
    ...block('Failure', [
      ...failure.slice(0, MOST_FINDING_LINES),
      `It failed in ${rate.failures} of ${plural(rate.attempts, 'attempt')}.`,
    ]),
    ...block('Clip', [
      `${path.basename(reduction.file)}: ${shapes}, ${plural(reduction.bytes, 'byte')}`,
      `It is ${kept} of the ${original.frames} in ${path.basename(original.file)}, counted from 0. Nothing was coded again.`,
      ...(reduction.lacksIdr ? [RECOVERY_POINT] : []),
      ...(ending === 'complete' ? [] : [UNFINISHED[ending]]),
    ]),
    ...block('To reproduce, in the folder of the clip', lines.plain ? [lines.plain] : []),
    ...block('Expected', [
      isBitExact
        ? `A correct decoder gives the MD5 ${md5}. ${path.basename(reduction.checksums)} has that of each frame.`
        : `Correct ${label} decoders may differ a little from each other, so compare the pictures and not their MD5s.`,
      ...(lines.reference ? ['This decodes it in software:', lines.reference] : []),
    ]),
    ...block(
      'Attached',
      [reduction.file, reduction.checksums, ...reduction.artifacts].map((file) => path.basename(file)),
    ),
  ].join('\n');
}
