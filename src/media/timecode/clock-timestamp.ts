// The clock timestamp, which H.264's picture timing SEI and H.265's time code SEI spell almost alike.

import type { Rational } from '../../model/time.ts';
import type { BitReader, BitWriter } from '../bits.ts';
import { nominalRate, type Timecode } from './timecode.ts';

const NO_DROPPING = 0;
const DROP_FRAME = 4;
const UNSPECIFIED_DROPPING = 6;

/** A label as a bitstream carries it. */
export interface CarriedLabel extends Timecode {
  /** It signals dropping in a way that means drop-frame only at a rate which has it. */
  mayDrop?: boolean;
  /** The count is of clock ticks, which in H.264 are usually fields. Most writers put frames there all the same. */
  countsTicks?: boolean;
  /** The stream says that this label does not follow from the last. */
  isDiscontinuity?: boolean;
  /** The label is that of the picture so many frames earlier, as in an MPEG-2 GOP header. */
  framesAfter?: number;
}

/** Takes one stream's packets in coding order. Throws `Truncated` for a damaged one, and can go on after it. */
export type LabelReader = (packet: Uint8Array) => CarriedLabel[];

export interface ClockTimestamp {
  timecode: Timecode;
  /** `nuit_field_based_flag` or `units_field_based_flag`: each count is two ticks. */
  isFieldBased: boolean;
  /** How many of seconds, minutes and hours are written, in that order; the rest stay as they last were. */
  parts?: 0 | 1 | 2 | 3;
  /** In units of the time scale. H.264 only. */
  offset?: number;
}

/** From the field-based flag to the hours. `previous` is the last label in coding order. */
export function readClock(reader: BitReader, frameBits: number, previous: Timecode | undefined): CarriedLabel {
  const isFieldBased = reader.flag();
  const countingType = reader.bits(5);
  const isFull = reader.flag();
  const isDiscontinuity = reader.flag();
  const wasDropped = reader.flag();
  const frames = reader.bits(frameBits);
  const time = { hours: previous?.hours ?? 0, minutes: previous?.minutes ?? 0, seconds: previous?.seconds ?? 0 };
  for (const part of ['seconds', 'minutes', 'hours'] as const) {
    if (!isFull && !reader.flag()) break;
    time[part] = reader.bits(part === 'hours' ? 5 : 6);
  }
  // FFmpeg's writer marks drop-frame by cnt_dropped_flag alone, on every frame.
  const mayDrop = countingType === UNSPECIFIED_DROPPING || (wasDropped && countingType === NO_DROPPING);
  const dropFrame = countingType === DROP_FRAME;
  return { ...time, frames, dropFrame, mayDrop, countsTicks: !isFieldBased, isDiscontinuity };
}

/** `cnt_dropped_flag` is set as the standards have it: on the one frame that follows the skipped labels. */
export function writeClock(writer: BitWriter, frameBits: number, clock: ClockTimestamp, rate: Rational): void {
  const { timecode, isFieldBased, parts } = clock;
  const { minutes, seconds, frames, dropFrame } = timecode;
  const followsSkip = dropFrame && seconds === 0 && minutes % 10 !== 0 && frames === nominalRate(rate) / 15;
  writer.flag(isFieldBased).bits(5, dropFrame ? DROP_FRAME : NO_DROPPING);
  writer
    .flag(parts === undefined)
    .flag(false)
    .flag(followsSkip)
    .bits(frameBits, frames);
  for (const [index, part] of (['seconds', 'minutes', 'hours'] as const).entries()) {
    if (parts !== undefined) writer.flag(index < parts);
    if (index === parts) break;
    writer.bits(part === 'hours' ? 5 : 6, timecode[part]);
  }
}
