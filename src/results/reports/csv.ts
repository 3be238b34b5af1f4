import { stringify } from 'csv-stringify/sync';
import { suiteOf } from '../../model/case.ts';
import { isFailure } from '../../model/result.ts';
import { compareResults, compareText, type Run } from '../runs/record.ts';
import { blameFailures } from '../triage/blame.ts';
import { signatureOf } from '../triage/signature.ts';
import { kindOf, profileOf } from './labels.ts';
import { type CountedResult, entriesOf } from './tally.ts';
import { firstLine, oneLine } from './text.ts';

const COLUMNS = [
  ...['case', 'target', 'status', 'standing', 'seconds', 'suite', 'codec', 'profile', 'device', 'device_kind', 'api'],
  ...['framework', 'checked_with', 'fps', 'kind', 'frame', 'plane', 'message', 'signature', 'blame', 'reason', 'link'],
  'reproduce',
];
export const CSV_START = 'case,target,status,standing,seconds,';

/** Spreadsheets skip spaces before they look for a formula's first character. */
function cell(value: string | number | undefined): string | number {
  return typeof value === 'number' ? value : oneLine(value ?? '').trim();
}

export function csvOf(run: Run): string {
  const targets = new Map(run.targets.map((target) => [target.id, target]));
  const blames = blameFailures(run.results, run.targets);
  const rows = entriesOf(run)
    .sort((a, b) => compareResults(a.result, b.result))
    .map(({ result, standing }) => {
      const target = targets.get(result.target);
      const [first] = result.findings;
      const { status, verdict } = result;
      return [
        ...[result.case, result.target, standing === 'pending' ? '' : status, standing, result.seconds],
        ...[suiteOf(result.case), result.codec, profileOf(result), target?.device?.id, kindOf(target), target?.api],
        ...[target?.framework, result.checkedWith, result.metrics?.fps, first?.kind, first?.frame, first?.plane],
        ...[first && firstLine(first.message, 1000), isFailure(status) ? signatureOf(result) : ''],
        ...[blames.get(result)?.likely, verdict?.reason, verdict?.link, result.reproduce?.frameproof],
      ].map(cell);
    });
  // Where the separator is a semicolon, an unquoted one would start a new cell, and so a formula.
  return stringify([COLUMNS, ...rows], { escape_formulas: true, quoted_match: ';' });
}

const DEQP_FAILURES = { fail: 'Fail', crash: 'Crash', timeout: 'Timeout' } as const;

function deqpStatus({ result: { status, verdict }, standing }: CountedResult): string {
  switch (standing) {
    case 'passed':
      return 'Pass';
    case 'failed':
      return DEQP_FAILURES[status as keyof typeof DEQP_FAILURES];
    case 'fixed':
      return 'UnexpectedImprovement(Pass)';
    case 'known':
      return 'ExpectedFail';
    case 'flaky':
      return verdict?.kind === 'known' ? 'KnownFlake' : 'Flake';
    case 'unsupported':
    case 'skipped':
      return 'Skip';
    case 'absent':
      return status === 'skipped' ? 'Skip' : 'Missing';
    // deqp-runner's Skip succeeds, and none of these may.
    case 'lost':
    case 'error':
    case 'blocked':
    case 'pending':
      return 'Missing';
  }
}

/** The format has no quoting, so what would split a line or start a formula is percent-encoded. */
function deqpName(name: string): string {
  return oneLine(name).replace(
    /[,";]|^[=+@ #-]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** Ours has a case id for a name, where deqp-runner's own have no slash. */
export const DEQP_START = /^[^,\n/]*\/[^,\n]*,[A-Z][\w()]+,\d+\.\d{3}\n/;

/** deqp-runner's `results.csv`. It knows one device, so with several targets a name is `<target>@<case>`. */
export function deqpCsvOf(run: Run): string {
  const entries = entriesOf(run);
  const isMatrix = new Set(entries.map(({ result }) => result.target)).size > 1;
  return entries
    .map((entry) => ({ entry, name: deqpName(`${isMatrix ? `${entry.result.target}@` : ''}${entry.result.case}`) }))
    .sort((a, b) => compareText(a.name, b.name))
    .map(({ entry, name }) => `${name},${deqpStatus(entry)},${entry.result.seconds.toFixed(3)}\n`)
    .join('');
}
