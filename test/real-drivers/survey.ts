// Holds the built-in cases on one machine's targets to the rule. Each runs once, with no explanation of its failure.

import { bitstreamOf } from '../../src/engine/streams/bitstream.ts';
import { frameShapes } from '../../src/engine/streams/describe.ts';
import type { Suite } from '../../src/engine/suite.ts';
import { type Case, type DecodeCase, suiteOf } from '../../src/model/case.ts';
import type { Outcome } from '../../src/model/result.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import type { Target } from '../../src/model/target.ts';
import { loadBaseline } from '../../src/results/baselines/baseline.ts';
import { verdictOf } from '../../src/results/baselines/verdict.ts';
import { type Attempt, attemptCase } from '../../src/runner/cases/attempt.ts';
import { CaseRunner } from '../../src/runner/cases/case-runner.ts';
import { tolerancesSchema } from '../../src/system/config/tolerances.ts';
import { makeTemporaryFolder, removeFolder } from '../../src/system/temporary.ts';
import { discoverGpus } from '../../src/targets/gpus.ts';
import { softwareTargets } from '../../src/targets/software.ts';
import { allSuites } from '../../suites/index.ts';
import { createRealDriverLab, type Machine, type RealDriverLab } from './lab.ts';
import type { Distribution } from './packages.ts';
import { type ExpectedFrame, encodes, framesOut, withoutPixels } from './rule.ts';

/** `broken`: none of the rule's three ways holds. */
export type Standing = 'taken' | 'known' | 'unsupported' | 'broken';

export interface SurveyRow {
  /** Such as `va-ffmpeg`. */
  target: string;
  case: string;
  standing: Standing;
  why?: string;
  /** What became of an unsupported case under `--try-unsupported`. `impossible`: there is no way to ask for it. */
  whenTried?: 'impossible' | 'refused' | 'taken';
}

export interface SurveyOptions {
  isWanted(target: string, testCase: Case): boolean;
  triesUnsupported: boolean;
  timeoutMs: number;
  onRow?(row: SurveyRow): void;
}

/** By framework and case. They are the same for every machine. */
const softwareFrames = new Map<string, ExpectedFrame[] | undefined>();

class Survey {
  readonly #lab: RealDriverLab;
  readonly #options: SurveyOptions;
  readonly #references: Target[];
  readonly #software: Target[];
  readonly #baseline = loadBaseline();
  readonly #stateFolder = makeTemporaryFolder();
  readonly #runners = new Map<Target, CaseRunner>();

  constructor(lab: RealDriverLab, options: SurveyOptions, references: Target[], software: Target[]) {
    this.#lab = lab;
    this.#options = options;
    this.#references = references;
    this.#software = software;
  }

  #runnerOf(target: Target): CaseRunner {
    const { timeoutMs } = this.#options;
    const tolerances = tolerancesSchema.parse({});
    // Nearly every case fails here, and the guard would start a process after each to check the GPU's health.
    const unguarded: Target = { ...target, device: target.device && { ...target.device, kind: 'software' } };
    const runner =
      this.#runners.get(target) ??
      new CaseRunner(unguarded, {
        references: this.#references,
        options: { timeoutMs, strict: false, tryUnsupported: false, statusOnly: true, tolerances },
        baseline: this.#baseline,
        stateFolder: this.#stateFolder,
        deviceConcurrency: 1,
        reproduceWith: [],
      });
    this.#runners.set(target, runner);
    return runner;
  }

  /** A vector's frames are known. A timed clip's are those that the same framework gives in software. */
  async #expectedFrames(
    target: Target,
    suite: Suite,
    testCase: Case,
    attempt: Attempt,
  ): Promise<ExpectedFrame[] | undefined> {
    const { id, input, codec, format } = testCase as DecodeCase;
    if (attempt.status !== 'fail' || encodes(attempt)) return undefined;
    if (suite.name === 'decode' && codec) {
      const shapes = await this.#runnerOf(target).withContext(testCase, undefined, ({ oracle }) =>
        frameShapes(oracle, bitstreamOf(input, codec)),
      );
      return shapes.map((shape) => ({ ...shape, format: format ?? shape.format }));
    }
    const twin = this.#software.find(({ framework }) => framework === target.framework);
    if (!twin || !['timestamps', 'timecodes'].includes(suiteOf(id))) return undefined;
    const key = `${target.framework} ${id}`;
    if (!softwareFrames.has(key)) {
      const inSoftware = await attemptCase(this.#runnerOf(twin), suite, testCase, false);
      const isAmiss = inSoftware.findings.some(({ kind }) => kind === 'frames-dropped');
      softwareFrames.set(key, isAmiss || inSoftware.runs.length === 0 ? undefined : framesOut(inSoftware));
    }
    return softwareFrames.get(key);
  }

  async #outcomeOf(target: Target, suite: Suite, testCase: Case, tryUnsupported: boolean): Promise<Outcome> {
    const runner = this.#runnerOf(target);
    runner.settings.options.tryUnsupported = tryUnsupported;
    this.#lab.takeSubmissions();
    const attempt = await attemptCase(runner, suite, testCase, false);
    const submissions = this.#lab.takeSubmissions();
    const expectedFrames = await this.#expectedFrames(target, suite, testCase, attempt);
    const isEncoderMute = target.api === 'va' && this.#lab.muteEncoders.some((codec) => codec === testCase.codec);
    return withoutPixels({ testCase, attempt, submissions, expectedFrames, isEncoderMute });
  }

  async judge(target: Target, suite: Suite, testCase: Case): Promise<Omit<SurveyRow, 'target' | 'case'>> {
    const outcome = await this.#outcomeOf(target, suite, testCase, false);
    if (outcome.status === 'pass') return { standing: 'taken' };
    const why = outcome.findings.map(({ kind, message }) => `${kind}: ${message}`).join('; ');
    if (outcome.status !== 'unsupported') {
      const { kind } = verdictOf(this.#baseline, target, testCase, [outcome]);
      return { standing: kind === 'known' ? 'known' : 'broken', why };
    }
    if (!this.#options.triesUnsupported) return { standing: 'unsupported', why };
    const { status } = await this.#outcomeOf(target, suite, testCase, true);
    const whenTried = status === 'unsupported' ? 'impossible' : status === 'pass' ? 'taken' : 'refused';
    return { standing: 'unsupported', why, whenTried };
  }

  async close(): Promise<void> {
    await Promise.all([...this.#runners.values()].map((runner) => runner.close()));
    removeFolder(this.#stateFolder);
  }
}

export async function surveyMachine(
  machine: Machine,
  from: Distribution,
  options: SurveyOptions,
): Promise<SurveyRow[]> {
  const references = (await softwareTargets(SYSTEM_STACK)).targets;
  const software = (await softwareTargets(from.stack)).targets;
  const lab = await createRealDriverLab(machine, from);
  const survey = new Survey(lab, options, references, software);
  const rows: SurveyRow[] = [];
  try {
    const { targets, problems } = await discoverGpus(lab.stack, { timeoutMs: 120_000 });
    if (targets.length === 0) throw new Error(['the drivers gave no target', ...problems].join('\n'));
    for (const target of targets) {
      const name = `${target.api}-${target.framework}`;
      for (const suite of await allSuites()) {
        for (const testCase of suite.cases()) {
          if (!suite.serves(target, testCase) || !options.isWanted(name, testCase)) continue;
          const row = { target: name, case: testCase.id, ...(await survey.judge(target, suite, testCase)) };
          rows.push(row);
          options.onRow?.(row);
        }
      }
    }
    return rows;
  } finally {
    await survey.close();
    lab.dispose();
  }
}
