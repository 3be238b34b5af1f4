// src/runner: `frameproof run`: selecting cases, and Playwright's projects, fixtures and reporter.

import { startRun } from '../results/runs/folder.ts';
import { pendingOf } from '../results/runs/gaps.ts';
import { dropHeldAttempts } from '../results/runs/held-attempts.ts';
import { readRecord } from '../results/runs/read.ts';
import { resumeRun } from '../results/runs/resume.ts';
import { InputError } from '../system/errors.ts';
import { shellLine } from '../system/shell.ts';
import { makeTemporaryFolder, removeFolder } from '../system/temporary.ts';
import { plural } from '../system/wording.ts';
import { type ClosingRequest, closeRun } from './close.ts';
import { DirectLaunch } from './direct.ts';
import type { Launch } from './launch.ts';
import { runPlaywright, startPlaywright } from './playwright-process.ts';
import { type Outlook, prepareRun, type RunRequest, withPending } from './prepare.ts';
import { recordOnce } from './run-checks.ts';
import type { RunSettings } from './settings.ts';
import { resultOfAttempts, unfinishedTests } from './spec-attempts.ts';

/** So many cases go the direct way, on any number of targets. */
const HANDFUL = 8;

function launchFor({ hasSpecs, cases }: Outlook, stateFolder: string): Launch {
  const wantsPlaywright = hasSpecs || cases.length > HANDFUL || Boolean(process.env.FRAMEPROOF_ALWAYS_PLAYWRIGHT);
  if (wantsPlaywright) return startPlaywright({ stateFolder, driver: 'frameproof', hasSpecs });
  return new DirectLaunch([...new Set(cases.map(({ suite }) => suite.name))], stateFolder);
}

/** What the run was first asked for stands; only the workers and the report may change. */
function resumed(folder: string, request: RunRequest): RunRequest {
  const [part] = readRecord(folder).parts;
  if (!part) throw new InputError(`${folder}: there is no run to resume`);
  return { ...request, ...part.selection, shard: part.shard, out: folder };
}

function open(settings: RunSettings, isResumed: boolean): RunSettings {
  if (!isResumed) {
    startRun(settings.runFolder, settings.info);
    return settings;
  }
  const pending: Record<string, string[]> = Object.fromEntries(settings.targets.map(({ id }) => [id, []]));
  for (const pair of pendingOf(resumeRun(settings.runFolder, settings.targets))) pending[pair.target]?.push(pair.case);
  return withPending(settings, pending);
}

/** Playwright is launched again until no test of a user's spec wants another attempt. Gives the signal that stopped it. */
async function runPending(settings: RunSettings, launch: Launch | undefined): Promise<NodeJS.Signals | undefined> {
  const hasWork = [...settings.pending.values()].some(({ size }) => size > 0);
  let stoppedBy = hasWork ? await launch?.run(settings) : undefined;
  let unfinished = unfinishedTests(settings);
  while (!stoppedBy && unfinished.length > 0) {
    const pending: Record<string, string[]> = Object.fromEntries(settings.targets.map(({ id }) => [id, []]));
    for (const [first] of unfinished) pending[first.target]?.push(first.case);
    console.log(`Running ${plural(unfinished.length, 'spec test')} again`);
    stoppedBy = await runPlaywright(withPending(settings, pending));
    const before = unfinished;
    unfinished = unfinishedTests(settings);
    // Playwright ran none of them, as when a spec no longer loads.
    if (unfinished.length === before.length && unfinished.flat().length === before.flat().length) break;
  }
  // A failure shows even without its rerun, which `--resume` makes up for.
  const results = unfinished.map((attempts) => resultOfAttempts(settings, attempts));
  recordOnce(
    settings.runFolder,
    results.filter(({ status }) => status !== 'pass'),
  );
  if (unfinished.length === 0) dropHeldAttempts(settings.runFolder);
  return stoppedBy;
}

/** `frameproof run`. `resume` is a run folder to finish. Gives the exit status. */
export async function run(request: RunRequest, report: ClosingRequest | undefined, resume?: string): Promise<number> {
  const stateFolder = makeTemporaryFolder();
  let launch: Launch | undefined;
  try {
    const prepared = await prepareRun(resume ? resumed(resume, request) : request, stateFolder, (outlook) => {
      launch = launchFor(outlook, stateFolder);
    });
    const settings = open(prepared, resume !== undefined);
    recordOnce(settings.runFolder, settings.failedAtStart);
    const stoppedBy = await runPending(settings, launch);
    const exitStatus = await closeRun(settings, stoppedBy ? undefined : report);
    if (stoppedBy)
      console.log(
        `Stopped by ${stoppedBy}. To finish: ${shellLine(['frameproof', 'run', '--resume', settings.runFolder])}`,
      );
    return exitStatus;
  } finally {
    launch?.cancel();
    removeFolder(stateFolder);
  }
}
