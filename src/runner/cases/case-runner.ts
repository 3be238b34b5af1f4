import type { CaseContext, CaseOptions } from '../../engine/case-context.ts';
import { Engine, type EngineFailure, type EngineOptions } from '../../engine/engine.ts';
import type { Case } from '../../model/case.ts';
import type { Artifact } from '../../model/result.ts';
import type { Target } from '../../model/target.ts';
import { referencesFor } from '../../plans/decode/references.ts';
import type { Baseline } from '../../results/baselines/baseline.ts';
import { type ArtifactStore, artifactStore } from '../../results/runs/artifacts.ts';
import { makeTemporaryFolder, removeFolder } from '../../system/temporary.ts';
import { type Backtraces, backtracesOf } from '../evidence/hang.ts';
import type { VulkanLayer } from '../evidence/layers.ts';
import { FailureTally } from './failure-tally.ts';

/** A reference decodes in software and on one thread what the target may decode on a GPU. */
const REFERENCE_TIMEOUT_FACTOR = 10;

/** What is the same for every case of a run. Plain data. */
export interface CaseRunnerSettings {
  /** The software targets of the reference stack. */
  references: Target[];
  options: CaseOptions;
  baseline: Baseline;
  /** Temporary, and shared by the run's workers. */
  stateFolder: string;
  deviceConcurrency: number;
  /** Without it, nothing is attached. */
  artifacts?: { runFolder: string; budgetBytes: number };
  repeat?: { times: number } | { soakMs: number };
  /** Turned on for every case of a Vulkan target. */
  layers?: VulkanLayer[];
  /** The options of `frameproof run`, other than suite, target and case, that a reproduction needs. */
  reproduceWith: string[];
}

/** The engines of one target, kept from case to case. */
export class CaseRunner {
  readonly target: Target;
  readonly settings: CaseRunnerSettings;
  readonly engine: Engine;
  /** Of the engine's last time-out. */
  backtraces: Backtraces | undefined;
  readonly tally = new FailureTally();
  readonly #oracle: Engine;
  readonly #standby: Engine;
  readonly #store: ArtifactStore | undefined;

  constructor(target: Target, settings: CaseRunnerSettings, engineOptions: EngineOptions = {}, stack = target.stack) {
    const { references, options, artifacts } = settings;
    this.target = target;
    this.settings = settings;
    const beforeKill = async (pid: number): Promise<void> => {
      this.backtraces = artifacts && (await backtracesOf(target, pid));
    };
    this.engine = new Engine(stack, { timeoutMs: options.timeoutMs, beforeKill, ...engineOptions });
    const timeoutMs = Math.max(options.timeoutMs * REFERENCE_TIMEOUT_FACTOR, 60_000);
    this.#oracle = new Engine(references[0]?.stack ?? target.stack, { timeoutMs, isOracle: true });
    this.#standby = new Engine(target.stack, { timeoutMs: options.timeoutMs });
    this.#store = artifacts && artifactStore(artifacts.runFolder, artifacts.budgetBytes);
  }

  /** What is attached goes into `artifacts`; without that list, nowhere. */
  async withContext<Value>(
    testCase: Case,
    artifacts: Artifact[] | undefined,
    use: (context: CaseContext) => Promise<Value>,
  ): Promise<Value> {
    const { target, engine } = this;
    const { references, options } = this.settings;
    const extras: Engine[] = [];
    let scratch: string | undefined;
    const context: CaseContext = {
      target,
      engine,
      options,
      oracle: this.#oracle,
      standby: this.tally.hasFailedOften ? this.#standby : undefined,
      references: (codec) =>
        referencesFor(codec, target, references).map((found) => ({ target: found, engine: this.#oracle })),
      software: (framework) => {
        const found = references.find((one) => one.framework === framework);
        return found && { target: found, engine: this.#oracle };
      },
      extraEngine(stack = target.stack) {
        const extra = new Engine(stack, { timeoutMs: options.timeoutMs });
        extras.push(extra);
        return extra;
      },
      scratch() {
        scratch ??= makeTemporaryFolder();
        return scratch;
      },
      attach: (name, mediaType, content) => {
        const artifact =
          artifacts && this.#store?.store({ case: testCase.id, target: target.id }, name, mediaType, content);
        if (artifact) artifacts?.push(artifact);
        return artifact !== undefined;
      },
    };
    try {
      return await use(context);
    } finally {
      await Promise.all(extras.map((extra) => extra.stop()));
      if (scratch) removeFolder(scratch);
    }
  }

  /** Gives what became of the target's engine, if it died or hung outside a case. */
  async close(): Promise<EngineFailure | undefined> {
    const [failure] = await Promise.all([this.engine.finish(), this.#oracle.stop(), this.#standby.stop()]);
    return failure;
  }
}
