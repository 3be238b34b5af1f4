// Timecodes in H.265's time code SEI.

import type { Rational } from '../../model/time.ts';
import { BitReader, BitWriter } from '../bits.ts';
import { h265Record } from '../codec-record.ts';
import { H265_NAL, joinUnits, seiBody, seiPayloads, splitUnits, unitOf } from '../nal.ts';
import { type CarriedLabel, type ClockTimestamp, type LabelReader, readClock, writeClock } from './clock-timestamp.ts';

const PREFIX_SEI = 39;
const TIME_CODE = 136;
const FRAME_BITS = 9;

const { typeOf, isSlice } = H265_NAL;
const layerOf = (unit: Uint8Array): number => (((unit[0] ?? 0) & 1) << 5) | ((unit[1] ?? 0) >> 3);

/** time_code(), clause D.2.27. */
export function readTimeCodePayload(payload: Uint8Array, previous?: CarriedLabel): CarriedLabel[] {
  const reader = new BitReader(payload);
  const labels: CarriedLabel[] = [];
  const numClockTs = reader.bits(2);
  for (let left = numClockTs; left > 0; left--) {
    const hasClockTimestamp = reader.flag();
    if (!hasClockTimestamp) continue;
    labels.push(readClock(reader, FRAME_BITS, labels.at(-1) ?? previous));
    // Writers are seen to end the message before its last offset.
    const timeOffsetLength = left > 1 ? reader.bits(5) : 0;
    reader.bits(timeOffsetLength); // time_offset_value
  }
  return labels;
}

/** `extradata` is the container's: an `hvcC` record, parameter sets after start codes, or nothing. */
export function h265LabelReader(extradata: Uint8Array = new Uint8Array()): LabelReader {
  const { lengthBytes } = h265Record(extradata);
  let previous: CarriedLabel | undefined;
  return (packet) =>
    splitUnits(packet, lengthBytes)
      .filter((unit) => typeOf(unit) === PREFIX_SEI && layerOf(unit) === 0)
      .flatMap((unit) => seiPayloads(unit.subarray(2), TIME_CODE))
      .flatMap((payload) => {
        const labels = readTimeCodePayload(payload, previous);
        previous = labels.at(-1) ?? previous;
        return labels;
      });
}

/** A byte-stream access unit with a time code SEI added. */
export function withTimeCode(accessUnit: Uint8Array, clock: ClockTimestamp, rate: Rational): Buffer {
  const payload = new BitWriter().bits(2, 1).flag(true);
  writeClock(payload, FRAME_BITS, clock, rate);
  payload.bits(5, 0);
  const units = splitUnits(accessUnit);
  const firstSlice = units.findIndex((unit) => isSlice(typeOf(unit)));
  // An SEI unit may not be in a lower temporal layer than its picture.
  const header = [PREFIX_SEI << 1, units[firstSlice]?.[1] ?? 1];
  return joinUnits(units.toSpliced(firstSlice, 0, unitOf(header, seiBody(new BitWriter(), TIME_CODE, payload))));
}
