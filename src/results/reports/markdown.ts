import { plural, someOf } from '../../system/wording.ts';
import { CHANGE_KINDS, CHANGE_LABELS, type RunDiff } from '../diff/diff.ts';
import { describeChange } from '../runs/environment.ts';
import { suspectLines } from '../suspects/suspect.ts';
import { CONCLUSION_LABELS } from './conclusion.ts';
import { describeDeviceUse } from './device-use.ts';
import { describeBlame } from './failures.ts';
import { describeVerdict } from './labels.ts';
import { type Counts, describeCounts, STANDING_LABELS, STANDINGS } from './tally.ts';
import { clip, firstLine, oneLine } from './text.ts';
import type { FailureReport, Validation } from './validation/data.ts';

export const MARKDOWN_START = '<!-- Frameproof summary -->';

/** These keep the summary under the 65,536 characters of a comment on GitHub. */
const MOST_ROWS = 60;
const MOST_ITEMS = 10;
const LONGEST_COMMAND = 1500;

/** Only a code span stops HTML, links, mentions, issue numbers and emoji all alike. */
function code(text: string, most = 300): string {
  const line = clip(oneLine(text), most);
  const fence = '`'.repeat(Math.max(0, ...(line.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  return fence.length > 1 ? `${fence} ${line} ${fence}` : `${fence}${line || ' '}${fence}`;
}

/** A sentence of ours with no foreign text in it reads better plain. */
function sentence(text: string): string {
  return /^(?!\d+\.)[a-z\d][a-z\d ,()]*(: [a-z\d ,()]*)?$/i.test(text) ? text : code(text);
}

function list<T>(items: readonly T[], show: (item: T) => string | string[]): string[] {
  const rest = items.length > MOST_ITEMS ? [`- and ${items.length - MOST_ITEMS} more`] : [];
  return [...items.slice(0, MOST_ITEMS).flatMap(show), ...rest, ''];
}

function targetTable({ devices, counts: totals }: Validation): string[] {
  const standings = STANDINGS.filter(
    (standing) => standing === 'passed' || standing === 'failed' || totals[standing] > 0,
  );
  const rows = devices.flatMap(({ kind, targets, suites }) =>
    targets.map(({ id }) => {
      const own: Counts[] = suites.filter(({ target }) => target === id).map(({ counts }) => counts);
      const sums = standings.map((standing) => own.reduce((sum, counts) => sum + counts[standing], 0));
      // A table's cells are split before its code spans are read.
      return [code(id, 100).replace(/\\*\|/g, '\\|'), kind, ...sums];
    }),
  );
  const headings = ['target', 'device', ...standings.map((standing) => STANDING_LABELS[standing])];
  const lines = [headings, ['---', '---', ...standings.map(() => '--:')], ...rows.slice(0, MOST_ROWS)];
  const rest = rows.length > MOST_ROWS ? [`And ${rows.length - MOST_ROWS} more targets.`, ''] : [];
  return [...lines.map((cells) => `| ${cells.join(' | ')} |`), '', ...rest];
}

function commandLines({ devices }: Validation): string[] {
  const lines = devices.flatMap(({ name, deviceUse }) =>
    deviceUse?.cases ? `- ${code(name, 100)}: ${sentence(describeDeviceUse(deviceUse))}` : [],
  );
  return lines.length > 0 ? ['**Devices of outside commands**', '', ...list(lines, String)] : [];
}

function failureItem(failure: FailureReport): string[] {
  const { standing, signature, targets, blame, example, results } = failure;
  const [suspect] = suspectLines(failure);
  const [first] = example.findings;
  const baseline = describeVerdict(example.verdict);
  return [
    `- **${plural(results.length, 'result')}, ${STANDING_LABELS[standing]}:** ${code(signature)} on ${code(someOf(targets, 3))}`,
    `  - ${code(example.case)}${first ? `: ${code(firstLine(first.message))}` : ''}`,
    ...(blame && blame.likely !== 'unknown' ? [`  - blame: ${code(describeBlame(blame))}`] : []),
    ...(suspect ? [`  - suspect: ${code(suspect, 500)}`] : []),
    ...(baseline ? [`  - baseline: ${code(baseline)}`] : []),
    ...(example.reproduce ? [`  - reproduce: ${code(example.reproduce.frameproof, LONGEST_COMMAND)}`] : []),
    ...(example.reproduce?.reduce ? [`  - reduce: ${code(example.reproduce.reduce, LONGEST_COMMAND)}`] : []),
  ];
}

function changeLines(diff: RunDiff): string[] {
  const cases = CHANGE_KINDS.flatMap((kind) => {
    const all = diff[kind].flatMap((group) => group.cases);
    const names = all.slice(0, 3).map((one) => code(`${one.case} on ${one.target}`, 200));
    return all.length > 0
      ? `- **${CHANGE_LABELS[kind]}: ${all.length}.** ${names.join(', ')}${all.length > 3 ? ', ...' : ''}`
      : [];
  });
  const others = [
    ...diff.before.gaps.map((gap) => `- earlier run: ${code(gap)}`),
    ...[...new Set(diff.environment.map(describeChange))].map((change) => `- environment: ${code(change)}`),
    ...diff.speed.map((one) => `- speed: ${code(`${one.subject} on ${one.target}`)} ${one.percent}%`),
    ...diff.bdRate.map((one) => `- BD-rate: ${code(`${one.case} on ${one.target}`)} ${one.percent ?? 'unknown '}%`),
  ];
  const unchanged = `- None of ${plural(diff.compared, 'result')} in common changed.`;
  return [
    `### Changes since ${code(diff.before.id)}`,
    '',
    ...(cases.length > 0 ? cases : [unchanged]),
    ...list(others, String),
  ];
}

/** For a merge request. */
export function markdownOf(validation: Validation): string {
  const { run, verdict, counts, failures, changes } = validation;
  return [
    MARKDOWN_START,
    `## Frameproof: ${CONCLUSION_LABELS[verdict.kind]}`,
    '',
    `Run ${code(run.id)}, ${plural(counts.total, 'result')}: ${describeCounts(counts)}.`,
    '',
    ...Object.entries({ Gaps: verdict.gaps, Reservations: verdict.reservations }).flatMap(([title, lines]) =>
      lines.length > 0 ? [`**${title}**`, '', ...list(lines, (line) => `- ${sentence(line)}`)] : [],
    ),
    ...targetTable(validation),
    ...commandLines(validation),
    ...(changes ? changeLines(changes) : []),
    ...(failures.length > 0 ? ['### Failures by signature', '', ...list(failures, failureItem)] : []),
  ].join('\n');
}
