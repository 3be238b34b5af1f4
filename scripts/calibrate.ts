// Measures how far healthy software encoders go in each measure that the encode suite limits. See docs/encode.md.
// Arguments are regular expressions: the first selects encoders, and the second cases.

import type { CaseContext } from '../src/engine/case-context.ts';
import { SYSTEM_STACK } from '../src/model/stack.ts';
import { planEncode } from '../src/plans/encode/encode.ts';
import { DEFAULT_RATE } from '../src/plans/encode/settings.ts';
import { CaseRunner } from '../src/runner/cases/case-runner.ts';
import { caseRunnerSettings } from '../src/runner/prepare.ts';
import { loadConfig } from '../src/system/config/config.ts';
import { messageOf } from '../src/system/errors.ts';
import { setUp } from '../src/system/setup/setup.ts';
import { makeTemporaryFolder, removeFolder } from '../src/system/temporary.ts';
import { softwareTargets } from '../src/targets/software.ts';
import type { EncodeCase } from '../suites/encode/case.ts';
import { builtInCases } from '../suites/encode/cases.ts';
import { pictureBytesOf } from '../suites/encode/checks/filler.ts';
import { measurePatterns } from '../suites/encode/checks/patterns.ts';
import { driftOf } from '../suites/encode/checks/quality.ts';
import { kbpsOf } from '../suites/encode/checks/rate.ts';
import { jobOf, withRequest } from '../suites/encode/jobs.ts';
import { conditionsOf } from '../suites/encode/limits.ts';
import { type EncodeJob, judge, type SoundStream } from '../suites/encode/round-trip.ts';
import { SUBJECTS, type Subject } from './calibrate/encoders.ts';

const SMALL_CASES = ['card', 'card-10-bit', 'drain-3'];
const OTHER_CASES = [
  'quality',
  'b-frames',
  'size-330x186',
  'long-gop',
  'cbr-150k',
  'cbr-ladder',
  'card-1920x1080',
  'size-1920x1080',
];

/** Of these the least is the worst. */
const FLOORS = ['bitratePercent', 'bitrateGain'];

const worst: Record<string, { value: number; encoder: string; case: string }> = {};

function record(subject: Subject, testCase: EncodeCase, figures: Record<string, number | string>): void {
  for (const [name, value] of Object.entries(figures)) {
    const key = `${conditionsOf(testCase)} ${name}`;
    const sign = FLOORS.includes(name) ? -1 : 1;
    if (typeof value === 'string') console.log(`${subject.name}, ${testCase.id}: not measured: ${value}`);
    else if (sign * value > sign * (worst[key]?.value ?? -sign * Infinity))
      worst[key] = { value: Number(value.toPrecision(3)), encoder: subject.name, case: testCase.id };
  }
}

async function encodeWith(subject: Subject, context: CaseContext, job: EncodeJob): Promise<SoundStream | string> {
  const plan = planEncode(context.target, job.request);
  if (!subject.change(plan, job.request.rate ?? DEFAULT_RATE)) return 'the encoder lacks a setting';
  const { whole, findings } = await judge(context, job, await context.engine.run(plan));
  return whole ?? findings.map(({ message }) => message).join('; ');
}

async function figuresOf(
  subject: Subject,
  testCase: EncodeCase,
  context: CaseContext,
): Promise<Record<string, number | string>> {
  const job = await jobOf(testCase, context);
  const whole = await encodeWith(subject, context, job);
  if (typeof whole === 'string') return { skipped: whole };
  const { requirement, settings, codec } = testCase;
  const figures = Object.fromEntries(measurePatterns(whole.frames).map(({ pattern, value }) => [pattern, value]));
  if (!settings.rate) figures.drift = driftOf(whole.frames).db;
  if (requirement.kind === 'rate' && settings.rate?.mode === 'cbr') {
    const bytes = whole.coded.map((frame) => pictureBytesOf(codec, frame));
    figures.bitratePercent = (100 * kbpsOf(bytes, job.rate)) / settings.rate.kbps;
  }
  if (requirement.kind === 'bitrate-ladder') {
    const higher = await encodeWith(
      subject,
      context,
      withRequest(job, { rate: { mode: 'cbr', kbps: requirement.kbps } }),
    );
    if (typeof higher !== 'string') figures.bitrateGain = higher.metrics.psnr - whole.metrics.psnr;
  }
  return figures;
}

await setUp({ forTests: true });
const stateFolder = makeTemporaryFolder();
const { targets } = await softwareTargets(SYSTEM_STACK);
const settings = caseRunnerSettings(
  { suites: [], targets: [], timeoutSeconds: 600 },
  loadConfig(),
  targets,
  stateFolder,
);
const runners = targets.map((target) => new CaseRunner(target, settings));
try {
  for (const subject of SUBJECTS.filter(({ name }) => new RegExp(process.argv[2] ?? '').test(name))) {
    const runner = runners.find(({ target }) => target.framework === subject.framework);
    const ids = [...SMALL_CASES, ...(subject.isSlow ? [] : OTHER_CASES)].map(
      (name) => `encode/${subject.codec}/${name}`,
    );
    for (const testCase of builtInCases().filter(
      ({ id }) => ids.includes(id) && new RegExp(process.argv[3] ?? '').test(id),
    )) {
      const figures = await runner
        ?.withContext(testCase, undefined, (context) => figuresOf(subject, testCase, context))
        .catch((error: unknown) => ({ skipped: messageOf(error) }));
      record(subject, testCase, figures ?? { skipped: `there is no ${subject.framework}` });
    }
  }
  console.table(worst);
} finally {
  await Promise.all(runners.map((runner) => runner.close()));
  removeFolder(stateFolder);
}
