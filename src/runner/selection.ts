import fs from 'node:fs';
import path from 'node:path';
import { allSuites, loadSuite, SUITE_NAMES } from '../../suites/index.ts';
import type { Suite } from '../engine/suite.ts';
import { readHead } from '../media/container.ts';
import type { Case } from '../model/case.ts';
import type { Stack } from '../model/stack.ts';
import { InputError } from '../system/errors.ts';
import { didYouMean } from '../system/suggest.ts';
import { caseOfFile } from '../vectors/clip.ts';
import { findSuiteFile, knownSuiteNames, suiteFilesFor, UnknownSuiteError } from '../vectors/resources.ts';
import { AudioSuiteError, loadSuiteFile } from '../vectors/suite-file.ts';

const SPEC_FILE = /\.(spec|test)\.[cm]?[jt]s$/;

/** Built-in suites that came after the first release, when a user's suite of vectors could take their names. */
const LATER_NAMES = ['process', 'recovery'];

export interface Selected {
  suite: Suite;
  testCase: Case;
}

export interface Chosen {
  cases: Selected[];
  /** Users' own Playwright specs, absolute. */
  specs: string[];
  notices: string[];
}

function tagged(suite: Suite, cases: readonly Case[], origin?: string): Selected[] {
  return cases.map((testCase) => ({ suite, testCase: origin ? { ...testCase, origin } : testCase }));
}

function vectorFiles(selector: string, resources: string): string[] {
  try {
    return suiteFilesFor(selector, resources);
  } catch (error) {
    if (!(error instanceof UnknownSuiteError)) throw error;
    const hint = didYouMean(selector, [...SUITE_NAMES, ...knownSuiteNames(resources)]);
    const known = `; the built-in ones are ${SUITE_NAMES.join(', ')}, and "frameproof vectors list" shows the others`;
    throw new InputError(`unknown suite "${selector}"${hint || known}`);
  }
}

/** Of several suites, an audio one is left out with a notice. Alone, it is an error. */
async function vectorCases(
  selector: string,
  resources: string,
  isAlone: boolean,
  notices: string[],
): Promise<Selected[]> {
  const files = vectorFiles(selector, resources);
  const decode = await loadSuite('decode');
  return files.flatMap((file) => {
    try {
      return tagged(decode, loadSuiteFile(file, resources), path.resolve(file));
    } catch (error) {
      if (!(error instanceof AudioSuiteError) || (isAlone && files.length === 1)) throw error;
      notices.push(error.message);
      return [];
    }
  });
}

/** A file that is no suite of vectors: a scenario, a source to encode, a clip. */
async function fileCases(file: string, stack: Stack): Promise<Selected[] | undefined> {
  if (file.endsWith('.json')) return undefined;
  for (const suite of await allSuites()) {
    const cases = suite.casesIn?.(file);
    if (cases) return tagged(suite, cases, path.resolve(file));
  }
  const isJson = /^\W*\{\s*"/.test(readHead(file).toString('latin1', 0, 256));
  const clip = isJson ? undefined : await caseOfFile(file, stack);
  return clip && tagged(await loadSuite('decode'), [clip], path.resolve(file));
}

function withoutRepeats(cases: readonly Selected[]): Selected[] {
  const byId = new Map<string, Selected>();
  for (const selected of cases) {
    const { id, origin } = selected.testCase;
    const earlier = byId.get(id)?.testCase;
    if (earlier && earlier.origin !== origin)
      throw new InputError(
        `the case ${id} is in both ${earlier.origin ?? 'a built-in suite'} and ${origin ?? 'a built-in suite'}`,
      );
    byId.set(id, selected);
  }
  return [...byId.values()];
}

/** What `--suite` names: with no selector, the built-in suites that need not be named. `stack` is the reference stack. */
export async function chooseCases(selectors: readonly string[], resources: string, stack: Stack): Promise<Chosen> {
  const specs: string[] = [];
  const notices: string[] = [];
  const casesOf = async (selector: string): Promise<Selected[]> => {
    const builtIn = SUITE_NAMES.includes(selector) ? await loadSuite(selector) : undefined;
    const usersOwn = builtIn && LATER_NAMES.includes(selector) && findSuiteFile(selector, resources);
    if (usersOwn)
      notices.push(`Warning: ${usersOwn} hides the built-in suite "${selector}"; rename it to run that one`);
    else if (builtIn) return tagged(builtIn, builtIn.cases());
    const isFile = fs.existsSync(selector) && fs.statSync(selector).isFile();
    if (!isFile && /\.(ya?ml|y4m|[cm]?[jt]s)$/.test(selector)) throw new InputError(`${selector}: no such file`);
    if (isFile && SPEC_FILE.test(selector)) {
      specs.push(path.resolve(selector));
      return [];
    }
    return (
      (isFile ? await fileCases(selector, stack) : undefined) ??
      vectorCases(selector, resources, selectors.length === 1, notices)
    );
  };
  const usual = selectors.length > 0 ? [] : (await allSuites()).filter(({ runsOnlyWhenNamed }) => !runsOnlyWhenNamed);
  let cases = usual.flatMap((suite) => tagged(suite, suite.cases()));
  for (const selector of selectors) cases = cases.concat(await casesOf(selector));
  const warnings = cases.flatMap(({ testCase }) => testCase.warnings ?? []);
  notices.push(...new Set(warnings.map((warning) => `Warning: ${warning}`)));
  return { cases: withoutRepeats(cases), specs: [...new Set(specs)], notices };
}

/** A selector as it would be given from any folder. */
export function absoluteSelector(selector: string): string {
  return !SUITE_NAMES.includes(selector) && fs.existsSync(selector) ? path.resolve(selector) : selector;
}
