// suites/encode: the encode suite: footage is encoded, decoded in software and compared with its source.

import { setTimeout as sleep } from 'node:timers/promises';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Suite } from '../../src/engine/suite.ts';
import type { Outcome } from '../../src/model/result.ts';
import type { Target } from '../../src/model/target.ts';
import { hasSecondEncoder, requireEncoder } from '../../src/plans/encode/encoders.ts';
import { hasCodecs } from '../../src/targets/support/support.ts';
import type { EncodeCase } from './case.ts';
import { builtInCases } from './cases.ts';
import { testRequirement } from './requirements.ts';
import { Busy } from './unavailable.ts';
import { y4mCases } from './y4m.ts';

/** Long enough for the run's other workers to give their sessions back. */
const BUSY_WAITS_MS = [500, 2000];

/** Targets from the config only decode. A variant that is the target's only encoder has had the plain cases. */
function serves(target: Target, { settings: { codec, variant } }: EncodeCase): boolean {
  if (target.api === 'other' || target.framework === 'command' || !hasCodecs(target)) return false;
  return !variant || hasSecondEncoder(target, { codec, variant });
}

async function run(testCase: EncodeCase, context: CaseContext): Promise<Outcome> {
  requireEncoder(context.target, testCase.settings);
  for (let attempt = 0; ; attempt++) {
    try {
      return await testRequirement(testCase, context);
    } catch (error) {
      if (!(error instanceof Busy)) throw error;
      const message = `NVENC has no session to spare; other programs count towards its limit (${error.message})`;
      if (attempt === BUSY_WAITS_MS.length) return { status: 'blocked', findings: [{ kind: 'device-busy', message }] };
      await sleep(BUSY_WAITS_MS[attempt]);
    }
  }
}

export const encode: Suite<EncodeCase> = { name: 'encode', cases: builtInCases, casesIn: y4mCases, serves, run };
