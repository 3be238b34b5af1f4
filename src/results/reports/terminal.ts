import type { Result } from '../../model/result.ts';
import { plural, someOf } from '../../system/wording.ts';
import { compareResults, type Run } from '../runs/record.ts';
import { suspectLines } from '../suspects/suspect.ts';
import { runFaults, shardCaveat } from './caveats.ts';
import { deviceUseLines } from './device-use.ts';
import { describeBlame, type FailureGroup, failureGroups } from './failures.ts';
import { describeVerdict } from './labels.ts';
import { describeCounts, neverPassed, partialSuites, type Standing, standingOf, tally } from './tally.ts';
import { type Paint, painter, tableLines } from './terminal-table.ts';
import { clip, firstLine, oneLine } from './text.ts';

const MOST_GROUPS = 8;
const MOST_LINES = 5;
const MOST_SUSPECTS = 3;

interface Screen {
  width: number;
  paint: Paint;
}

function wrapped(text: string, indent: string, { width }: Screen): string[] {
  const room = Math.max(20, width - indent.length - 2);
  const lines = clip(oneLine(text), 4 * room).match(new RegExp(`\\S.{0,${room - 1}}(?=\\s|$)|\\S+`, 'g')) ?? [];
  return lines.map((line, index) => `${indent}${index > 0 ? '  ' : ''}${line}`);
}

function groupLines(group: FailureGroup, screen: Screen): string[] {
  const { standing, signature, blame, example, results, targets } = group;
  const suspects = suspectLines(group).slice(0, standing === 'known' ? 1 : MOST_SUSPECTS);
  const isBrief = standing === 'known' || standing === 'blocked' || standing === 'absent';
  const message = example.findings[0]?.message;
  const commands = [example.reproduce?.frameproof, example.reproduce?.reduce];
  const details = [
    describeVerdict(example.verdict),
    standing !== 'known' && message && `${example.case}: ${firstLine(message)}`,
    standing === 'known' && someOf([...new Set(results.map((result) => result.case))], 2),
    standing === 'failed' && blame && `${describeBlame(blame)}; ${blame.evidence}`,
    ...suspects.map((line) => `suspect: ${line}`),
  ];
  return [
    ...wrapped(`${signature} (${plural(results.length, 'result')} on ${someOf(targets, 2)})`, '  ', screen).map(
      (line) => screen.paint('bold', line),
    ),
    ...details.flatMap((detail) => (detail ? wrapped(detail, '    ', screen) : [])),
    // Never wrapped, so that it can be pasted.
    ...(isBrief ? [] : commands).flatMap((command) => (command ? `    $ ${oneLine(command)}` : [])),
  ];
}

function section(title: string, items: string[][], total: number, screen: Screen): string[] {
  if (total === 0) return [];
  const more = total > items.length ? [`  and ${total - items.length} more; see the report`] : [];
  return ['', screen.paint('bold', title), ...items.flat(), ...more];
}

function sentences(title: string, all: readonly string[], screen: Screen): string[] {
  const shown = all.slice(0, MOST_LINES).map((sentence) => wrapped(sentence, '  ', screen));
  return section(title, shown, all.length, screen);
}

function named(results: Result[]): string[] {
  return results.sort(compareResults).map((result) => `${result.case} on ${result.target}`);
}

/** What `frameproof run` prints last. Its length is bounded by the number of targets and suites, not of results. */
export function closingSummary(run: Run, options: { width?: number; colour?: boolean } = {}): string {
  const isTerminal = process.stdout.isTTY === true;
  const screen: Screen = {
    width: options.width ?? ((isTerminal && process.stdout.columns) || 100),
    paint: painter(options.colour ?? (isTerminal && process.stdout.hasColors())),
  };
  const counts = tally(run);
  const groups = failureGroups(run);
  const grouped = (standing: Standing, title: string, most = MOST_LINES): string[] => {
    const own = groups.filter((group) => group.standing === standing);
    const shown = own.slice(0, most).map((group) => groupLines(group, screen));
    return section(`${title} (${counts.totals[standing]})`, shown, own.length, screen);
  };
  const fixed = named(run.results.filter((result) => standingOf(result) === 'fixed'));
  const partial = partialSuites(run).map(({ suite, selected, total }) => `${suite}: ${selected} of ${total} cases`);
  const commands = deviceUseLines(run).map((line) => wrapped(line, '  ', screen));
  const shard = shardCaveat(run);
  const faults = runFaults(run);
  const total = `${plural(counts.totals.total, 'result')}: ${describeCounts(counts.totals)}`;
  return [
    ...tableLines(run, counts, screen.width, screen.paint),
    ...section('Devices of outside commands', commands, commands.length, screen),
    ...grouped('known', 'Known faults'),
    ...grouped('flaky', 'Flaky, shown by their first failure'),
    ...sentences('Listed as flaky, but failed every time', named(run.results.filter(neverPassed)), screen),
    ...sentences(`Passed unexpectedly; update the baseline (${fixed.length})`, fixed, screen),
    ...grouped('absent', 'Vectors absent', 2),
    ...grouped('blocked', 'Blocked by a lost device', 2),
    ...grouped('error', 'Errors of the harness or its input'),
    ...grouped('lost', 'Passed before, now unsupported or not run'),
    ...grouped('failed', 'Failures', MOST_GROUPS),
    ...sentences('Only part was selected', [...(shard ? [shard] : []), ...partial], screen),
    ...sentences('Problems while looking for devices', run.problems, screen),
    ...sentences('The run is not whole', faults, screen),
    '',
    ...wrapped(faults.length > 0 ? `${total}; INCOMPLETE` : total, '', screen),
  ].join('\n');
}
