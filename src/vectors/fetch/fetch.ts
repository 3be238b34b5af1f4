// src/vectors/fetch: `frameproof vectors fetch`: downloading the bitstreams of suites.

import fs from 'node:fs';
import path from 'node:path';
import { InputError } from '../../system/errors.ts';
import { isFile } from '../files.ts';
import { AudioSuiteError, parseFlusterSuite } from '../fluster-suite.ts';
import { parseJson } from '../json-file.ts';
import { isOwnSuite } from '../own-suite.ts';
import { isPath, knownSuiteFiles, suiteFilesFor, suiteFilesMatching } from '../resources.ts';
import { isSampleList, parseSampleList } from '../sample-list.ts';
import { type FetchOptions, type FetchReport, fetchBitstreams } from './bitstreams.ts';
import { fetchCatalogue } from './catalogue.ts';
import { LIMITS } from './limits.ts';
import { progressOn } from './progress.ts';
import type { RemoteSuite } from './sources.ts';

const RETRY_DELAY_MS = 1000;
const MOST_FAILURES_SHOWN = 20;

function remoteSuitesIn(files: readonly string[], onRefusal: (error: InputError) => void): RemoteSuite[] {
  return [...new Set(files)].flatMap((file): RemoteSuite | [] => {
    try {
      const json = parseJson(file);
      if (isOwnSuite(json)) return [];
      return isSampleList(json) ? parseSampleList(json) : parseFlusterSuite(json);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      onRefusal(error);
      return [];
    }
  });
}

function jsonFilesIn(folder: string): string[] {
  return fs
    .readdirSync(folder)
    .map((name) => path.join(folder, name))
    .filter((file) => file.endsWith('.json') && isFile(file));
}

type Request = Omit<FetchOptions, 'otherSuites' | 'progress' | 'limits' | 'retryDelayMs'>;

function checkMirror({ mirror, mirrorOnly }: Request): void {
  if (mirrorOnly && !mirror) throw new InputError('--mirror-only needs --mirror');
  if (mirror && !(/^https?:\/\//i.test(mirror) && URL.canParse(mirror))) {
    throw new InputError('--mirror must be an http or https URL');
  }
}

function summaryOf({ fetched, present, failed, failures, keptArchives }: FetchReport, resources: string): string {
  const counts = `${fetched} fetched, ${present} already present, in ${resources}`;
  const shown = failures.slice(0, MOST_FAILURES_SHOWN).map((failure) => `  ${failure}`);
  if (failures.length > shown.length) shown.push(`  and ${failures.length - shown.length} more downloads`);
  if (failures.length > 0) throw new InputError([`bitstreams: ${failed} missing, ${counts}`, ...shown].join('\n'));
  const kept = keptArchives.map((file) => `Kept ${file}, which other suites also need; it is safe to delete.`);
  return [`Bitstreams: ${counts}`, ...kept].join('\n');
}

/**
 * Each selector is a suite file, or a name or glob, for which the catalogue is fetched if nothing here matches.
 * Returns what to tell the user.
 */
export async function fetchSuites(selectors: readonly string[], request: Request): Promise<string> {
  checkMirror(request);
  const { resources } = request;
  const progress = progressOn(process.stderr);
  const options = { ...request, progress, limits: LIMITS, retryDelayMs: RETRY_DELAY_MS };
  const isUnknown = (name: string): boolean => !isPath(name) && suiteFilesMatching(name, resources).length === 0;
  try {
    if (selectors.length === 0 || selectors.some(isUnknown)) await fetchCatalogue(resources, options, progress);
    if (selectors.length === 0) return 'The catalogue is here. "frameproof vectors list" shows its suites.';
    const files = selectors.flatMap((selector) => suiteFilesFor(selector, resources));
    const suites = remoteSuitesIn(files, (error) => {
      if (!(error instanceof AudioSuiteError) || files.length === 1) throw error;
      progress.finish('', `skipped ${error.message}`);
    });
    const neighbours = [...new Set(files.map((file) => path.dirname(file)))].flatMap(jsonFilesIn);
    const otherSuites = remoteSuitesIn([...knownSuiteFiles(resources).values(), ...neighbours], () => {});
    return summaryOf(await fetchBitstreams(suites, { ...options, otherSuites }), resources);
  } finally {
    progress.close();
  }
}
