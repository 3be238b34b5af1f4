import fs from 'node:fs';
import type { Command } from 'commander';
import { loadBaseline } from '../../results/baselines/baseline.ts';
import type { RunResults } from '../../results/baselines/update.ts';
import { unknownKindWarnings } from '../../results/baselines/warnings.ts';
import { InputError } from '../../system/errors.ts';
import { isFile } from '../../vectors/files.ts';
import { collect } from '../arguments.ts';

interface Options {
  baseline?: string;
  config?: string;
  dryRun?: boolean;
  target?: string[];
  resources?: string;
}

const LINES_SHOWN = 20;

interface Source {
  run: RunResults;
  notices: string[];
}

async function runFolderSource(folder: string, { target }: Options): Promise<Source> {
  const { readRun } = await import('../../results/runs/read.ts');
  const { gapsOf } = await import('../../results/runs/gaps.ts');
  const run = readRun(folder);
  if (target) throw new InputError("--target goes only with Fluster's summary; a run folder names its own targets");
  return { run, notices: gapsOf(run).map((gap) => `the run is not whole: ${gap}`) };
}

/** Fluster names no device, so its decoders are matched with this machine's targets. */
async function flusterSource(file: string, options: Options): Promise<Source> {
  const { loadConfig } = await import('../../system/config/config.ts');
  const { discoverTargets } = await import('../../targets/discover.ts');
  const { defaultResources } = await import('../../vectors/resources.ts');
  const { readFlusterSummary } = await import('../../results/baselines/fluster-summary.ts');
  const { runFromFluster } = await import('../../results/baselines/from-fluster.ts');
  const summary = readFlusterSummary(file);
  const config = loadConfig(options.config);
  const { targets } = await discoverTargets(config, options.target);
  return runFromFluster(summary, targets, options.resources ?? config.resources ?? defaultResources());
}

async function update(source: string, options: Options): Promise<void> {
  const { loadConfig } = await import('../../system/config/config.ts');
  const { updateBaseline } = await import('../../results/baselines/update.ts');
  const { plainLine } = await import('../../results/diff/text.ts');
  const folder = options.baseline ?? loadConfig(options.config).baseline;
  if (!folder) throw new InputError('name the folder with --baseline DIR, or set "baseline" in the config');
  const { run, notices } = await (isFile(source) ? flusterSource : runFolderSource)(source, options);
  const changes = updateBaseline(run, folder, options.dryRun);
  for (const { file, added, removed } of changes) {
    console.log(`${file}: ${added.length} added, ${removed.length} removed`);
    if (file.endsWith('-passes.txt')) continue;
    const lines = [...removed.map((line) => `  - ${line}`), ...added.map((line) => `  + ${line}`)];
    console.log(lines.slice(0, LINES_SHOWN).map(plainLine).join('\n'));
    if (lines.length > LINES_SHOWN) console.log(`  and ${lines.length - LINES_SHOWN} more`);
  }
  if (changes.length === 0) console.log(`${folder}: nothing to change`);
  else if (options.dryRun) console.log('nothing was written');
  if (fs.existsSync(folder)) for (const warning of unknownKindWarnings(loadBaseline(folder))) console.error(warning);
  for (const notice of notices) console.error(plainLine(notice));
  for (const [id, original] of Object.entries(run.originalIds ?? {})) {
    console.error(`${id} was left out, since ${original} is more than one target here; update from its host's own run`);
    process.exitCode = 2;
  }
}

export function register(program: Command): void {
  program
    .command('baseline')
    .description('keep the lists of what each target is expected to do')
    .addHelpText('after', '\nExample:\n  frameproof baseline update night --baseline baseline')
    .command('update')
    .description('make a baseline expect what a run showed, for the cases and targets that it covered')
    .argument('<run>', "a run folder, or Fluster's JSON summary")
    .option('--baseline <dir>', "the folder of lists, created if need be (default: the config's)")
    .option('--config <file>', 'the config (default: ./frameproof.yaml, if there is one)')
    .option('--target <glob>', "with Fluster's summary: the targets that it ran on; repeatable", collect)
    .option('--resources <dir>', "with Fluster's summary: the folder of vectors, in which its suites are looked up")
    .option('--dry-run', 'print the changes and write nothing')
    .addHelpText('after', '\nExample:\n  frameproof baseline update night --baseline baseline')
    .action(update);
}
