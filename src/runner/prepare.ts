import os from 'node:os';
import path from 'node:path';
import { suiteOf } from '../model/case.ts';
import type { Target } from '../model/target.ts';
import { loadBaseline } from '../results/baselines/baseline.ts';
import { unknownKindWarnings, unusedBaselineWarning } from '../results/baselines/warnings.ts';
import { newRunId, type RunInfo } from '../results/runs/folder.ts';
import type { RunPlan, Shard } from '../results/runs/record.ts';
import { inShard } from '../results/runs/shard.ts';
import { type Config, loadConfig } from '../system/config/config.ts';
import { InputError, messageOf } from '../system/errors.ts';
import { knownAddons } from '../system/setup/addons.ts';
import { didYouMean } from '../system/suggest.ts';
import { discoverTargets, stacksOf } from '../targets/discover.ts';
import { defaultResources } from '../vectors/resources.ts';
import type { CaseRunnerSettings } from './cases/case-runner.ts';
import { vectorsAmong } from './coding-tools.ts';
import { type LayerFlags, layersOf, requireLayers } from './evidence/layers.ts';
import { goneFailures, listsOfPasses, probeFailures } from './run-checks.ts';
import { absoluteSelector, type Chosen, chooseCases, type Selected } from './selection.ts';
import type { RunSettings } from './settings.ts';
import { compileSpecs, listSpecCases } from './user-specs.ts';

const DEFAULT_TIMEOUT_SECONDS = 60;
/** Beyond this, workers only queue for the GPUs. */
const MAX_DEFAULT_WORKERS = 8;

/** The options of `frameproof run`. */
export interface RunRequest extends LayerFlags {
  suites: string[];
  targets: string[];
  resources?: string;
  grep?: string;
  config?: string;
  out?: string;
  baseline?: string;
  shard?: Shard;
  workers?: number;
  timeoutSeconds?: number;
  strict?: boolean;
  tryUnsupported?: boolean;
  codingTools?: boolean;
  repeat?: CaseRunnerSettings['repeat'];
}

export function caseRunnerSettings(
  request: RunRequest,
  config: Config,
  references: Target[],
  stateFolder: string,
): CaseRunnerSettings {
  const { strict = false, tryUnsupported = false, timeoutSeconds } = request;
  const timeoutMs = 1000 * (timeoutSeconds ?? config.timeout ?? DEFAULT_TIMEOUT_SECONDS);
  const reproduceWith = [
    ...(request.resources ? ['--resources', path.resolve(request.resources)] : []),
    ...(config.file ? ['--config', config.file] : []),
    ...(timeoutSeconds ? ['--timeout', String(timeoutSeconds)] : []),
    ...(strict ? ['--strict'] : []),
    ...(tryUnsupported ? ['--try-unsupported'] : []),
    ...(request.validation ? ['--validation'] : []),
  ];
  return {
    references,
    options: { timeoutMs, strict, tryUnsupported, tolerances: config.tolerances },
    baseline: loadBaseline(request.baseline ?? config.baseline),
    stateFolder,
    deviceConcurrency: config.deviceConcurrency,
    repeat: request.repeat,
    layers: layersOf(request),
    reproduceWith,
  };
}

export function resourcesOf(request: Pick<RunRequest, 'resources'>, config: Config): string {
  return path.resolve(request.resources ?? config.resources ?? defaultResources());
}

function patternOf(grep: string): RegExp {
  try {
    return new RegExp(grep);
  } catch (error) {
    throw new InputError(`--grep: ${messageOf(error)}`);
  }
}

function grepped(ids: readonly string[], grep: string | undefined): string[] {
  if (ids.length === 0) throw new InputError('the suites hold no case');
  if (grep === undefined) return [...ids];
  const pattern = patternOf(grep);
  const matching = ids.filter((id) => pattern.test(id));
  if (matching.length > 0) return matching;
  const literal = grep.replace(/^\^|\$$|\\/g, '');
  const hint = didYouMean(literal, literal.includes('/') ? ids : ids.map((id) => id.slice(id.lastIndexOf('/') + 1)));
  throw new InputError(`no case matches --grep "${grep}"${hint}`);
}

/** `all` has an entry for each case; a user's spec has no `Selected`, and runs on every target. */
function planOf(
  all: Map<string, Selected | undefined>,
  selected: readonly string[],
  targets: readonly Target[],
  shard: Shard | undefined,
): RunPlan {
  const suites: RunPlan['suites'] = {};
  const count = (id: string, what: 'total' | 'selected'): void => {
    const counts = suites[suiteOf(id)] ?? { total: 0, selected: 0 };
    suites[suiteOf(id)] = { ...counts, [what]: counts[what] + 1 };
  };
  for (const id of all.keys()) count(id, 'total');
  for (const id of selected) count(id, 'selected');
  const applies = (id: string, target: Target): boolean => {
    const entry = all.get(id);
    return entry?.suite.serves(target, entry.testCase) ?? true;
  };
  const served = targets.filter((target) => selected.some((id) => applies(id, target)));
  const ids = shard ? inShard(selected, shard) : selected;
  return {
    suites,
    cases: Object.fromEntries(served.map((target) => [target.id, ids.filter((id) => applies(id, target))])),
  };
}

/** Narrows the settings to what is left to run. */
export function withPending(settings: RunSettings, pending: Record<string, readonly string[]>): RunSettings {
  const wanted = new Set(Object.values(pending).flat());
  const cases = Object.entries(settings.cases).map(([name, all]) => [name, all.filter(({ id }) => wanted.has(id))]);
  const byTarget = new Map(Object.entries(pending).map(([target, ids]) => [target, new Set(ids)]));
  return { ...settings, cases: Object.fromEntries(cases), pending: byTarget };
}

function nothingToRun(targets: readonly Target[], problems: readonly string[]): InputError {
  if (targets.length === 0) return new InputError(['there is no target to run on', ...problems].join('\n'));
  return new InputError(`none of the selected cases applies to ${targets.map(({ id }) => id).join(', ')}`);
}

/** What will be run, as far as that is known before any target is. */
export interface Outlook {
  hasSpecs: boolean;
  /** The built-in cases that `--grep` leaves. */
  cases: Selected[];
}

function outlookOf({ cases, specs }: Chosen, grep: string | undefined): Outlook {
  const pattern = patternOf(grep ?? '');
  return { hasSpecs: specs.length > 0, cases: cases.filter(({ testCase }) => pattern.test(testCase.id)) };
}

/** Reads, probes and plans. It writes nothing outside `stateFolder`. `beforeProbing` can start the workers. */
export async function prepareRun(
  request: RunRequest,
  stateFolder: string,
  beforeProbing?: (outlook: Outlook) => void,
): Promise<RunSettings> {
  const config = loadConfig(request.config);
  const resources = resourcesOf(request, config);
  const chosen = await chooseCases(request.suites, resources, stacksOf(config)[0]);
  beforeProbing?.(outlookOf(chosen, request.grep));
  const expected = listsOfPasses(loadBaseline(request.baseline ?? config.baseline)).map(({ scope }) => scope);
  const { targets, dead, problems, references, missing } = await discoverTargets(config, request.targets, expected);
  const common = caseRunnerSettings(request, config, references, stateFolder);
  await requireLayers(targets, common.layers ?? [], stateFolder);
  const warnings = [...unknownKindWarnings(common.baseline), unusedBaselineWarning(common.baseline, targets)];
  for (const notice of [...chosen.notices, ...warnings]) if (notice) console.error(notice);

  const runFolder = path.resolve(request.out ?? path.join('reports', 'runs', newRunId(new Date().toISOString())));
  const { grep, strict = false, shard, timeoutSeconds, tryUnsupported, validation, codingTools, repeat } = request;
  const info: RunInfo = {
    commandLine: process.argv.slice(2),
    selection: {
      suites: request.suites.map(absoluteSelector),
      resources,
      grep,
      targets: request.targets,
      config: config.file,
      baseline: request.baseline && path.resolve(request.baseline),
      strict,
      timeoutSeconds,
      tryUnsupported,
      validation,
      codingTools,
      repeat,
    },
    shard,
    targets,
    problems,
    missingTargets: missing,
    plan: { suites: {}, cases: {} },
  };
  const settings: RunSettings = {
    ...common,
    artifacts: { runFolder, budgetBytes: config.artifactMegabytes * 2 ** 20 },
    runFolder,
    info,
    targets,
    workers: request.workers ?? Math.min(os.availableParallelism(), MAX_DEFAULT_WORKERS),
    cases: {},
    pending: new Map(),
    failedAtStart: [],
    specs: await compileSpecs(chosen.specs, stateFolder),
    addons: await knownAddons(),
    driver: 'frameproof',
  };
  const all = new Map<string, Selected | undefined>(chosen.cases.map((selected) => [selected.testCase.id, selected]));
  for (const id of await listSpecCases(settings)) all.set(id, undefined);
  for (const { suite, testCase } of chosen.cases) {
    settings.cases[suite.name] ??= [];
    settings.cases[suite.name]?.push(testCase);
  }
  const selected = grepped([...all.keys()], grep);
  settings.vectors = vectorsAmong(selected.flatMap((id) => all.get(id)?.testCase ?? []));
  const found = [...targets, ...dead.map(({ target }) => target)];
  const failures = [
    ...probeFailures(common.baseline, dead),
    ...goneFailures(common.baseline, found, request.targets, selected),
  ];
  info.plan = planOf(all, selected, targets, shard);
  settings.targets = targets.filter(({ id }) => id in info.plan.cases);
  settings.failedAtStart = failures.map(({ result }) => result);
  const failed = failures.map(({ target }) => target).filter(({ id }) => !(id in info.plan.cases));
  info.targets = [...settings.targets, ...failed];
  if (info.targets.length === 0) throw nothingToRun(targets, problems);
  return withPending(settings, info.plan.cases);
}
