import type { VectorTools } from '../../model/coding-tools.ts';
import type { Result } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';

export const RUN_FORMAT = 'frameproof-run';
export const RUN_VERSION = 1;

/** The names that Frameproof uses inside a run folder. */
export const RUN_FILES = {
  record: 'run.json',
  results: 'results.jsonl',
  running: 'running.jsonl',
  attempts: 'attempts.jsonl',
  tools: 'coding-tools.json.gz',
  lock: 'run.lock',
  artifacts: 'artifacts',
  allureResults: 'allure-results',
  allureReport: 'allure-report',
} as const;

export interface Host {
  name: string;
  user: string;
  home: string;
  os: string;
  kernel: string;
  arch: string;
  cpu: string;
}

/** What was asked for. Paths are absolute. */
export interface Selection {
  suites: string[];
  resources?: string;
  grep?: string;
  targets: string[];
  config?: string;
  baseline?: string;
  strict: boolean;
  timeoutSeconds?: number;
  tryUnsupported?: boolean;
  validation?: boolean;
  codingTools?: boolean;
  repeat?: { times: number } | { soakMs: number };
}

/** `index` counts from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** One `frameproof run` on one machine. */
export interface RunPart {
  id: string;
  /** The version of Frameproof. */
  frameproof: string;
  host: Host;
  startedAt: string;
  /** Absent until every planned case has a result. */
  finishedAt?: string;
  /** The words after `frameproof`. */
  commandLine: string[];
  workingFolder: string;
  selection: Selection;
  shard?: Shard;
  /** The ids of the targets that it ran on. */
  targets: string[];
}

export interface RunPlan {
  /** By `suiteOf`: the cases that a suite has in all, and those selected, before any split into shards. */
  suites: Record<string, { total: number; selected: number }>;
  /** By target id: the cases that must have a result in this folder. */
  cases: Record<string, string[]>;
}

/** `run.json`. */
export interface RunRecord {
  format: typeof RUN_FORMAT;
  version: typeof RUN_VERSION;
  id: string;
  startedAt: string;
  /** Absent until every part has finished. */
  finishedAt?: string;
  /** One, or for a merged run one for each run that went into it. */
  parts: RunPart[];
  targets: TargetRecord[];
  /** What went wrong while looking for devices and targets. */
  problems: string[];
  /** The globs that the config requires and that matched no target. */
  missingTargets: string[];
  plan: RunPlan;
  /** Why the results cannot be taken at face value, such as a shard that was merged twice. */
  conflicts: string[];
  /** In a merged run: of each target that had to be told from a namesake on another host, the id on its own host. */
  originalIds?: Record<string, string>;
}

export interface Run extends RunRecord {
  /** Absolute. */
  folder: string;
  /** One for each case and target. */
  results: Result[];
  /** Of the vectors whose headers were read. */
  tools?: VectorTools[];
}

export function isMerged({ id, parts }: RunRecord): boolean {
  return parts[0]?.id !== id;
}

export function keyOf(result: Pick<Result, 'case' | 'target'>): string {
  return `${result.target}\n${result.case}`;
}

/** By code unit, so that the order does not depend on the locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function compareResults(a: Pick<Result, 'case' | 'target'>, b: Pick<Result, 'case' | 'target'>): number {
  return compareText(a.case, b.case) || compareText(a.target, b.target);
}
