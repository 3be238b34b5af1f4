// suites/decode: the decode suite: each vector is decoded and held against its answer.

import type { Suite } from '../../src/engine/suite.ts';
import { hasCodecs } from '../../src/targets/support/support.ts';
import { type BuiltInCase, builtInCases } from './cases.ts';
import { prepareDecodeCase } from './run.ts';

export const decode: Suite<BuiltInCase> = {
  name: 'decode',
  cases: builtInCases,
  // An outside command cannot be told how to decode.
  serves: (target, { use }) => hasCodecs(target) && !(use && target.framework === 'command'),
  run: async (clip, context) => (await prepareDecodeCase(clip, context))(context),
  prepare: prepareDecodeCase,
};
