// suites/timestamps: the timestamps suite: every picture must keep its own time.
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Suite } from '../../src/engine/suite.ts';
import type { Outcome } from '../../src/model/result.ts';
import type { Target } from '../../src/model/target.ts';
import { hasCodecs } from '../../src/targets/support/support.ts';
import type { TimestampCase } from './case.ts';
import { timestampCases } from './cases.ts';
import { runDecode } from './decode.ts';
import { runEncode } from './encode.ts';
import { runEvent } from './events.ts';
import { runRtp } from './rtp.ts';

/** Segments and playing rates are GStreamer's alone. An outside command has no times, and RTP no GPU. */
function serves(target: Target, testCase: TimestampCase): boolean {
  if (target.framework === 'command' || !hasCodecs(target)) return false;
  const isGstreamer = target.framework === 'gstreamer';
  switch (testCase.kind) {
    case 'decode':
      return true;
    case 'encode':
      return !target.decoders && (isGstreamer || !testCase.rebases);
    case 'seek':
      return isGstreamer || (testCase.speed === undefined && testCase.stop === undefined);
    case 'event':
      return isGstreamer || !testCase.event.startsWith('segment');
    case 'rtp':
      return isGstreamer && target.api === 'software';
  }
}

function run(testCase: TimestampCase, context: CaseContext): Promise<Outcome> {
  switch (testCase.kind) {
    case 'decode':
      return runDecode(testCase, context);
    case 'encode':
      return runEncode(testCase, context);
    case 'seek':
    case 'event':
      return runEvent(testCase, context);
    case 'rtp':
      return runRtp(testCase, context);
  }
}

export const timestamps: Suite<TimestampCase> = { name: 'timestamps', cases: timestampCases, serves, run };
