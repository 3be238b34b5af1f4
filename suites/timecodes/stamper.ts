// Coded pictures with ancillary meta are decoded, and timecodestamper is to label each from its packets.

import { checkTimecodes } from '../../src/checks/timing/timecodes.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { addFrames, type Timecode } from '../../src/media/timecode/timecode.ts';
import { judged, type Outcome } from '../../src/model/result.ts';
import type { AncillaryPacket } from '../../src/model/trace.ts';
import { elementOf } from '../../src/plans/unsupported.ts';
import { checkClipPictures } from '../timing/judge.ts';
import { RATES } from '../timing/pacing.ts';
import { checkAncillary, otherPacket, requireGstreamer, TIMECODE_PLACE, timecodePacket } from './ancillary.ts';
import { dueTimecodes, type StamperCase } from './case.ts';
import { throughDecoder } from './meta.ts';

/** The stamper counts on where it reads nothing. Labels that jump, as at a splice, show that it still reads. */
const SPLICE = { at: 25, frames: 100_001 };
/** The pictures that have no timecode packet in an `interrupted` case. */
const CUT = { from: 12, to: 19 };

function packetsOf(testCase: StamperCase, stamp: number, timecode: Timecode): AncillaryPacket[] {
  const own = timecodePacket(testCase, timecode);
  switch (testCase.signal) {
    case 'timecode':
      return [otherPacket(stamp), own];
    case 'interrupted':
      return stamp >= CUT.from && stamp <= CUT.to ? [otherPacket(stamp)] : [otherPacket(stamp), own];
    case 'two-lines': {
      const anHourOff = { ...timecode, hours: (timecode.hours + 1) % 24 };
      return [timecodePacket(testCase, anHourOff, { ...TIMECODE_PLACE, line: TIMECODE_PLACE.line - 1 }), own];
    }
  }
}

export async function runStamper(testCase: StamperCase, context: CaseContext): Promise<Outcome> {
  requireGstreamer(context.target, '1.29.1', 'reading ancillary meta in timecodestamper');
  const rate = RATES[testCase.rate];
  const due = dueTimecodes(testCase).map(({ stamp, timecode }) => ({
    stamp,
    timecode: addFrames(timecode, stamp < SPLICE.at ? 0 : SPLICE.frames, rate),
  }));
  const packets = due.map(({ stamp, timecode }) => packetsOf(testCase, stamp, timecode));
  const stamper = [elementOf(context.target, 'timecodestamper'), 'source=ancillary-meta', 'set=always'];
  if (testCase.signal === 'two-lines')
    stamper.push(`ancillary-meta-locations=${TIMECODE_PLACE.line}:${TIMECODE_PLACE.offset}`);
  const metas = packets.map((ancillary) => ({ ancillary }));
  const { seen, faults, clip } = await throughDecoder(testCase, context, metas, [stamper.join(' ')]);
  const untimed = seen.map((one) => ({ ...one, time: undefined }));
  return judged([
    ...faults,
    ...checkClipPictures(seen, due, clip),
    ...checkAncillary(seen, packets),
    ...checkTimecodes(untimed, due, rate),
  ]);
}
