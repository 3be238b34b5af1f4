import { plural } from '../../system/wording.ts';
import { describeChange } from '../runs/environment.ts';
import { type CaseChange, CHANGE_KINDS, CHANGE_LABELS, type ChangeGroup, type RunDiff } from './diff.ts';

const CASES_SHOWN = 10;
const ITEMS_SHOWN = 50;

/** The first line, with nothing left in it that a terminal would obey. */
export function plainLine(text: string): string {
  return (text.split('\n', 1)[0] ?? '').replace(/\p{Cc}/gu, ' ');
}

function shortened<T>(items: readonly T[], most: number, linesOf: (item: T) => string | string[]): string[] {
  const rest = items.length > most ? [`and ${items.length - most} more; --json lists them all`] : [];
  return [...items.slice(0, most).flatMap(linesOf), ...rest];
}

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : ['', title, ...indented(lines)];
}

function caseLine(change: CaseChange): string {
  return `${change.case} on ${change.target}: ${change.before ?? 'none'} -> ${change.after ?? 'none'}`;
}

function groupLines({ signature, cases }: ChangeGroup): string[] {
  const { message, blame, bisect } = cases[0] ?? {};
  const details = [
    message && `first: ${message}`,
    blame && blame.likely !== 'unknown' && `likely the ${blame.likely} (${blame.subject}): ${blame.evidence}`,
    bisect,
  ].filter((line): line is string => Boolean(line));
  return [`${signature} (${cases.length})`, ...indented([...shortened(cases, CASES_SHOWN, caseLine), ...details])];
}

function signed(percent: number): string {
  return `${percent > 0 ? '+' : ''}${percent.toFixed(1)}%`;
}

function environmentLines({ environment }: RunDiff): string[] {
  const targets = new Map<string, string[]>();
  for (const change of environment) {
    targets.set(describeChange(change), [...(targets.get(describeChange(change)) ?? []), change.target]);
  }
  return [...targets].map(([change, ids]) => `${change} (${ids.join(', ')})`);
}

export function diffText(diff: RunDiff): string {
  const changes = CHANGE_KINDS.flatMap((kind) => {
    const count = diff[kind].reduce((sum, { cases }) => sum + cases.length, 0);
    return section(`${CHANGE_LABELS[kind]} (${count})`, shortened(diff[kind], ITEMS_SHOWN, groupLines));
  });
  const speed = shortened(diff.speed, ITEMS_SHOWN, ({ subject, target, percent, cases }) =>
    [
      `${subject} on ${target}: ${signed(percent)} frames a second`,
      ...(cases > 1 ? [`median of ${cases} cases`] : []),
    ].join(', '),
  );
  const rates = shortened(diff.bdRate, ITEMS_SHOWN, ({ percent, ...shift }) => {
    const change = percent === null ? 'the two curves share no PSNR' : `${signed(percent)} bits at equal PSNR`;
    return `${shift.case} on ${shift.target}: ${change}`;
  });
  const lines = [
    `${diff.before.id} -> ${diff.after.id}: ${plural(diff.compared, 'result')} in both${diff.differs ? '' : ', none changed'}`,
    ...section('The earlier run is not whole', diff.before.gaps),
    ...section('The later run is not whole', diff.after.gaps),
    ...section("From Fluster's summary", diff.notices ?? []),
    ...changes,
    ...section('Speed', speed),
    ...section('BD-rate', rates),
    ...section('Environment', environmentLines(diff)),
  ];
  return lines.map(plainLine).join('\n');
}
