// A Fluster summary as the source of a baseline.
import type { TargetRecord } from '../../model/target.ts';
import { findSuiteFile, loadSuiteFile } from '../../vectors/suite-file.ts';
import { importResults } from './fluster-results.ts';
import type { FlusterSummary } from './fluster-summary.ts';
import type { RunResults } from './update.ts';

/** The resource folder tells which suites are known, and which are negative. */
export function runFromFluster(
  summary: FlusterSummary,
  targets: TargetRecord[],
  resourcesFolder: string,
): { run: RunResults; notices: string[] } {
  const unknown = new Set<string>();
  const isNegative = (suite: string): boolean => {
    const file = findSuiteFile(suite, resourcesFolder);
    if (!file) unknown.add(`${suite} is recorded, though no suite of that name is known in ${resourcesFolder}`);
    const cases = file ? loadSuiteFile(file, resourcesFolder) : [];
    return cases.some(({ expectation }) => expectation.kind === 'refusal');
  };
  const { results, notices } = importResults(summary, targets, isNegative);
  return { run: { folder: summary.file, targets, results }, notices: [...notices, ...unknown] };
}
