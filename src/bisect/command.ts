// `frameproof bisect`, once its flags are parsed.
import path from 'node:path';
import { writeFileAtomically } from '../system/atomic-file.ts';
import { InputError, messageOf } from '../system/errors.ts';
import { shellLine } from '../system/shell.ts';
import { type BisectRequest, bisect } from './bisect.ts';
import { singleStep } from './single-step.ts';
import type { SubjectRequest } from './subject.ts';
import { culpritStep, summaryOf } from './summary.ts';

const DEFAULT_PATIENCE = 30;
const GIT_BISECT_STATUS = { good: 0, bad: 1, skip: 125 };
/** Any lower status would be taken for good, bad or skip. */
const GIT_BISECT_ABORT = 128;

export interface BisectFlags {
  repo?: string;
  good?: string;
  bad?: string;
  build?: string;
  stacks?: string;
  target: string;
  case: string;
  suite?: string[];
  resources?: string;
  config?: string;
  env?: string[];
  timeout?: number;
  strict?: boolean;
  metric?: string;
  confidence: number;
  repeat?: number;
  restart?: boolean;
  step?: boolean;
  kind?: string;
  json?: boolean;
}

function subjectOf({
  target,
  case: caseId,
  suite = [],
  resources,
  config,
  timeout,
  strict,
  env = [],
}: BisectFlags): SubjectRequest {
  const settings = env.map((setting) => {
    const [, name, value] = /^([A-Za-z_]\w*)=(.*)$/s.exec(setting) ?? [];
    if (name === undefined) throw new InputError(`--env ${setting}: it must be NAME=VALUE`);
    return [name, value];
  });
  return {
    target,
    caseId,
    suites: suite,
    resources,
    config,
    timeoutSeconds: timeout,
    strict,
    env: Object.fromEntries(settings),
  };
}

function rangeOf({ repo, good, bad, build, stacks }: BisectFlags): BisectRequest['range'] {
  if (stacks !== undefined) return { stacks: stacks.split(',').map((id) => id.trim()) };
  if (repo === undefined || good === undefined || bad === undefined)
    throw new InputError('give --repo, --good and --bad, or --stacks');
  return { repo, good, bad, build };
}

async function runStep(flags: BisectFlags): Promise<number> {
  try {
    const { repo = '.', build, repeat = 1, kind } = flags;
    const { mark, why } = await singleStep({ ...subjectOf(flags), repo, build, passes: repeat, kind });
    console.log(flags.json ? JSON.stringify({ mark, why }) : `${mark}: ${why}`);
    return GIT_BISECT_STATUS[mark];
  } catch (error) {
    console.error(`frameproof: ${messageOf(error)}`);
    return GIT_BISECT_ABORT;
  }
}

/** Gives the exit status. */
export async function runBisect(flags: BisectFlags): Promise<number> {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => {
      if (!flags.step) console.error('Stopped. The same command goes on from here.');
      process.exit(flags.step ? GIT_BISECT_ABORT : 2);
    });
  }
  if (flags.step) return runStep(flags);
  if (flags.kind !== undefined)
    throw new InputError('--kind goes with --step; a whole bisection learns it at the bad end');
  const { metric, confidence, repeat: patience = DEFAULT_PATIENCE, restart = false } = flags;
  const request = {
    ...subjectOf(flags),
    range: rangeOf(flags),
    metric,
    confidence: confidence / 100,
    patience,
    restart,
  };
  const bisection = await bisect(request, console.error);
  const { firstBad, candidates, warnings, folder } = bisection;
  const markdown = summaryOf(bisection, request, shellLine(['frameproof', ...process.argv.slice(2)]));
  const summary = path.join(folder, 'summary.md');
  writeFileAtomically(summary, markdown);
  const steps = bisection.steps.map(({ point, mark, why, attempts, seconds, busySeconds }) => ({
    point,
    mark,
    why,
    attempts,
    seconds,
    busySeconds,
  }));
  const findings = culpritStep(bisection)?.evidence?.findings ?? [];
  const data = { firstBad, candidates: candidates.map(({ point }) => point), findings, steps, warnings, summary };
  console.log(flags.json ? JSON.stringify(data, null, 2) : `\n${markdown}\nSummary: ${summary}`);
  return firstBad ? 0 : 1;
}
