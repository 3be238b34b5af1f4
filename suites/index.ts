import type { Suite } from '../src/cases/suite.ts';
import { decode } from './decode/suite.ts';

/** Each has a spec, `NAME/NAME.spec.ts`. */
export const SUITES: readonly Suite[] = [decode];
