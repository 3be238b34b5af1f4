// Timecodes in H.264's picture timing SEI.

import type { Rational } from '../../model/time.ts';
import { BitReader, BitWriter, Truncated } from '../bits.ts';
import { h264Record } from '../codec-record.ts';
import { H264_NAL, joinUnits, seiBody, seiPayloads, splitUnits, unescaped, unitOf } from '../nal.ts';
import { type CarriedLabel, type ClockTimestamp, type LabelReader, readClock, writeClock } from './clock-timestamp.ts';
import { DEFAULT_OFFSET_BITS, readTimingSyntax, type TimingSyntax } from './h264-sps.ts';

const SEI = 6;
const SPS = 7;
const PPS = 8;
const PICTURE_TIMING = 1;
const FRAME_BITS = 8;
/** Enough for the numbers at the start of a slice header. */
const SLICE_START_BYTES = 16;
/** By `pic_struct`, the field that each clock timestamp labels: 1 is the top one, and 0 the whole frame. */
const FIELDS = [[0], [1], [2], [1, 2], [2, 1], [1, 2, 1], [2, 1, 2], [0, 0], [0, 0, 0]];

const { typeOf } = H264_NAL;
const isSlice = (unit: Uint8Array): boolean => [1, 2, 5].includes(typeOf(unit));

/** pic_timing(), clause D.1.3. */
function readPictureTiming(payload: Uint8Array, syntax: TimingSyntax, previous?: CarriedLabel): CarriedLabel[] {
  const reader = new BitReader(payload);
  const labels: CarriedLabel[] = [];
  reader.bits(syntax.delayBits); // cpb_removal_delay, dpb_output_delay
  try {
    const picStruct = reader.bits(4);
    for (const field of FIELDS[picStruct] ?? []) {
      const hasClockTimestamp = reader.flag();
      if (!hasClockTimestamp) continue;
      reader.bits(2); // ct_type
      labels.push({ ...readClock(reader, FRAME_BITS, labels.at(-1) ?? previous), ...(field > 0 && { field }) });
      reader.bits(syntax.offsetBits); // time_offset
    }
  } catch (error) {
    // Some writers leave the offset out where its length is only inferred.
    if (!(error instanceof Truncated) || syntax.delayBits > 0 || syntax.offsetBits === 0) throw error;
    return readPictureTiming(payload, { ...syntax, offsetBits: 0 }, previous);
  }
  return labels;
}

/** `extradata` is the container's: an `avcC` record, parameter sets after start codes, or nothing. */
export function h264LabelReader(extradata: Uint8Array = new Uint8Array()): LabelReader {
  const { lengthBytes, units: parameterSets } = h264Record(extradata);
  const sequences = new Map<number | undefined, TimingSyntax>();
  const sequenceOfPictureSet = new Map<number, number>();
  let initial = parameterSets;
  let previous: CarriedLabel | undefined;

  const syntaxOf = (slice: Buffer): TimingSyntax | undefined => {
    const header = new BitReader(unescaped(slice.subarray(1, SLICE_START_BYTES)));
    header.unsigned(); // first_mb_in_slice
    header.unsigned(); // slice_type
    const pictureSet = header.unsigned();
    return sequences.get(sequenceOfPictureSet.get(pictureSet));
  };
  return (packet) => {
    const units = [...initial, ...splitUnits(packet, lengthBytes)];
    initial = [];
    const labels: CarriedLabel[] = [];
    // The message comes before the slice that says which parameter set it is spelt by.
    const waiting: Uint8Array[] = [];
    for (const unit of units) {
      if (typeOf(unit) === SPS) {
        const syntax = readTimingSyntax(unescaped(unit.subarray(1)));
        sequences.set(syntax.id, syntax);
      } else if (typeOf(unit) === PPS) {
        const reader = new BitReader(unescaped(unit.subarray(1)));
        const picParameterSetId = reader.unsigned();
        const seqParameterSetId = reader.unsigned();
        sequenceOfPictureSet.set(picParameterSetId, seqParameterSetId);
      } else if (typeOf(unit) === SEI) {
        waiting.push(...seiPayloads(unit.subarray(1), PICTURE_TIMING));
      } else if (isSlice(unit) && waiting.length > 0) {
        const syntax = syntaxOf(unit);
        for (const payload of waiting.splice(0)) {
          if (syntax?.hasPicStruct) labels.push(...readPictureTiming(payload, syntax, previous));
          previous = labels.at(-1) ?? previous;
        }
      }
    }
    return labels;
  };
}

/** For a stream with `pic_struct_present_flag` and no HRD parameters. Clock timestamps beyond `clocks` are absent. */
export function pictureTimingUnit(picStruct: number, clocks: readonly ClockTimestamp[], rate: Rational): Buffer {
  const payload = new BitWriter().bits(4, picStruct);
  for (const [index, field] of (FIELDS[picStruct] ?? []).entries()) {
    const clock = clocks[index];
    payload.flag(clock !== undefined);
    if (!clock) continue;
    writeClock(payload.bits(2, field > 0), FRAME_BITS, clock, rate);
    payload.bits(DEFAULT_OFFSET_BITS, clock.offset ?? 0);
  }
  return unitOf([SEI], seiBody(new BitWriter(), PICTURE_TIMING, payload));
}

/** A byte-stream access unit with `timing` in place of its own picture timing, which must be a unit by itself. */
export function withPictureTiming(accessUnit: Uint8Array, timing: Buffer): Buffer {
  const units = splitUnits(accessUnit).filter((unit) => typeOf(unit) !== SEI || unit[1] !== PICTURE_TIMING);
  return joinUnits(units.toSpliced(units.findIndex(isSlice), 0, timing));
}
