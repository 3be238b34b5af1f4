import { suiteOf } from '../../model/case.ts';
import type { Result } from '../../model/result.ts';
import { groupBy } from '../../system/collections.ts';
import { isUnexpected } from '../baselines/exit-status.ts';
import { factsOf } from '../runs/environment.ts';
import { compareResults, compareText, type Run } from '../runs/record.ts';
import { type Blame, blameFailures } from '../triage/blame.ts';
import { runFaults } from './caveats.ts';
import { describeBlame } from './failures.ts';
import { describeVerdict, kindOf } from './labels.ts';
import { type Markup, markup } from './markup.ts';
import { type CountedResult, entriesOf, STANDING_LABELS } from './tally.ts';
import { clip, firstLine, oneLine } from './text.ts';

export const JUNIT_START = '<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="Frameproof"';
const LONGEST_DETAIL = 16_000;

type JunitTag = 'failure' | 'error' | 'skipped';

/** JUnit has no expected failure, so a known fault is skipped: it neither passes nor breaks the build. */
function elementOf({ result, standing }: CountedResult): JunitTag | undefined {
  if (standing === 'passed') return undefined;
  if (isUnexpected(result)) return 'failure';
  return standing === 'pending' || result.status === 'error' || result.status === 'blocked' ? 'error' : 'skipped';
}

function detailOf({ findings, verdict, attempts, reproduce }: Result, blame: Blame | undefined): string {
  return [
    clip(findings.map(({ kind, message }) => `${kind}: ${message}`).join('\n'), LONGEST_DETAIL),
    describeVerdict(verdict),
    attempts && `attempts: ${attempts.join(', ')}`,
    blame && `${describeBlame(blame)}; ${blame.evidence}`,
    reproduce?.frameproof,
    reproduce?.plain,
  ]
    .filter(Boolean)
    .join('\n');
}

function testCase(entry: CountedResult, blame: Blame | undefined): Markup {
  const { result, standing } = entry;
  const element = elementOf(entry);
  // Jenkins splits a class name at its last dot, and GitLab keeps one test of each class and name.
  const className = [result.target, suiteOf(result.case).replaceAll('.', '_')].join('.');
  const start = markup`    <testcase classname="${oneLine(className)}" name="${oneLine(result.case)}" time="${result.seconds.toFixed(3)}"`;
  if (!element) return markup`${start}/>\n`;
  const [first] = result.findings;
  const message = `${STANDING_LABELS[standing]}${first ? `: ${firstLine(first.message)}` : ''}`;
  const type = element !== 'skipped' && markup` type="${oneLine(first?.kind ?? standing)}"`;
  return markup`${start}>\n      <${element} message="${message}"${type}>${detailOf(result, blame)}</${element}>\n    </testcase>\n`;
}

function sizesOf(entries: readonly CountedResult[], withSkipped: boolean): Markup {
  const count = (element: JunitTag): number => entries.filter((entry) => elementOf(entry) === element).length;
  const seconds = entries.reduce((sum, { result }) => sum + result.seconds, 0);
  const skipped = withSkipped && markup` skipped="${count('skipped')}"`;
  return markup`tests="${entries.length}" failures="${count('failure')}" errors="${count('error')}"${skipped} time="${seconds.toFixed(3)}"`;
}

/** A run that is not whole must not show as all green, so each of its faults is a test in error. */
function faultEntries(run: Run, entries: readonly CountedResult[]): CountedResult[] {
  const isEmpty = entries.every((entry) => elementOf(entry) === 'skipped' && entry.standing !== 'known');
  return [...runFaults(run), ...(isEmpty ? ['No case ran to a pass or a failure'] : [])].map((message, index) => ({
    standing: 'error',
    result: {
      case: `run/fault-${index + 1}`,
      target: 'frameproof',
      status: 'error',
      seconds: 0,
      findings: [{ kind: 'incomplete', message }],
    },
  }));
}

export function junitOf(run: Run): string {
  const blames = blameFailures(run.results, run.targets);
  const own = entriesOf(run).sort((a, b) => compareResults(a.result, b.result));
  const entries = [...own, ...faultEntries(run, own)];
  const groups = [...groupBy(entries, ({ result }) => `${result.target} ${suiteOf(result.case)}`)];
  const timestamp = new Date(run.startedAt).toISOString().slice(0, 19);
  const suites = groups
    .sort(([a], [b]) => compareText(a, b))
    .map(([name, all]) => {
      const target = run.targets.find(({ id }) => id === all[0]?.result.target);
      const facts = Object.entries({ run: run.id, ...(target && { kind: kindOf(target), ...factsOf(target) }) });
      const properties = facts.map(
        ([key, value]) => value && markup`      <property name="${oneLine(key)}" value="${oneLine(value)}"/>\n`,
      );
      return markup`  <testsuite name="${oneLine(name)}" ${sizesOf(all, true)} timestamp="${timestamp}">
    <properties>\n${properties}    </properties>
${all.map((entry) => testCase(entry, blames.get(entry.result)))}  </testsuite>\n`;
    });
  return JUNIT_START + markup` ${sizesOf(entries, false)}>\n${suites}</testsuites>\n`.source;
}
