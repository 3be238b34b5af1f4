// suites/timecodes: the timecodes suite: every picture must keep its own timecode.
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Suite } from '../../src/engine/suite.ts';
import type { Outcome } from '../../src/model/result.ts';
import type { Target } from '../../src/model/target.ts';
import { hasCodecs } from '../../src/targets/support/support.ts';
import type { TimecodeCase } from './case.ts';
import { timecodeCases } from './cases.ts';
import { runLtc } from './ltc.ts';
import { runAncillaryMeta, runMeta } from './meta.ts';
import { runRead } from './read.ts';
import { runStamper } from './stamper.ts';
import { runWrite } from './write.ts';

/** Metas are GStreamer's alone. An outside command has no timecodes, and a target from the config only decoders. */
function serves(target: Target, testCase: TimecodeCase): boolean {
  if (target.framework === 'command' || !hasCodecs(target)) return false;
  const usesMetas = 'through' in testCase || testCase.kind === 'stamper';
  const onlyDecodes = 'through' in testCase ? testCase.through === 'decoder' : testCase.kind !== 'write';
  return (!usesMetas || target.framework === 'gstreamer') && (onlyDecodes || !target.decoders);
}

function run(testCase: TimecodeCase, context: CaseContext): Promise<Outcome> {
  switch (testCase.kind) {
    case 'meta':
      return runMeta(testCase, context);
    case 'ancillary':
      return runAncillaryMeta(testCase, context);
    case 'stamper':
      return runStamper(testCase, context);
    case 'read':
      return runRead(testCase, context);
    case 'write':
      return runWrite(testCase, context);
    case 'ltc':
      return runLtc(testCase, context);
  }
}

export const timecodes: Suite<TimecodeCase> = { name: 'timecodes', cases: timecodeCases, serves, run };
