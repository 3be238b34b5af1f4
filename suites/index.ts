// suites: the built-in suites, one folder each.
import type { Suite } from '../src/engine/suite.ts';
import { composite } from './composite/suite.ts';
import { decode } from './decode/suite.ts';
import { encode } from './encode/suite.ts';
import { processSuite } from './process/suite.ts';
import { recovery } from './recovery/suite.ts';
import { regressions } from './regressions/suite.ts';
import { timecodes } from './timecodes/suite.ts';
import { timestamps } from './timestamps/suite.ts';

/** Each has a spec, `NAME/NAME.spec.ts`. */
export const SUITES: readonly Suite[] = [
  decode,
  encode,
  composite,
  processSuite,
  timestamps,
  timecodes,
  regressions,
  recovery,
];
