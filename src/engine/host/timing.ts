import type { Timecode } from '../../media/timecode/timecode.ts';
import type { Rational } from '../../model/time.ts';
import { loadAddon } from './addons.ts';
import { readTimeline, writePackets } from './av/timeline.ts';

interface LabelRequest {
  rate: Rational;
  dropFrame: boolean;
  frameNumbers: number[];
}

interface TimecodeAddon {
  /** Undefined if the framework refuses the rate. */
  timecodeLabels(rate: Rational, dropFrame: boolean, frameNumbers: number[]): string[] | undefined;
  /** GStreamer only. */
  isValidTimecode(rate: Rational, timecode: Timecode): boolean;
}

function labelsBy(addon: 'av' | 'gst', { rate, dropFrame, frameNumbers }: LabelRequest): string[] | undefined {
  return loadAddon<TimecodeAddon>(addon).timecodeLabels(rate, dropFrame, frameNumbers);
}

export const timingOperations = {
  avTimeline: readTimeline,
  avWritePackets: writePackets,
  avTimecodeLabels: (request: LabelRequest) => labelsBy('av', request),
  gstTimecodeLabels: (request: LabelRequest) => labelsBy('gst', request),
  gstAreValidTimecodes: ({ rate, timecodes }: { rate: Rational; timecodes: Timecode[] }) =>
    timecodes.map((timecode) => loadAddon<TimecodeAddon>('gst').isValidTimecode(rate, timecode)),
};
