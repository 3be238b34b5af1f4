import { printable } from '../results/reports/text.ts';
import type { Bisection, BisectRequest } from './bisect.ts';
import type { BisectStep } from './journal.ts';

/** An indented block stays text, whatever a commit's subject or a driver's message holds. */
export function block(title: string, lines: readonly string[]): string[] {
  const text = lines.flatMap((line) => printable(line).split(/[\r\n]+/));
  return text.length > 0 ? [`**${title}**`, '', ...text.map((line) => `    ${line}`), ''] : [];
}

/** The bad step nearest to the good ones. */
export function culpritStep({ steps, candidates }: Bisection): BisectStep | undefined {
  return steps.find(({ point }) => point === candidates.at(-1)?.point);
}

function method({ criterion }: Bisection, { confidence }: BisectRequest): string {
  if (criterion.kind === 'metric') return 'Each step counts as the end to which its median is nearer.';
  const { failures, attempts, passes } = criterion;
  const percent = Number((100 * confidence).toPrecision(6));
  return `The bad end failed ${failures} of ${attempts} attempts. A step is good after ${passes} passes in a row, for a confidence of ${percent}%.`;
}

/** For a bug tracker, and readable on a terminal as it is. */
export function summaryOf(bisection: Bisection, request: BisectRequest, commandLine: string): string {
  const { firstBad, candidates, criterion, steps, warnings } = bisection;
  const what = 'stacks' in request.range ? 'stack' : 'commit';
  const culprit = culpritStep(bisection);
  const findings = culprit?.evidence?.findings.map(({ kind, message }) => `${kind}: ${message}`) ?? [];
  const versions = Object.entries(culprit?.versions ?? {}).map(([name, version]) => `${name} ${version}`);
  const named = candidates.map(({ point, description }) => description.replace(/^\S+/, point));
  return [
    firstBad ? `## First bad ${what}` : `## The first bad ${what} is one of ${candidates.length}`,
    '',
    ...named.map((line) => `    ${printable(line)}`),
    '',
    ...(firstBad ? [] : ['Skipped steps hide which.', '']),
    ...warnings.flatMap((warning) => [`Warning: ${warning}`, '']),
    ...block('Case', [
      `${request.caseId} on ${request.target}`,
      ...(culprit?.device ? [culprit.device] : []),
      ...versions,
    ]),
    ...block('Failure', criterion.kind === 'metric' ? [culprit?.why ?? '', ...findings] : findings),
    ...block('Without Frameproof', culprit?.failure?.plain ? [culprit.failure.plain] : []),
    ...block('Artifacts', culprit?.failure?.artifacts.map((artifact) => artifact.path) ?? []),
    ...block(
      'Steps',
      steps.map(({ mark, description, why }) => `${mark.padEnd(4)} ${description}: ${why}`),
    ),
    method(bisection, request),
    '',
    ...block('Command', [commandLine]),
  ].join('\n');
}
