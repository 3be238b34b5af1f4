// The case and the target of a bisection, and how they are run on one build.

import fs from 'node:fs';
import path from 'node:path';
import { Engine } from '../engine/engine.ts';
import { HARDWARE_PLUGINS, registryOf } from '../engine/registry.ts';
import { GPU_APIS } from '../model/device.ts';
import { LINKED_FRAMEWORKS } from '../model/framework.ts';
import { type Artifact, type Outcome, type Result, unsupported } from '../model/result.ts';
import type { Stack } from '../model/stack.ts';
import type { Target } from '../model/target.ts';
import { attemptCase } from '../runner/cases/attempt.ts';
import { CaseRunner } from '../runner/cases/case-runner.ts';
import { plainCommand } from '../runner/evidence/plain-command.ts';
import { caseRunnerSettings, type RunRequest, resourcesOf } from '../runner/prepare.ts';
import { chooseCases, type Selected } from '../runner/selection.ts';
import { isSpecCase } from '../runner/user-specs.ts';
import { type Config, loadConfig } from '../system/config/config.ts';
import { InputError, messageOf } from '../system/errors.ts';
import { forgetAddons } from '../system/setup/addons.ts';
import { didYouMean } from '../system/suggest.ts';
import { makeTemporaryFolder, removeFolder } from '../system/temporary.ts';
import { configuredTarget } from '../targets/configured.ts';
import { probeTimeoutMs, stacksOf } from '../targets/discover.ts';
import { discoverGpus } from '../targets/gpus.ts';
import { softwareTarget, softwareTargets } from '../targets/software.ts';
import type { Try } from './judge.ts';
import { fingerprints, loadedLibraries, loaderLogging } from './libraries.ts';
import { type Placement, Placer } from './placement.ts';
import { specTestIds, specTestOn } from './spec-test.ts';

export interface SubjectRequest
  extends Pick<RunRequest, 'suites' | 'resources' | 'config' | 'timeoutSeconds' | 'strict'> {
  target: string;
  caseId: string;
  /** Added to the target's stack. */
  env: Record<string, string>;
}

type CaseRequest = Omit<SubjectRequest, 'env'>;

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
  /** What still came from the user's checkout. */
  warnings?: string[];
  /** Of the first attempt that did not pass. */
  failure?: { artifacts: Artifact[]; plain?: string };
}

/** One of Frameproof's own cases, or a test in one of these specs of the user's. */
type Found = Selected | { specs: string[] };

/** One attempt, with what a summary shows of it if it is the first to fail. */
type Attempter = (keepsArtifacts: boolean) => Promise<[Outcome, NonNullable<BuildEvidence['failure']>]>;

async function specIds(specs: string[], request: CaseRequest, config: Config, references: Target[]): Promise<string[]> {
  const folder = makeTemporaryFolder();
  try {
    return await specTestIds(specs, caseRunnerSettings({ ...request, targets: [] }, config, references, folder));
  } finally {
    removeFolder(folder);
  }
}

/** Without `--suite`, the case's id tells its suite. */
export async function findCase(request: CaseRequest, config: Config, references: Target[]): Promise<Found> {
  const { suites, caseId } = request;
  if (isSpecCase(caseId) && suites.length === 0)
    throw new InputError(`${caseId} is a test of your own; name its spec with --suite FILE`);
  const [suite = '', group] = caseId.split('/');
  const selectors = suites.length > 0 ? suites : [suite === 'decode' && group && group !== 'builtin' ? group : suite];
  const { cases, specs } = await chooseCases(selectors, resourcesOf(request, config), stacksOf(config)[0]);
  const found = cases.find(({ testCase }) => testCase.id === caseId);
  if (found) return found;
  const tests = await specIds(specs, request, config, references);
  if (tests.includes(caseId)) return { specs };
  const ids = [...cases.map(({ testCase }) => testCase.id), ...tests];
  throw new InputError(`there is no case "${caseId}" in ${selectors.join(', ')}${didYouMean(caseId, ids)}`);
}

function caseAttempter(runner: CaseRunner, { suite, testCase }: Selected): Attempter {
  const { target } = runner;
  if (!suite.serves(target, testCase)) throw new InputError(`${testCase.id} does not apply to ${target.id}`);
  return async (keepsArtifacts) => {
    const { artifacts, runs, seconds: _, ...outcome } = await attemptCase(runner, suite, testCase, keepsArtifacts);
    const only = outcome.status !== 'pass' && runs.length === 1 ? runs[0] : undefined;
    return [outcome, { artifacts, plain: only && plainCommand(target, only.plan, only.trace) }];
  };
}

function specAttempter(launch: () => Promise<Result>): Attempter {
  return async () => {
    const { status, findings, artifacts = [] } = await launch();
    return [{ status, findings }, { artifacts }];
  };
}

export class Subject {
  readonly config: Config;
  readonly #request: SubjectRequest;
  readonly #selected: Found;
  readonly #startedAtMs: number;
  readonly #references: Target[];

  private constructor(
    request: SubjectRequest,
    config: Config,
    selected: Found,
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
    const selected = await findCase(request, config, targets);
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
    // The addons are checked against this build's libraries.
    forgetAddons();
    const folder = makeTemporaryFolder();
    let runner: CaseRunner | undefined;
    try {
      const placer = build.placement && new Placer(build.placement, folder);
      const target = await this.#targetOn(build.stack, placer, folder);
      const warnings = placer?.warnings;
      if (typeof target === 'string') return [await use(async () => unsupported(target)), { warnings }];
      const settings = caseRunnerSettings({ ...this.#request, targets: [] }, this.config, this.#references, folder);
      if (build.outFolder)
        settings.artifacts = { runFolder: build.outFolder, budgetBytes: this.config.artifactMegabytes * 2 ** 20 };
      const stack = { ...target.stack, env: { ...target.stack.env, ...(build.isEnd && loaderLogging(folder)) } };
      let attempt: Attempter;
      if ('specs' in this.#selected) {
        const { specs } = this.#selected;
        attempt = specAttempter(await specTestOn(specs, this.#request.caseId, { ...target, stack }, settings));
      } else {
        runner = new CaseRunner(target, settings, { freshRegistry: true }, stack);
        attempt = caseAttempter(runner, this.#selected);
      }
      const observed: BuildEvidence = { target, warnings };
      const value = await use(async (): Promise<Outcome> => {
        const [outcome, failure] = await attempt(!observed.failure);
        if (outcome.status === 'blocked')
          throw new InputError(`${outcome.findings[0]?.message}; reset it and run this again`);
        if (outcome.status !== 'pass') observed.failure ??= failure;
        return outcome;
      });
      if (build.isEnd) {
        observed.libraries = fingerprints(folder, target, this.#startedAtMs);
        observed.warnings = [...(warnings ?? []), ...(placer?.warningsOfLoaded(loadedLibraries(folder)) ?? [])];
      }
      return [value, observed];
    } finally {
      await runner?.close();
      removeFolder(folder);
    }
  }

  /** Gives why there is none, where the build has lost it. */
  async #targetOn(stackId: string | undefined, placer: Placer | undefined, folder: string): Promise<Target | string> {
    const entry = this.config.targets.find(({ id }) => id === this.#request.target);
    const [id = '', ownStack] = entry ? [entry.id, entry.stack] : this.#request.target.split('@');
    const base = this.stackNamed(stackId ?? ownStack ?? 'system');
    const registry = path.join(folder, 'registry.bin');
    const wanted = { ...base, env: { ...base.env, ...entry?.env, ...this.#request.env, GST_REGISTRY: registry } };
    const asConfigured = (one: NonNullable<typeof entry>, stack: Stack): Promise<Target> =>
      configuredTarget({ ...one, stack: stack.id, env: {} }, this.config, [stack]);
    if (entry?.command) {
      const target = await asConfigured(entry, wanted);
      return placer && target.command ? { ...target, ...placer.command(target.command, target.stack) } : target;
    }
    const stack = placer?.stack(wanted) ?? wanted;
    const engine = new Engine(stack, { freshRegistry: true });
    try {
      if (id !== 'sw-ffmpeg') await this.#renewRegistry(engine, registryOf(base), registry, id.startsWith('sw-'));
      const framework = LINKED_FRAMEWORKS.find((name) => id === `sw-${name}`);
      if (framework) return await softwareTarget(engine, framework);
      if (entry)
        return await asConfigured({ ...entry, decoders: placer?.decoders(entry.decoders) ?? entry.decoders }, stack);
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
