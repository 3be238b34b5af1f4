// src/vectors: suites of vectors and their checksum files: the corpus, Fluster's, Vulkan-Video-Samples' and the user's.

import type { DecodeCase } from '../model/case.ts';
import { flusterCases, parseFlusterSuite } from './fluster-suite.ts';
import { parseJson } from './json-file.ts';
import { isOwnSuite, ownCases, parseOwnSuite } from './own-suite.ts';
import { isSampleList, parseSampleList, sampleCases } from './sample-list.ts';

export { AudioSuiteError } from './fluster-suite.ts';
export { defaultResources, findSuiteFile, knownSuiteNames } from './resources.ts';

/** Reads a suite in our format, whose bitstreams are beside it, or another tool's, whose are in the resource folder. */
export function loadSuiteFile(file: string, resourcesFolder: string): DecodeCase[] {
  const json = parseJson(file);
  if (isOwnSuite(json)) return ownCases(file, parseOwnSuite(json));
  if (isSampleList(json)) return sampleCases(file, parseSampleList(json), resourcesFolder);
  return flusterCases(file, parseFlusterSuite(json), resourcesFolder);
}
