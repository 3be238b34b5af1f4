import type { DecodeCase } from '../model/case.ts';
import { packagePath } from '../system/paths.ts';
import { parseJson } from './json-file.ts';
import { OWN_SUITE_FILE, ownCases, parseOwnSuite } from './own-suite.ts';

export const CORPUS_FILE = packagePath('fixtures', 'corpus', OWN_SUITE_FILE);

/** Each is decoded as it is, in its container, like a published vector. */
export function corpusCases(): DecodeCase[] {
  return ownCases(CORPUS_FILE, parseOwnSuite(parseJson(CORPUS_FILE))).map(({ own: _, ...clip }) => clip);
}
