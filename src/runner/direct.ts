// A handful of built-in cases take less time than Playwright does to load, and go to workers of our own.
import { type ChildProcess, fork } from 'node:child_process';
import type { Result } from '../model/result.ts';
import { verdictOf } from '../results/baselines/verdict.ts';
import { appendResult } from '../results/runs/folder.ts';
import { messageOf } from '../system/errors.ts';
import { compiledPath, packagePath } from '../system/paths.ts';
import type { Answer, Job, Order } from './direct-worker.ts';
import { killGroup, type Launch, untilStopped, workerEnvironment } from './launch.ts';
import { Progress } from './progress.ts';
import { notedShutdowns, recordOnce } from './run-checks.ts';
import { newSettingsFile, type RunSettings, SETTINGS_VARIABLE, saveSettings } from './settings.ts';

class DirectWorker {
  readonly #child: ChildProcess;
  readonly #death: Promise<Answer>;
  #isKilled = false;

  constructor(suites: readonly string[], env: NodeJS.ProcessEnv) {
    const child = fork(packagePath('bin/direct-worker.js'), [compiledPath('src/runner/direct-worker.cjs'), ...suites], {
      env,
      execArgv: [],
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
      detached: true,
    });
    this.#child = child;
    this.#death = new Promise((resolve) => {
      child.on('error', (error) => resolve({ error: `the worker process failed: ${error.message}` }));
      child.on('close', (code, signal) =>
        // In Playwright's words, so that a result does not depend on the way.
        resolve({ error: `Error: worker process exited unexpectedly (code=${code}, signal=${signal})` }),
      );
    });
  }

  ask(order: Order): Promise<Answer> {
    const answer = new Promise<Answer>((resolve) => this.#child.once('message', resolve));
    // If this fails the worker is dead, and that is the answer.
    this.#child.send(order, () => {});
    return Promise.race([answer, this.#death]);
  }

  kill(): void {
    if (!this.#isKilled) killGroup(this.#child);
    this.#isKilled = true;
  }
}

/** Target by target, as Playwright goes through its projects. */
function jobsOf({ targets, cases, pending }: RunSettings): Job[] {
  return targets.flatMap(({ id: target }) =>
    Object.entries(cases).flatMap(([suite, all]) =>
      all.filter(({ id }) => pending.get(target)?.has(id)).map(({ id }) => ({ target, suite, case: id })),
    ),
  );
}

/** A case whose worker gave no result never passed. */
function errorResult({ baseline, targets }: RunSettings, job: Job, startedAt: Date, message: string): Result {
  const result: Result = {
    case: job.case,
    target: job.target,
    status: 'error',
    findings: [{ kind: 'harness-error', message }],
    seconds: (Date.now() - startedAt.getTime()) / 1000,
    startedAt: startedAt.toISOString(),
  };
  const target = targets.find(({ id }) => id === job.target);
  return { ...result, verdict: target && verdictOf(baseline, target, { id: job.case }, [result]) };
}

export class DirectLaunch implements Launch {
  readonly #suites: readonly string[];
  readonly #stateFolder: string;
  readonly #file: string;
  readonly #workers: DirectWorker[] = [];
  /** Started ahead of the settings. */
  #spare: DirectWorker | undefined;
  #isCancelled = false;

  constructor(suites: readonly string[], stateFolder: string) {
    this.#suites = suites;
    this.#stateFolder = stateFolder;
    this.#file = newSettingsFile(stateFolder);
    this.#spare = this.#takeWorker();
  }

  async run(settings: RunSettings): Promise<NodeJS.Signals | undefined> {
    saveSettings(settings, this.#file);
    const jobs = jobsOf(settings);
    const progress = new Progress(jobs.length);
    const length = Math.min(settings.workers, jobs.length);
    const work = async (): Promise<void> => {
      try {
        await Promise.all(Array.from({ length }, () => this.#workThrough(jobs, settings, progress)));
        if (!this.#isCancelled) recordOnce(settings.runFolder, notedShutdowns(settings.stateFolder));
      } catch (error) {
        console.error(`frameproof: ${messageOf(error)}; the run stops here`);
      } finally {
        progress.finish();
      }
    };
    return untilStopped(work, () => this.cancel());
  }

  cancel(): void {
    this.#isCancelled = true;
    for (const worker of this.#workers) worker.kill();
  }

  #takeWorker(): DirectWorker {
    const spare = this.#spare;
    this.#spare = undefined;
    if (spare) return spare;
    const env = { ...workerEnvironment(this.#stateFolder, false), [SETTINGS_VARIABLE]: this.#file };
    const worker = new DirectWorker(this.#suites, env);
    this.#workers.push(worker);
    return worker;
  }

  /** Takes jobs from a list that all workers share. A worker that gives no result is replaced. */
  async #workThrough(jobs: Job[], settings: RunSettings, progress: Progress): Promise<void> {
    let worker: DirectWorker | undefined;
    for (let job = jobs.shift(); job && !this.#isCancelled; ) {
      worker ??= this.#takeWorker();
      const startedAt = new Date();
      progress.begin(job.target, job.case);
      const { result, error = 'the worker gave no result' } = await worker.ask(job);
      // A case that a signal cut short has no result, and is left for --resume.
      if (this.#isCancelled) return;
      const recorded = result ?? errorResult(settings, job, startedAt, error);
      appendResult(settings.runFolder, recorded);
      progress.end(recorded);
      const next = jobs.shift();
      const closed = !result || next?.target !== job.target ? await worker.ask('close') : {};
      if (result && closed.error && !this.#isCancelled) console.error(closed.error);
      if (!result || closed.error) {
        worker.kill();
        worker = undefined;
      }
      job = next;
    }
  }
}
