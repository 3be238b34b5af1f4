// src/vectors: suites of vectors and their checksum files: the corpus, Fluster's and the user's.
import type { DecodeCase } from '../model/case.ts';
import { flusterCases, parseFlusterSuite } from './fluster-suite.ts';
import { parseJson } from './json-file.ts';
import { isOwnSuite, ownCases, parseOwnSuite } from './own-suite.ts';

export { AudioSuiteError } from './fluster-suite.ts';
export { defaultResources, findSuiteFile, knownSuiteNames } from './resources.ts';

/** Reads a suite in Fluster's format, whose bitstreams are in the resource folder, or in ours, whose are beside it. */
export function loadSuiteFile(file: string, resourcesFolder: string): DecodeCase[] {
  const json = parseJson(file);
  return isOwnSuite(json)
    ? ownCases(file, parseOwnSuite(json))
    : flusterCases(file, parseFlusterSuite(json), resourcesFolder);
}
