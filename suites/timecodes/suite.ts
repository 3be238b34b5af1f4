import type { Rig } from '../../src/engine/case-context.ts';
import type { Suite } from '../../src/engine/suite.ts';
import type { Outcome } from '../../src/model/result.ts';
import type { Target } from '../../src/model/target.ts';
import { hasCodecs } from '../../src/targets/support/support.ts';
import type { TimecodeCase } from './case.ts';
import { timecodeCases } from './cases.ts';
import { runLtc } from './ltc.ts';
import { runMeta } from './meta.ts';
import { runRead } from './read.ts';
import { runWrite } from './write.ts';

/** The meta is GStreamer's alone. An outside command has no timecodes, and a target from the config only decoders. */
function serves(target: Target, kase: TimecodeCase): boolean {
  if (target.framework === 'command' || !hasCodecs(target)) return false;
  const onlyDecodes = kase.kind === 'meta' ? kase.through === 'decoder' : kase.kind !== 'write';
  return (kase.kind !== 'meta' || target.framework === 'gstreamer') && (onlyDecodes || !target.decoders);
}

function run(kase: TimecodeCase, rig: Rig): Promise<Outcome> {
  switch (kase.kind) {
    case 'meta':
      return runMeta(kase, rig);
    case 'read':
      return runRead(kase, rig);
    case 'write':
      return runWrite(kase, rig);
    case 'ltc':
      return runLtc(kase, rig);
  }
}

export const timecodes: Suite<TimecodeCase> = { name: 'timecodes', cases: timecodeCases, serves, run };
