// suites/recovery: the recovery suite: clips lose packets, and the decoder must be right again at the next keyframe.

import type { Suite } from '../../src/engine/suite.ts';
import { hasCodecs } from '../../src/targets/support/support.ts';
import { type RecoveryCase, recoveryCases } from './cases.ts';
import { runRecoveryCase } from './run.ts';

export const recovery: Suite<RecoveryCase> = {
  name: 'recovery',
  // A damaged stream can hang a real GPU.
  runsOnlyWhenNamed: true,
  cases: recoveryCases,
  // An outside command cannot be told to go on after an error.
  serves: (target) => hasCodecs(target) && target.framework !== 'command',
  run: runRecoveryCase,
};
