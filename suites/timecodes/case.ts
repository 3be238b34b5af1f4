import type { ExpectedTimecode } from '../../src/checks/timing/timecodes.ts';
import type { AtcCounting } from '../../src/media/timecode/atc.ts';
import { addFrames, timecodeOf } from '../../src/media/timecode/timecode.ts';
import type { Case } from '../../src/model/case.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { ReportedTimecode } from '../../src/model/trace.ts';
import type { Structure } from '../timing/clips.ts';
import { FRAME_COUNT, RATES, type RateName } from '../timing/pacing.ts';

export type Carrier = 'sei' | 'gop' | 'tmcd' | 'mxf';

export interface Labelling extends Case {
  codec: Codec;
  rate: RateName;
  /** The first picture's label. With a semicolon it is drop-frame. */
  start: string;
  count?: number;
}

/** GStreamer's timecode meta, or its ancillary meta, is put on buffers that then pass through an element. */
export interface MetaCase extends Labelling {
  kind: 'meta' | 'ancillary';
  through: 'decoder' | 'encoder' | 'scaler' | 'compositor';
}

export interface ReadCase extends Labelling {
  kind: 'read';
  carrier: Carrier;
  structure: Structure;
  wrapping: 'packets' | 'bare' | 'mp4' | 'mov' | 'matroska' | 'mpegts' | 'mxf';
  /**
   * Of an SEI, by default a full timestamp that counts frames. `partial` leaves out the parts that have not changed.
   * The other two clear H.264's `nuit_field_based_flag`: `ticks` then counts fields, and `offset` counts frames and
   * makes up the rest of the time in `time_offset`.
   */
  spelling?: 'partial' | 'ticks' | 'offset';
}

export interface WriteCase extends Labelling {
  kind: 'write';
  carrier: Carrier;
}

export interface LtcCase extends Labelling {
  kind: 'ltc';
  /** Only `timecode` is LTC throughout; `interrupted` gives way to noise and comes back. */
  signal: 'timecode' | 'interrupted' | 'noise' | 'music';
}

export interface StamperCase extends Labelling {
  kind: 'stamper';
  /** `interrupted` leaves some pictures without a timecode packet, and `two-lines` has one to ignore on the line before. */
  signal: 'timecode' | 'interrupted' | 'two-lines';
  /** Where the rate has more than one. */
  counting?: AtcCounting;
}

export type TimecodeCase = MetaCase | ReadCase | WriteCase | LtcCase | StamperCase;

/** Picture N has the stamp N. */
export function dueTimecodes(testCase: Labelling): (ExpectedTimecode & { timecode: ReportedTimecode })[] {
  const rate = RATES[testCase.rate];
  const start = timecodeOf(testCase.start, rate);
  return Array.from({ length: testCase.count ?? FRAME_COUNT }, (_, stamp) => ({
    stamp,
    timecode: { ...addFrames(start, stamp, rate), rate },
  }));
}

/** For a carrier that labels only some pictures. */
export function onlyRequiredOf(
  due: readonly ExpectedTimecode[],
  isLabelled: (stamp: number) => boolean,
): ExpectedTimecode[] {
  return due.map((one) => ({ ...one, isOptional: !isLabelled(one.stamp) }));
}

export function hasNoTimecodes(seen: readonly { timecodes?: readonly unknown[] }[]): boolean {
  return seen.every(({ timecodes }) => !timecodes?.length);
}
