// The case and the target of a reduction, and one attempt on that target.
import path from 'node:path';
import { decode } from '../../../suites/decode/suite.ts';
import { findCase } from '../../bisect/subject.ts';
import type { CaseContext } from '../../engine/case-context.ts';
import { type DecodeCase, suiteOf } from '../../model/case.ts';
import type { Target } from '../../model/target.ts';
import type { Attempt } from '../../runner/cases/attempt.ts';
import { CaseRunner } from '../../runner/cases/case-runner.ts';
import { attemptUnderLayers } from '../../runner/cases/extra-attempts.ts';
import { requireLayers } from '../../runner/evidence/layers.ts';
import { caseRunnerSettings, type RunRequest } from '../../runner/prepare.ts';
import { loadConfig } from '../../system/config/config.ts';
import { InputError } from '../../system/errors.ts';
import { discoverTargets } from '../../targets/discover.ts';

export interface SubjectRequest
  extends Pick<
    RunRequest,
    'suites' | 'resources' | 'config' | 'timeoutSeconds' | 'strict' | 'tryUnsupported' | 'validation'
  > {
  target: string;
  caseId: string;
}

export class DeviceLost extends InputError {}

export class Subject {
  readonly testCase: DecodeCase;
  readonly runner: CaseRunner;
  /** The paths of an attempt's artifacts start here. */
  readonly artifactFolder: string;
  /** How many have been made on the target. */
  attempts = 0;
  readonly #signal: AbortSignal;

  private constructor(testCase: DecodeCase, runner: CaseRunner, artifactFolder: string, signal: AbortSignal) {
    this.testCase = testCase;
    this.runner = runner;
    this.artifactFolder = artifactFolder;
    this.#signal = signal;
  }

  /** `folder` is temporary. Once `signal` is aborted, no attempt gives a result. */
  static async find(request: SubjectRequest, folder: string, signal: AbortSignal): Promise<Subject> {
    const { caseId } = request;
    if (!suiteOf(caseId).startsWith(`${decode.name}/`))
      throw new InputError(`${caseId} is not a decode case; reduce takes ids such as decode/builtin/h264-main`);
    if (suiteOf(caseId) === 'decode/clips' && request.suites.length === 0)
      throw new InputError(`${caseId} is a clip of your own; name its file with --suite FILE`);
    const config = loadConfig(request.config);
    const { targets, references } = await discoverTargets(config, [request.target]);
    const [target, another] = targets;
    if (!target || another)
      throw new InputError(`--target must name one target, and matches ${targets.map(({ id }) => id).join(', ')}`);
    const found = await findCase(request, config, references);
    if ('specs' in found || !found.suite.serves(target, found.testCase))
      throw new InputError(`${caseId} does not apply to ${target.id}`);
    const settings = caseRunnerSettings({ ...request, targets: [] }, config, references, folder);
    await requireLayers(targets, settings.layers ?? [], folder);
    const artifactFolder = path.join(folder, 'attempts');
    const artifacts = { runFolder: artifactFolder, budgetBytes: Infinity };
    const runner = new CaseRunner(target, { ...settings, artifacts });
    return new Subject(found.testCase as DecodeCase, runner, artifactFolder, signal);
  }

  get target(): Target {
    return this.runner.target;
  }

  /** For all that is not an attempt: the references, and a scratch folder. */
  withContext<Value>(use: (context: CaseContext) => Promise<Value>): Promise<Value> {
    return this.runner.withContext(this.testCase, undefined, use);
  }

  /** A `fresh` attempt has a new process, so that no damage from an earlier clip is held against this one. */
  async attempt(testCase: DecodeCase, fresh = false): Promise<Attempt> {
    this.#signal.throwIfAborted();
    if (fresh) await this.runner.engine.stop();
    const attempt = await attemptUnderLayers(this.runner, decode, testCase, ++this.attempts, true);
    this.#signal.throwIfAborted();
    const loss = attempt.findings.find(({ kind }) => kind === 'device-lost');
    if (loss) throw new DeviceLost(`${loss.message}; reset the GPU before you try again`);
    const trouble = attempt.findings.find(({ kind }) => kind === 'disk-full' || kind === 'harness-error');
    if (trouble) throw new InputError(trouble.message);
    return attempt;
  }
}
