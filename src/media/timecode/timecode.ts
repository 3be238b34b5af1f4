// src/media/timecode: SMPTE ST 12 timecodes, and our own reader and writer for each place that carries one.
// SMPTE ST 12 time addresses, by arithmetic alone: nothing here comes from a framework under test.
import type { Rational } from '../../model/time.ts';

/** A label. Frames count to the nominal rate, also above 30 fps, where ST 12's own words count pairs. */
export interface Timecode {
  hours: number;
  minutes: number;
  seconds: number;
  frames: number;
  dropFrame: boolean;
  /** 1 or 2, where the label is of one field of an interlaced frame. */
  field?: number;
}

const MINUTES_A_DAY = 24 * 60;
const LABEL = /^(\d{1,2})[:;](\d\d)[:;](\d\d)([:;.,])(\d{2,3})$/;

const modulo = (value: number, modulus: number): number => ((value % modulus) + modulus) % modulus;

/** Labels in a second: 30 at 29.97 fps. */
export function nominalRate({ num, den }: Rational): number {
  return Math.max(1, Math.round(num / den));
}

/** 29.97, 59.94 and 119.88 fps, however they are spelt: 2997/100 is common in QuickTime files. */
export function canDropFrames(rate: Rational): boolean {
  const nominal = nominalRate(rate);
  return nominal % 30 === 0 && Math.abs((rate.num / rate.den / nominal) * 1001 - 1000) < 0.1;
}

/** Labels left out at the start of nine minutes in ten. */
function skippedLabels(rate: Rational, dropFrame: boolean): number {
  return dropFrame ? 2 * Math.floor(nominalRate(rate) / 30) : 0;
}

function framesBeforeMinute(minute: number, rate: Rational, dropFrame: boolean): number {
  const shortMinutes = minute - Math.ceil(minute / 10);
  return minute * 60 * nominalRate(rate) - shortMinutes * skippedLabels(rate, dropFrame);
}

function skippedInMinute(minute: number, rate: Rational, dropFrame: boolean): number {
  return minute % 10 === 0 ? 0 : skippedLabels(rate, dropFrame);
}

export function framesPerDay(rate: Rational, dropFrame: boolean): number {
  return framesBeforeMinute(MINUTES_A_DAY, rate, dropFrame);
}

/** Undefined for a label that exists at this rate. */
export function whyInvalid(timecode: Timecode, rate: Rational): string | undefined {
  const { minutes, seconds, frames, dropFrame, field } = timecode;
  const limits = { hours: 24, minutes: 60, seconds: 60, frames: nominalRate(rate) };
  for (const part of ['hours', 'minutes', 'seconds', 'frames'] as const)
    if (!Number.isInteger(timecode[part]) || timecode[part] < 0 || timecode[part] >= limits[part])
      return `${part} go from 0 to ${limits[part] - 1}`;
  if (field !== undefined && field !== 1 && field !== 2) return 'a frame has fields 1 and 2';
  if (dropFrame && !canDropFrames(rate)) return `there is no drop-frame counting at ${rate.num}/${rate.den} fps`;
  if (seconds === 0 && frames < skippedInMinute(minutes, rate, dropFrame))
    return 'drop-frame counting skips this label';
  return undefined;
}

/** Frames since midnight, of a valid label. */
export function frameNumberOf({ hours, minutes, seconds, frames, dropFrame }: Timecode, rate: Rational): number {
  const minute = 60 * hours + minutes;
  const inMinute = seconds * nominalRate(rate) + frames - skippedInMinute(minute, rate, dropFrame);
  return framesBeforeMinute(minute, rate, dropFrame) + inMinute;
}

/** The label of a frame counted from midnight. It wraps in both directions. */
export function timecodeAt(frameNumber: number, rate: Rational, dropFrame: boolean): Timecode {
  const nominal = nominalRate(rate);
  const inDay = modulo(frameNumber, framesPerDay(rate, dropFrame));
  let minute = Math.floor(inDay / (60 * nominal));
  while (framesBeforeMinute(minute + 1, rate, dropFrame) <= inDay) minute++;
  const label = inDay - framesBeforeMinute(minute, rate, dropFrame) + skippedInMinute(minute, rate, dropFrame);
  return {
    hours: Math.floor(minute / 60),
    minutes: minute % 60,
    seconds: Math.floor(label / nominal),
    frames: label % nominal,
    dropFrame,
  };
}

export function addFrames(timecode: Timecode, count: number, rate: Rational): Timecode {
  const sum = timecodeAt(frameNumberOf(timecode, rate) + count, rate, timecode.dropFrame);
  return timecode.field === undefined ? sum : { ...sum, field: timecode.field };
}

/** The short way round the clock, so that the frame after 23:59:59:24 is 1 away. Counted as `from` counts. */
export function framesBetween(from: Timecode, to: Timecode, rate: Rational): number {
  const day = framesPerDay(rate, from.dropFrame);
  const distance = frameNumberOf({ ...to, dropFrame: from.dropFrame }, rate) - frameNumberOf(from, rate);
  return modulo(distance + day / 2, day) - day / 2;
}

/** `01:00:00:00`, or in drop-frame counting `00:59:49;00`. The field is left out. */
export function formatTimecode({ hours, minutes, seconds, frames, dropFrame }: Timecode): string {
  const [hh, mm, ss, ff] = [hours, minutes, seconds, frames].map((part) => String(part).padStart(2, '0'));
  return `${hh}:${mm}:${ss}${dropFrame ? ';' : ':'}${ff}`;
}

/** Anything but a colon before the frames means drop-frame. The label need not be valid: see `whyInvalid`. */
export function parseTimecode(text: string): Timecode | undefined {
  const [, hours, minutes, seconds, separator, frames] = LABEL.exec(text.trim()) ?? [];
  if (separator === undefined) return undefined;
  return {
    hours: Number(hours),
    minutes: Number(minutes),
    seconds: Number(seconds),
    frames: Number(frames),
    dropFrame: separator !== ':',
  };
}

/** For labels in our own tables: throws unless the text is one that exists at this rate. */
export function timecodeOf(text: string, rate: Rational): Timecode {
  const timecode = parseTimecode(text);
  const problem = timecode ? whyInvalid(timecode, rate) : 'it is not of the form 01:00:00:00 or 01:00:00;00';
  if (!timecode || problem) throw new Error(`"${text}" is no timecode: ${problem}`);
  return timecode;
}
