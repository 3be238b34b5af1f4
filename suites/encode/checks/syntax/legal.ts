// Whether a stream keeps to what it declares.
import { firstOfEachKind } from '../../../../src/checks/findings.ts';
import { reorderDepthOf } from '../../../../src/media/reorder.ts';
import type { Finding } from '../../../../src/model/finding.ts';
import { sizeText } from '../../../../src/model/picture.ts';
import type { Rational } from '../../../../src/model/time.ts';
import { checkBucket } from '../rate.ts';
import type { Level, Sequence, StreamSyntax } from './stream.ts';

/** A rate such as 29.97 may be declared in rounded ticks. */
const FRAME_RATE_SLACK = 0.002;

function exceeded(level: Level, what: string): Finding[] {
  return [{ kind: 'level-exceeded', message: `the stream declares level ${level.name}, which ${what}` }];
}

function levelFindings(sequence: Sequence, fps: number): Finding[] {
  const { width, height, level, pictureBuffers = 0 } = sequence;
  if (level === undefined) return [];
  if (typeof level === 'number')
    return [{ kind: 'level-exceeded', message: `the stream declares the level ${level}, which its standard lacks` }];
  if (width * height > level.samples || width > level.width || height > level.height)
    return exceeded(level, `does not hold pictures of ${sizeText(sequence)}`);
  const mostFps = level.samplesPerSecond / (width * height);
  if (fps > mostFps)
    return exceeded(level, `allows ${mostFps.toFixed(1)} frames of ${sizeText(sequence)} a second, not ${fps}`);
  if (pictureBuffers > (level.pictureBuffers ?? Infinity))
    return exceeded(
      level,
      `has ${level.pictureBuffers} picture buffers at ${sizeText(sequence)}, not ${pictureBuffers}`,
    );
  return [];
}

/** Where the level changes, the highest is given the whole stream. */
function bitrateFindings(sequences: readonly Sequence[], bytes: readonly number[], rate: Rational): Finding[] {
  const levels = sequences.flatMap(({ level }) => (typeof level === 'object' ? level : []));
  const [level] = levels.sort((a, b) => b.kbps - a.kbps);
  if (!level || levels.length < sequences.length) return [];
  return checkBucket(bytes, rate, level.kbps, level.bufferKbit).flatMap(({ message }) =>
    exceeded(level, `does not allow its bitrate: ${message}`),
  );
}

function reorderFindings({ sequences, orderCounts }: StreamSyntax): Finding[] {
  const expected = sequences.reduce((most, { reorderDepth = Infinity }) => Math.max(most, reorderDepth), 0);
  const actual = orderCounts.reduce((most, group) => Math.max(most, reorderDepthOf(group)), 0);
  if (actual <= expected) return [];
  const message = `the stream declares a reorder depth of ${expected}, and has one of ${actual}`;
  return [{ kind: 'reorder-depth-exceeded', message, expected, actual }];
}

function frameRateFindings({ fixedFrameRate: actual }: Sequence, expected: number): Finding[] {
  if (actual === undefined || Math.abs(actual / expected - 1) <= FRAME_RATE_SLACK) return [];
  const message = `the stream declares a fixed ${actual.toFixed(3)} frames a second, and the source has ${expected.toFixed(3)}`;
  return [{ kind: 'frame-rate-wrong', message, expected, actual }];
}

/** `bytes` are those of each coded frame. Without them, the bitrate is not held to the level. */
export function checkLegal(syntax: StreamSyntax, rate: Rational, bytes?: readonly number[]): Finding[] {
  const { sequences } = syntax;
  const fps = rate.num / rate.den;
  const findings = [
    ...reorderFindings(syntax),
    ...syntax.findings,
    ...sequences.flatMap((sequence) => [...levelFindings(sequence, fps), ...frameRateFindings(sequence, fps)]),
    ...(bytes ? bitrateFindings(sequences, bytes, rate) : []),
  ];
  return firstOfEachKind(findings);
}
