// The case and the target of a bisection, and how they are run on one build.

import fs from 'node:fs';
import path from 'node:path';
import { Engine } from '../engine/engine.ts';
import { HARDWARE_PLUGINS, registryOf } from '../engine/registry.ts';
import { GPU_APIS } from '../model/device.ts';
import { LINKED_FRAMEWORKS } from '../model/framework.ts';
import { type Artifact, type Outcome, unsupported } from '../model/result.ts';
import type { Stack } from '../model/stack.ts';
import type { Target } from '../model/target.ts';
import { attemptCase } from '../runner/cases/attempt.ts';
import { CaseRunner } from '../runner/cases/case-runner.ts';
import { plainCommand } from '../runner/evidence/plain-command.ts';
import { caseRunnerSettings, type RunRequest, resourcesOf } from '../runner/prepare.ts';
import { chooseCases, type Selected } from '../runner/selection.ts';
import { type Config, loadConfig } from '../system/config/config.ts';
import { InputError, messageOf } from '../system/errors.ts';
import { didYouMean } from '../system/suggest.ts';
import { makeTemporaryFolder, removeFolder } from '../system/temporary.ts';
import { configuredTarget } from '../targets/configured.ts';
import { probeTimeoutMs, stacksOf } from '../targets/discover.ts';
import { discoverGpus } from '../targets/gpus.ts';
import { softwareTarget, softwareTargets } from '../targets/software.ts';
import type { Try } from './judge.ts';
import { fingerprints, loaderLogging } from './libraries.ts';
import { type Placement, placeCommand, placeStack } from './placement.ts';

export interface SubjectRequest
  extends Pick<RunRequest, 'suites' | 'resources' | 'config' | 'timeoutSeconds' | 'strict'> {
  target: string;
  caseId: string;
  /** Added to the target's stack. */
  env: Record<string, string>;
}

/** One build: a stack of the config's, or a worktree. */
export interface Build {
  stack?: string;
  placement?: Placement;
  /** Notes what is loaded, in `libraries`. */
  isEnd?: boolean;
  /** Where artifacts go. */
  outFolder?: string;
}

export interface BuildEvidence {
  libraries?: string[];
  target?: Target;
  /** Of the first attempt that did not pass. */
  failure?: { artifacts: Artifact[]; plain?: string };
}

async function findCase({ suites, caseId, ...request }: SubjectRequest, config: Config): Promise<Selected> {
  const [suite = '', group] = caseId.split('/');
  const selectors = suites.length > 0 ? suites : [suite === 'decode' && group && group !== 'builtin' ? group : suite];
  const { cases } = await chooseCases(selectors, resourcesOf(request, config), stacksOf(config)[0]);
  const found = cases.find(({ testCase }) => testCase.id === caseId);
  const ids = cases.map(({ testCase }) => testCase.id);
  if (!found) throw new InputError(`there is no case "${caseId}" in ${selectors.join(', ')}${didYouMean(caseId, ids)}`);
  return found;
}

export class Subject {
  readonly config: Config;
  readonly #request: SubjectRequest;
  readonly #selected: Selected;
  readonly #startedAtMs: number;
  readonly #references: Target[];

  private constructor(
    request: SubjectRequest,
    config: Config,
    selected: Selected,
    references: Target[],
    startedAtMs: number,
  ) {
    this.config = config;
    this.#request = request;
    this.#selected = selected;
    this.#references = references;
    this.#startedAtMs = startedAtMs;
  }

  /** Whatever changed on disk since `startedAtMs` counts as built by the bisection. */
  static async find(request: SubjectRequest, startedAtMs: number): Promise<Subject> {
    const config = loadConfig(request.config);
    const selected = await findCase(request, config);
    const known = [...LINKED_FRAMEWORKS.map((framework) => `sw-${framework}`), ...config.targets.map(({ id }) => id)];
    const [name = ''] = request.target.split('@');
    // A GPU's targets can only be found with a built driver.
    if (
      !known.includes(name) &&
      !known.includes(request.target) &&
      !GPU_APIS.some((api) => LINKED_FRAMEWORKS.some((framework) => name.endsWith(`-${api}-${framework}`)))
    )
      throw new InputError(`there is no target "${request.target}"${didYouMean(name, known)}`);
    const { targets } = await softwareTargets(stacksOf(config)[0]);
    return new Subject(request, config, selected, targets, startedAtMs);
  }

  stackNamed(id: string): Stack {
    const stacks = stacksOf(this.config);
    const stack = stacks.find((candidate) => candidate.id === id);
    if (!stack)
      throw new InputError(
        `the config has no stack "${id}"${didYouMean(
          id,
          stacks.map((one) => one.id),
        )}`,
      );
    return stack;
  }

  /** Gives `use` a way to attempt the case on a build, in engines and a plugin registry of its own. */
  async on<Value>(build: Build, use: (attempt: Try) => Promise<Value>): Promise<[Value, BuildEvidence]> {
    const folder = makeTemporaryFolder();
    let runner: CaseRunner | undefined;
    try {
      const target = await this.#targetOn(build, folder);
      if (typeof target === 'string') return [await use(async () => unsupported(target)), {}];
      const { suite, testCase } = this.#selected;
      if (!suite.serves(target, testCase)) throw new InputError(`${testCase.id} does not apply to ${target.id}`);
      const settings = caseRunnerSettings({ ...this.#request, targets: [] }, this.config, this.#references, folder);
      if (build.outFolder)
        settings.artifacts = { runFolder: build.outFolder, budgetBytes: this.config.artifactMegabytes * 2 ** 20 };
      const env = { ...target.stack.env, ...(build.isEnd && loaderLogging(folder)) };
      const stepRunner = new CaseRunner(target, settings, { freshRegistry: true }, { ...target.stack, env });
      runner = stepRunner;
      const observed: BuildEvidence = { target };
      const value = await use(async (): Promise<Outcome> => {
        const {
          artifacts,
          runs,
          seconds: _,
          ...outcome
        } = await attemptCase(stepRunner, suite, testCase, !observed.failure);
        if (outcome.status === 'blocked')
          throw new InputError(`${outcome.findings[0]?.message}; reset it and run this again`);
        const [first] = runs;
        if (outcome.status !== 'pass')
          observed.failure ??= {
            artifacts,
            plain: first && runs.length === 1 ? plainCommand(target, first.plan, first.trace) : undefined,
          };
        return outcome;
      });
      if (build.isEnd) observed.libraries = fingerprints(folder, target, this.#startedAtMs);
      return [value, observed];
    } finally {
      await runner?.close();
      removeFolder(folder);
    }
  }

  /** Gives why there is none, where the build has lost it. */
  async #targetOn({ stack: stackId, placement }: Build, folder: string): Promise<Target | string> {
    const entry = this.config.targets.find(({ id }) => id === this.#request.target);
    const [id = '', ownStack] = entry ? [entry.id, entry.stack] : this.#request.target.split('@');
    const base = this.stackNamed(stackId ?? ownStack ?? 'system');
    const registry = path.join(folder, 'registry.bin');
    const wanted = { ...base, env: { ...base.env, ...entry?.env, ...this.#request.env, GST_REGISTRY: registry } };
    const stack = placement ? placeStack(wanted, placement) : wanted;
    const asConfigured = (one: NonNullable<typeof entry>): Promise<Target> =>
      configuredTarget({ ...one, stack: stack.id, env: {} }, this.config, [stack]);
    if (entry?.command) {
      const target = await asConfigured(entry);
      return {
        ...target,
        command: target.command && placement ? placeCommand(target.command, placement) : target.command,
      };
    }
    const engine = new Engine(stack, { freshRegistry: true });
    try {
      if (id !== 'sw-ffmpeg') await this.#renewRegistry(engine, registryOf(base), registry, id.startsWith('sw-'));
      const framework = LINKED_FRAMEWORKS.find((name) => id === `sw-${name}`);
      if (framework) return await softwareTarget(engine, framework);
      if (entry) return await asConfigured(entry);
      const { targets, problems } = await discoverGpus(stack, { timeoutMs: probeTimeoutMs(this.config) });
      const hint = didYouMean(
        id,
        targets.map((target) => target.id),
      );
      return (
        targets.find((target) => target.id === id) ?? [`this build has no target ${id}${hint}`, ...problems].join('; ')
      );
    } catch (error) {
      return `this build has no target ${id}: ${messageOf(error)}`;
    } finally {
      await engine.stop();
    }
  }

  /** A scan of every plugin takes seconds, so only those that cannot have changed are taken from the stack's registry. */
  async #renewRegistry(engine: Engine, seed: string, registry: string, isSoftware: boolean): Promise<void> {
    if (!fs.existsSync(seed)) return;
    fs.copyFileSync(seed, registry);
    await engine.call('gstRescan', {
      named: isSoftware ? [] : HARDWARE_PLUGINS,
      changedSinceMs: this.#startedAtMs,
    });
  }
}
