import type { Suite } from '../src/cases/suite.ts';
import { composite } from './composite/suite.ts';
import { decode } from './decode/suite.ts';
import { encode } from './encode/suite.ts';

/** Each has a spec, `NAME/NAME.spec.ts`. */
export const SUITES: readonly Suite[] = [decode, encode, composite];
