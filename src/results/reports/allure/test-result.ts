import { createHash } from 'node:crypto';
import { LabelName, LinkType, Stage, Status, type StatusDetails, type TestResult } from 'allure-js-commons';
import { suiteOf } from '../../../model/case.ts';
import { nameOfVideoDevice } from '../../../model/device.ts';
import type { Finding } from '../../../model/finding.ts';
import { shapeText } from '../../../model/picture.ts';
import type { TargetRecord } from '../../../model/target.ts';
import { keyOf } from '../../runs/record.ts';
import { describeSuspect, type Suspect } from '../../suspects/suspect.ts';
import type { Blame } from '../../triage/blame.ts';
import { describeBlame } from '../failures.ts';
import { API_LABELS, CHECK_LABELS, codecLabel, describeVerdict, deviceLabel, kindOf, profileOf } from '../labels.ts';
import { markup } from '../markup.ts';
import { type CountedResult, neverPassed, type Standing } from '../tally.ts';
import { clip, firstLine, oneLine, printable, webLink } from '../text.ts';

/** Allure shows a result with no status as unknown. Its pass rate ignores the skipped, so a known fault is broken. */
const SHOWN_AS: Readonly<Record<Standing, { status?: Status; category?: string }>> = {
  passed: { status: Status.PASSED },
  failed: { status: Status.FAILED },
  lost: { status: Status.FAILED, category: 'No longer supported or run' },
  fixed: { status: Status.FAILED, category: 'Unexpected pass' },
  known: { status: Status.BROKEN, category: 'Known fault' },
  flaky: { status: Status.BROKEN, category: 'Flaky' },
  error: { status: Status.BROKEN, category: 'Harness or input error' },
  blocked: { status: Status.BROKEN, category: 'Blocked by a lost device' },
  unsupported: { status: Status.SKIPPED, category: 'Unsupported' },
  skipped: { status: Status.SKIPPED, category: 'Skipped' },
  absent: { status: Status.BROKEN, category: 'Vector absent' },
  pending: { category: 'Not run' },
};
const MOST_FINDINGS = 20;
const LONGEST_MESSAGE = 8000;

export interface AllureCase extends CountedResult {
  target: TargetRecord | undefined;
  blame: Blame | undefined;
  /** Those of its group that its vector uses. */
  suspects?: Suspect[];
}

export function categoryOf({ result, standing, blame }: AllureCase): string | undefined {
  if (neverPassed(result)) return 'Listed as flaky, but failed every time';
  if (standing !== 'failed') return SHOWN_AS[standing].category;
  return oneLine(`${result.findings[0]?.kind ?? result.status}${blame ? `, ${describeBlame(blame)}` : ''}`);
}

function describeFinding({ kind, message, expected, actual }: Finding): string {
  const values = expected === undefined && actual === undefined ? '' : `\nexpected: ${expected}\nactual:   ${actual}`;
  return clip(`${kind}: ${message}${values}`, LONGEST_MESSAGE);
}

/** Categories can match only the message and the trace, so the trace ends with the category's name. */
function detailsOf(subject: AllureCase): StatusDetails & { flaky?: boolean; known?: boolean } {
  const { result, standing } = subject;
  if (standing === 'passed') return {};
  const [first] = result.findings;
  const what = first ? `${first.kind}: ${firstLine(first.message)}` : 'the baseline lists this case as failing';
  const { category } = SHOWN_AS[standing];
  const isNamedByFinding = category === undefined || category.toLowerCase() === first?.kind;
  const findings = result.findings.slice(0, MOST_FINDINGS).map(describeFinding);
  return {
    message: oneLine(isNamedByFinding ? what : `${category}. ${what}`),
    trace: printable([...findings, '', `[${categoryOf(subject)}]`].join('\n')),
    flaky: standing === 'flaky',
    known: standing === 'known',
  };
}

/** Spaced with line breaks, since Allure's style sheet takes the margins off paragraphs. */
function descriptionOf({ result, blame, target, suspects = [] }: AllureCase): string | undefined {
  const { verdict, attempts, reproduce, checkedWith, stream, metrics = {} } = result;
  const measured = Object.entries(metrics).map(([name, value]) => `${name} ${Number(value.toFixed(3))}`);
  const devices = result.videoDevices?.map(nameOfVideoDevice).join(', ');
  const facts = Object.entries({
    Device: target?.framework === 'command' ? devices || 'unconfirmed' : undefined,
    Baseline: describeVerdict(verdict),
    Attempts: attempts?.join(', '),
    Blame: blame && `${describeBlame(blame)}; ${blame.evidence}`,
    ...Object.fromEntries(
      suspects.map((one, index) => [index ? `Suspect ${index + 1}` : 'Suspect', describeSuspect(one)]),
    ),
    Stream: stream && shapeText(stream),
    'Checked with': checkedWith && CHECK_LABELS[checkedWith],
    Measured: measured.join(', '),
  }).map(([title, text]) => text && markup`<p><b>${title}:</b> ${text}</p><br>`);
  const lines =
    result.status === 'pass'
      ? {}
      : { Reproduce: reproduce?.frameproof, 'Without Frameproof': reproduce?.plain, Reduce: reproduce?.reduce };
  const commands = Object.entries(lines).map(
    ([title, line]) => line && markup`<p><b>${title}:</b></p><pre style="white-space:pre-wrap">${line}</pre><br>`,
  );
  return markup`${facts}${commands}`.source || undefined;
}

function pairs(values: Record<string, string | undefined>): { name: string; value: string }[] {
  return Object.entries(values).flatMap(([name, value]) => (value ? { name, value: oneLine(value) } : []));
}

/** The Suites tab goes by device, Behaviors by codec and Packages by API. */
function labelsOf({ result, target }: AllureCase): TestResult['labels'] {
  const suite = suiteOf(result.case);
  const api = API_LABELS[target?.api ?? 'other'];
  return pairs({
    [LabelName.PARENT_SUITE]: deviceLabel(target),
    [LabelName.SUITE]: result.target,
    [LabelName.SUB_SUITE]: suite,
    [LabelName.EPIC]: codecLabel(result),
    [LabelName.FEATURE]: profileOf(result) ?? 'Any profile',
    [LabelName.STORY]: result.target,
    // Allure splits a package at its dots.
    [LabelName.PACKAGE]: [api, result.target, suite].map((part) => part.replaceAll('.', '\u2024')).join('.'),
    [LabelName.HOST]: deviceLabel(target),
    [LabelName.THREAD]: result.target,
    [LabelName.TAG]: kindOf(target),
  });
}

export function testResultOf(subject: AllureCase, runStartedAt: string): TestResult {
  const { result, standing } = subject;
  const id = createHash('sha256').update(keyOf(result)).digest('hex').slice(0, 32);
  const start = Date.parse(result.startedAt ?? runStartedAt);
  const url = webLink(result.verdict?.link);
  return {
    uuid: id,
    historyId: id,
    testCaseId: id,
    name: oneLine(result.case.slice(suiteOf(result.case).length + 1) || result.case),
    fullName: oneLine(result.case),
    status: SHOWN_AS[standing].status,
    statusDetails: detailsOf(subject),
    stage: Stage.FINISHED,
    descriptionHtml: descriptionOf(subject),
    start,
    stop: start + Math.round(result.seconds * 1000),
    labels: labelsOf(subject),
    parameters: pairs({ target: result.target }),
    links: url ? [{ type: LinkType.ISSUE, name: url, url }] : [],
    steps: [],
    attachments: [],
  };
}
