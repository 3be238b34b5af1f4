import type { Rig } from '../../src/engine/case-context.ts';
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
function serves(target: Target, kase: TimestampCase): boolean {
  if (target.framework === 'command' || !hasCodecs(target)) return false;
  const isGstreamer = target.framework === 'gstreamer';
  switch (kase.kind) {
    case 'decode':
      return true;
    case 'encode':
      return !target.decoders && (isGstreamer || !kase.rebases);
    case 'seek':
      return isGstreamer || (kase.speed === undefined && kase.stop === undefined);
    case 'event':
      return isGstreamer || !kase.event.startsWith('segment');
    case 'rtp':
      return isGstreamer && target.api === 'software';
  }
}

function run(kase: TimestampCase, rig: Rig): Promise<Outcome> {
  switch (kase.kind) {
    case 'decode':
      return runDecode(kase, rig);
    case 'encode':
      return runEncode(kase, rig);
    case 'seek':
    case 'event':
      return runEvent(kase, rig);
    case 'rtp':
      return runRtp(kase, rig);
  }
}

export const timestamps: Suite<TimestampCase> = { name: 'timestamps', cases: timestampCases, serves, run };
