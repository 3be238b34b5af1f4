// What must hold of one sink or pad. An expectation with nothing to look at fails.

import { checkChecksums, checkHashes, checkMd5, type ExpectedFrame } from '../../../src/checks/frames.ts';
import { checkStamps, countFindings } from '../../../src/checks/sequence.ts';
import { checkTimecodes } from '../../../src/checks/timing/timecodes.ts';
import { checkTimes, timesOf } from '../../../src/checks/timing/times.ts';
import { addFrames, type Timecode } from '../../../src/media/timecode/timecode.ts';
import type { Finding } from '../../../src/model/finding.ts';
import { frameTime, type Nanoseconds, type Rational } from '../../../src/model/time.ts';
import type { Timing, Track } from '../../../src/model/trace.ts';
import { stampOf } from '../../../src/model/trace.ts';
import { capsField, type FedFrame } from './feed.ts';
import type { Output } from './outputs.ts';
import type { TrackExpectation } from './schema.ts';
import { millisecondsOf, parseRate } from './values.ts';

const DEFAULT_TIME_TOLERANCE: Nanoseconds = 1000n;
const ABOUT_PIXELS = ['pictures', 'pixels', 'decoded', 'md5', 'hashes'] as const;
const ABOUT_BUFFERS = ['times', 'timecodes', 'caps', 'lag'] as const;

/** Answers that take an engine to work out. */
export interface Answers {
  fed: readonly FedFrame[];
  /** For `pixels` and `decoded`. */
  frames: ExpectedFrame[][];
}

/** What is known of one sink, file or pad. */
export type Seen = Pick<Output, 'track' | 'buffers' | 'timed' | 'printed'>;

export function buffersOf({ frames, packets }: Track): Timing[] {
  return frames.length > 0 ? frames : packets;
}

export function nothingToCheck(message: string): Finding[] {
  return [{ kind: 'nothing-to-check', message }];
}

export function needsPixels(wanted: TrackExpectation): boolean {
  return ABOUT_PIXELS.some((key) => wanted[key]) || wanted.times === 'fed' || wanted.timecodes === 'fed';
}

export function sinceEpoch(track: Track, epoch: number): Track {
  const isLate = (buffer: Timing): boolean => buffer.epoch >= epoch;
  return { ...track, frames: track.frames.filter(isLate), packets: track.packets.filter(isLate) };
}

function pictureFindings({ frames }: Track, wanted: readonly number[]): Finding[] {
  const findings = checkStamps(frames.map(stampOf), wanted);
  if (new Set(wanted).size === wanted.length) return findings;
  // Where the list repeats a picture, a departure from it has more than one reading.
  return findings.slice(0, 1).map((finding) => ({ ...finding, kind: 'picture-unexpected' }));
}

function timeFindings(track: Track, wanted: TrackExpectation, fed: readonly FedFrame[]): Finding[] {
  const { times, clock = 'running', 'time-tolerance': tolerance = DEFAULT_TIME_TOLERANCE } = wanted;
  if (!times) return [];
  const buffers = buffersOf(track);
  const listed = times === 'fed' ? fed.map((frame) => frame.times[clock]) : times;
  const all = Array.isArray(listed) ? listed : buffers.map((_, index) => listed.start + frameTime(index, listed.rate));
  const expected = all.flatMap((time, stamp) => (time === undefined ? [] : [{ stamp, time }]));
  if (expected.length === 0) return nothingToCheck('the frames were fed without times');
  const seen = buffers.map((buffer, stamp) => ({ stamp, ...timesOf(buffer, track, clock) }));
  // A container rounds to its own ticks. Those as coarse as a frame would hide any fault.
  const tickNs = (1e9 * track.timeBase.num) / track.timeBase.den;
  const isRounded = tickNs > Number(tolerance) && tickNs <= 1e6 && wanted['time-tolerance'] === undefined;
  const found = checkTimes(seen, expected, {
    crossed: [isRounded ? track.timeBase : { num: Number(tolerance), den: 1e9 }],
  });
  // After a seek or a restart, times come again by right.
  return [...countFindings(buffers.length, all.length), ...found.filter(({ kind }) => kind !== 'time-repeated')];
}

function timecodeFindings(track: Track, { timecodes }: TrackExpectation, fed: readonly FedFrame[]): Finding[] {
  if (!timecodes) return [];
  const buffers = buffersOf(track);
  const rate: Rational | undefined =
    parseRate(capsField(track.caps.at(-1) ?? '', 'framerate') ?? '') ?? buffers[0]?.timecodes?.[0]?.rate;
  if (!rate) return nothingToCheck('there is no frame rate to count timecodes by');
  const listed = timecodes === 'fed' ? fed.map(({ timecode }) => timecode) : timecodes;
  const all: (Timecode | undefined)[] = Array.isArray(listed)
    ? listed
    : buffers.map((_, index) => addFrames(listed.start, index, rate));
  const expected = all.flatMap((timecode, stamp) => (timecode ? [{ stamp, timecode }] : []));
  if (expected.length === 0) return nothingToCheck('the frames were fed without timecodes');
  const seen = buffers.map((buffer, stamp) => ({ stamp, timecodes: buffer.timecodes }));
  return [...countFindings(buffers.length, all.length), ...checkTimecodes(seen, expected, rate)];
}

/** The least delay in the last quarter, against the least of all: a pause that is made up for is no lag. */
function lagFindings(track: Track, { lag }: TrackExpectation): Finding[] {
  if (lag === undefined) return [];
  const delays = buffersOf(track).flatMap(({ arrivedMs, runningTime }) =>
    runningTime === undefined ? [] : arrivedMs - millisecondsOf(runningTime),
  );
  if (delays.length < 8) return nothingToCheck(`lag takes 8 frames with times, and ${delays.length} came`);
  const least = (values: number[]): number => values.reduce((a, b) => Math.min(a, b));
  const actual = Math.round(least(delays.slice(-Math.floor(delays.length / 4))) - least(delays));
  const expected = millisecondsOf(lag);
  const message = `the frames fell ${actual} ms behind real time, and ${expected} ms are allowed`;
  return actual > expected ? [{ kind: 'falls-behind', message, expected, actual }] : [];
}

function pixelFindings(track: Track, wanted: TrackExpectation, answers: Answers): Finding[] {
  const { pictures, md5, hashes } = wanted;
  const isAsFed = [pictures, wanted.pixels, wanted.times, wanted.timecodes].includes('fed');
  const stamps = Array.isArray(pictures)
    ? pictures.flat()
    : isAsFed
      ? answers.fed.map(({ index }) => index)
      : undefined;
  return [
    ...(stamps ? pictureFindings(track, stamps) : []),
    ...answers.frames.flatMap((frames) => checkHashes(track, frames)),
    ...(hashes
      ? checkChecksums(track, { kind: 'frame-checksums', algorithm: 'md5', layouts: ['planar'], checksums: hashes })
      : []),
    ...(md5 ? checkMd5(track, md5) : []).map((finding) => ({
      ...finding,
      message: `the MD5 of all ${track.frames.length} frames is ${track.md5}, and should be ${md5}`,
    })),
  ];
}

/** Leaves out the checksums that are what the line itself would have printed. */
function unmet({ md5, hashes, ...others }: TrackExpectation, { printed }: Seen): TrackExpectation {
  return {
    ...others,
    md5: md5 === printed?.md5 ? undefined : md5,
    hashes: hashes?.join() === printed?.hashes?.join() ? undefined : hashes,
  };
}

export function trackFindings(seen: Seen, stated: TrackExpectation, answers: Answers): Finding[] {
  const { track, timed = track, buffers = track } = seen;
  const wanted = unmet(stated, seen);
  const count = buffersOf(track).length;
  const counted = countFindings(count, wanted.frames ?? {});
  if (count === 0 && wanted.frames !== 0 && counted.length === 0) return nothingToCheck('nothing came');
  if (needsPixels(wanted) && track.frames.length === 0)
    return [...counted, ...nothingToCheck('no raw video came, and only a sink can show it')];
  if (count === 0 && ABOUT_BUFFERS.some((key) => wanted[key] !== undefined))
    return [...counted, ...nothingToCheck('nothing came')];
  return [
    ...counted,
    ...pixelFindings(track, wanted, answers),
    ...timeFindings(timed, wanted, answers.fed),
    ...timecodeFindings(timed, wanted, answers.fed),
    ...lagFindings(buffers, wanted),
  ];
}

/** Raw frames by their pixels, and anything else by its bytes. */
export function sameFindings(track: Track, other: Track): Finding[] {
  if (buffersOf(other).length === 0) return nothingToCheck('nothing came out of the pipeline to compare with');
  if (other.frames.length > 0) return checkHashes(track, other.frames);
  if ([...track.packets, ...other.packets].some(({ data }) => !data))
    return nothingToCheck(
      'what went to the file cannot be decoded, and so not compared; end both pipelines in fakesink',
    );
  const frame = track.packets.findIndex(({ data = [] }, index) => {
    const wanted = other.packets[index]?.data;
    return wanted && !Buffer.from(data).equals(wanted);
  });
  const differing: Finding[] =
    frame < 0 ? [] : [{ kind: 'bytes-differ', frame, message: `buffer ${frame} has other bytes` }];
  return [...differing, ...countFindings(track.packets.length, other.packets.length)];
}
