import fs from 'node:fs';
import path from 'node:path';
import { SUITES } from '../../suites/index.ts';
import type { Suite } from '../engine/suite.ts';
import { readHead, recognise } from '../media/container.ts';
import type { Case } from '../model/case.ts';
import { InputError } from '../system/errors.ts';
import { didYouMean } from '../system/suggest.ts';
import { clipCase } from '../vectors/clip.ts';
import { knownSuiteNames, suiteFilesFor, UnknownSuiteError } from '../vectors/resources.ts';
import { AudioSuiteError, loadSuiteFile } from '../vectors/suite-file.ts';

const SPEC_FILE = /\.(spec|test)\.[cm]?[jt]s$/;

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

function suiteNamed(name: string): Suite {
  const suite = SUITES.find((candidate) => candidate.name === name);
  if (!suite) throw new Error(`there is no built-in suite "${name}"`);
  return suite;
}

function tagged(suite: Suite, cases: readonly Case[], origin?: string): Selected[] {
  return cases.map((testCase) => ({ suite, testCase: origin ? { ...testCase, origin } : testCase }));
}

function vectorFiles(selector: string, resources: string): string[] {
  try {
    return suiteFilesFor(selector, resources);
  } catch (error) {
    if (!(error instanceof UnknownSuiteError)) throw error;
    const builtIn = SUITES.map(({ name }) => name);
    const hint = didYouMean(selector, [...builtIn, ...knownSuiteNames(resources)]);
    const known = `; the built-in ones are ${builtIn.join(', ')}, and "frameproof vectors list" shows the others`;
    throw new InputError(`unknown suite "${selector}"${hint || known}`);
  }
}

/** Of several suites, an audio one is left out with a notice. Alone, it is an error. */
function vectorCases(selector: string, resources: string, isAlone: boolean, notices: string[]): Selected[] {
  const files = vectorFiles(selector, resources);
  return files.flatMap((file) => {
    try {
      return tagged(suiteNamed('decode'), loadSuiteFile(file, resources), path.resolve(file));
    } catch (error) {
      if (!(error instanceof AudioSuiteError) || (isAlone && files.length === 1)) throw error;
      notices.push(error.message);
      return [];
    }
  });
}

/** A file that is no suite of vectors: a scenario, a source to encode, a clip. */
function fileCases(file: string): Selected[] | undefined {
  for (const suite of SUITES) {
    const cases = suite.casesIn?.(file);
    if (cases) return tagged(suite, cases, path.resolve(file));
  }
  const isClip = !file.endsWith('.json') && recognise(readHead(file));
  return isClip ? tagged(suiteNamed('decode'), [clipCase(file)], path.resolve(file)) : undefined;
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

/** What `--suite` names: with no selector, all built-in suites. */
export function chooseCases(selectors: readonly string[], resources: string): Chosen {
  const specs: string[] = [];
  const notices: string[] = [];
  const casesOf = (selector: string): Selected[] => {
    const builtIn = SUITES.find(({ name }) => name === selector);
    if (builtIn) return tagged(builtIn, builtIn.cases());
    const isFile = fs.existsSync(selector) && fs.statSync(selector).isFile();
    if (!isFile && /\.(ya?ml|y4m|[cm]?[jt]s)$/.test(selector)) throw new InputError(`${selector}: no such file`);
    if (isFile && SPEC_FILE.test(selector)) {
      specs.push(path.resolve(selector));
      return [];
    }
    return (
      (isFile ? fileCases(selector) : undefined) ?? vectorCases(selector, resources, selectors.length === 1, notices)
    );
  };
  const cases = (selectors.length > 0 ? selectors : SUITES.map(({ name }) => name)).flatMap(casesOf);
  const warnings = cases.flatMap(({ testCase }) => testCase.warnings ?? []);
  notices.push(...new Set(warnings.map((warning) => `Warning: ${warning}`)));
  return { cases: withoutRepeats(cases), specs: [...new Set(specs)], notices };
}

/** A selector as it would be given from any folder. */
export function absoluteSelector(selector: string): string {
  return !SUITES.some(({ name }) => name === selector) && fs.existsSync(selector) ? path.resolve(selector) : selector;
}
