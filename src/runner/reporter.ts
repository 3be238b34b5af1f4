import fs from 'node:fs';
import path from 'node:path';
import type {
  FullConfig,
  FullResult,
  Reporter,
  Suite,
  TestCase,
  TestError,
  TestResult,
} from '@playwright/test/reporter';
import { suiteOf } from '../model/case.ts';
import type { Result } from '../model/result.ts';
import { verdictOf } from '../results/baselines/verdict.ts';
import { appendResult, type RunInfo, startRun } from '../results/runs/folder.ts';
import { heldAttempts, holdAttempt } from '../results/runs/held-attempts.ts';
import type { ResultKey, ResultTable } from '../results/runs/result-table.ts';
import { messageOf } from '../system/errors.ts';
import { abandonRun } from './launch.ts';
import { Progress } from './progress.ts';
import { notedShutdowns, recordOnce } from './run-checks.ts';
import { runSettings } from './settings.ts';
import { type Attempts, resultOfAttempts, wantsAnotherLaunch } from './spec-attempts.ts';
import { caseIdOf, outcomeOfTest, sentResult } from './test-results.ts';
import { isSpecCase, LISTED_CASES } from './user-specs.ts';

/** Writes each result to the run folder as it comes. */
export default class RunReporter implements Reporter {
  readonly #settings = runSettings();
  /** The attempts of earlier launches. */
  #held: ResultTable<Result[]> | undefined;
  #progress: Progress | undefined;

  constructor() {
    if (this.#settings.driver === 'playwright') return;
    // `frameproof run` holds the other end, so this is how its death by SIGKILL arrives.
    process.stdin.on('end', () => this.#abandon()).resume();
    process.stdin.unref();
  }

  printsToStdio(): boolean {
    return true;
  }

  onBegin(_: FullConfig, root: Suite): void {
    const { driver, stateFolder, runFolder, info } = this.#settings;
    const tests = root.allTests();
    if (driver === 'list') {
      fs.writeFileSync(
        path.join(stateFolder, LISTED_CASES),
        JSON.stringify(tests.map((test) => this.#identify(test).case)),
      );
      return;
    }
    if (driver === 'bisect') return;
    const pending = tests.map((test) => this.#identify(test)).filter((pair) => this.#isPending(pair));
    if (driver === 'playwright' && process.argv.includes('--list')) {
      for (const pair of pending) console.log(`${pair.target}  ${pair.case}`);
    } else if (pending.length > 0) {
      if (driver === 'playwright') {
        startRun(runFolder, { ...info, ...this.#narrowedTo(pending) });
        recordOnce(runFolder, this.#settings.failedAtStart);
      }
      this.#progress = new Progress(pending.length);
    }
  }

  onTestBegin(test: TestCase): void {
    const pair = this.#identify(test);
    if (this.#isPending(pair)) this.#progress?.begin(pair.target, pair.case);
  }

  onTestEnd(test: TestCase, testResult: TestResult): void {
    const pair = this.#identify(test);
    if (!this.#isPending(pair) || testResult.status === 'interrupted') return;
    // A launch makes one attempt, whatever retries a spec asks Playwright for.
    this.#settings.pending.get(pair.target)?.delete(pair.case);
    try {
      this.#record(this.#resultOf(pair, testResult));
    } catch (error) {
      console.error(`frameproof: ${messageOf(error)}; the run stops here`);
      this.#abandon();
    }
  }

  onStdOut(chunk: string | Buffer): void {
    this.#progress?.print(chunk);
  }

  onStdErr(chunk: string | Buffer): void {
    process.stderr.write(chunk);
  }

  onError(error: TestError): void {
    console.error(error.message ?? error.value);
  }

  async onEnd({ status }: FullResult): Promise<{ status: FullResult['status'] }> {
    if (this.#settings.driver === 'bisect') return { status };
    this.#progress?.finish();
    recordOnce(this.#settings.runFolder, notedShutdowns(this.#settings.stateFolder));
    if (this.#settings.driver !== 'playwright' || !this.#progress) return { status };
    const { closeRun } = await import('./close.ts');
    const exitStatus = await closeRun(this.#settings, status === 'interrupted' ? undefined : {});
    return { status: exitStatus !== 0 && status === 'passed' ? 'failed' : status };
  }

  #record(latest: Result): void {
    const settings = this.#settings;
    // `frameproof run` alone launches Playwright again.
    if (settings.driver !== 'frameproof' || !isSpecCase(latest.case)) {
      appendResult(settings.runFolder, latest);
      this.#progress?.end(latest);
      return;
    }
    this.#held ??= heldAttempts(settings.runFolder);
    const [first = latest, ...later] = [...(this.#held.get(latest) ?? []), latest];
    const attempts: Attempts = [first, ...later];
    const result = resultOfAttempts(settings, attempts);
    if (wantsAnotherLaunch(settings, attempts)) holdAttempt(settings.runFolder, latest);
    else appendResult(settings.runFolder, result);
    this.#progress?.end(result);
  }

  #abandon(): void {
    // Started by hand, Playwright has no group of its own, and its config removes the state folder on the way out.
    if (this.#settings.driver === 'playwright') process.exit(2);
    abandonRun(this.#settings.stateFolder);
  }

  #identify(test: TestCase): ResultKey {
    const [, target = '', , ...titles] = test.titlePath();
    let file = test.parent;
    while (file.type !== 'file' && file.parent) file = file.parent;
    return { target, case: caseIdOf(this.#settings, file.location?.file ?? '', titles) };
  }

  #isPending(pair: ResultKey): boolean {
    return this.#settings.pending.get(pair.target)?.has(pair.case) ?? false;
  }

  #resultOf(pair: ResultKey, testResult: TestResult): Result {
    const { baseline, targets } = this.#settings;
    const derived = {
      ...pair,
      ...outcomeOfTest(testResult, isSpecCase(pair.case)),
      seconds: testResult.duration / 1000,
    };
    const result = { ...derived, startedAt: testResult.startTime.toISOString(), ...sentResult(testResult) };
    const target = targets.find(({ id }) => id === pair.target);
    return {
      ...result,
      verdict: result.verdict ?? (target && verdictOf(baseline, target, { id: pair.case }, [result])),
    };
  }

  /** Playwright's own `--project` and `--grep` have chosen among the cases. */
  #narrowedTo(pending: readonly ResultKey[]): Pick<RunInfo, 'plan' | 'targets'> {
    const { failedAtStart, info } = this.#settings;
    const targets = info.targets.filter(({ id }) => [...pending, ...failedAtStart].some((one) => one.target === id));
    const casesOn = (target: string): string[] =>
      pending.filter((pair) => pair.target === target).map((pair) => pair.case);
    const ids = [...new Set(pending.map((pair) => pair.case))];
    const suites = Object.entries(info.plan.suites).map(([name, { total }]) => {
      return [name, { total, selected: ids.filter((id) => suiteOf(id) === name).length }];
    });
    const cases = targets.map(({ id }) => [id, casesOn(id)]);
    return { targets, plan: { suites: Object.fromEntries(suites), cases: Object.fromEntries(cases) } };
  }
}
