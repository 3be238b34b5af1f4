import type { Command } from 'commander';
import type { RunDiff } from '../../results/diff/diff.ts';
import { InputError } from '../../system/errors.ts';
import { isFile } from '../../vectors/files.ts';
import { collect } from '../arguments.ts';

interface Options {
  json?: boolean;
  target?: string[];
}

async function diffOf(earlier: string, later: string, { target }: Options): Promise<RunDiff> {
  const { readRun } = await import('../../results/runs/read.ts');
  if (isFile(earlier)) {
    const { readFlusterSummary } = await import('../../results/baselines/fluster-summary.ts');
    const { diffFromFluster } = await import('../../results/diff/from-fluster.ts');
    return diffFromFluster(readFlusterSummary(earlier), readRun(later), target);
  }
  const before = readRun(earlier);
  if (target) throw new InputError("--target goes only with Fluster's summary; a run folder names its own targets");
  const { diffRuns } = await import('../../results/diff/diff.ts');
  return diffRuns(before, readRun(later));
}

export function register(program: Command): void {
  program
    .command('diff')
    .description('say what changed from one run to another: cases, speed, BD-rate and environment')
    .argument('<earlier>', "a run folder, or Fluster's JSON summary")
    .argument('<later>', 'a run folder')
    .option('--json', 'print every change as JSON')
    .option('--target <glob>', "with Fluster's summary: the targets that it ran on; repeatable", collect)
    .addHelpText('after', '\nExample:\n  frameproof diff nights/monday nights/tuesday')
    .action(async (earlier: string, later: string, options: Options) => {
      const { diffText } = await import('../../results/diff/text.ts');
      const diff = await diffOf(earlier, later, options);
      console.log(options.json ? JSON.stringify(diff, null, 2) : diffText(diff));
      const isInconclusive = diff.after.gaps.length > 0 || diff.compared === 0;
      process.exitCode = diff.differs ? 1 : isInconclusive ? 2 : 0;
    });
}
