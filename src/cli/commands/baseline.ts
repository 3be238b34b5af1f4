import fs from 'node:fs';
import type { Command } from 'commander';
import { loadBaseline } from '../../results/baselines/baseline.ts';
import { unknownKindWarnings } from '../../results/baselines/warnings.ts';
import { InputError } from '../../system/errors.ts';

interface Options {
  baseline?: string;
  config?: string;
  dryRun?: boolean;
}

const LINES_SHOWN = 20;

async function update(runFolder: string, options: Options): Promise<void> {
  const { loadConfig } = await import('../../system/config/config.ts');
  const { readRun } = await import('../../results/runs/read.ts');
  const { gapsOf } = await import('../../results/runs/gaps.ts');
  const { updateBaseline } = await import('../../results/baselines/update.ts');
  const { plainLine } = await import('../../results/diff/text.ts');
  const folder = options.baseline ?? loadConfig(options.config).baseline;
  if (!folder) throw new InputError('name the folder with --baseline DIR, or set "baseline" in the config');
  const run = readRun(runFolder);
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
  for (const gap of gapsOf(run)) console.error(`the run is not whole: ${gap}`);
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
    .argument('<run>', 'a run folder')
    .option('--baseline <dir>', "the folder of lists, created if need be (default: the config's)")
    .option('--config <file>', 'the config (default: frameproof.yaml)')
    .option('--dry-run', 'print the changes and write nothing')
    .addHelpText('after', '\nExample:\n  frameproof baseline update night --baseline baseline')
    .action(update);
}
