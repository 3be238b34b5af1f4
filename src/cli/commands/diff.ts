import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('diff')
    .description('say what changed from one run to another: cases, speed, BD-rate and environment')
    .argument('<earlier>', 'a run folder')
    .argument('<later>', 'a run folder')
    .option('--json', 'print every change as JSON')
    .addHelpText('after', '\nExample:\n  frameproof diff nights/monday nights/tuesday')
    .action(async (earlier: string, later: string, options: { json?: boolean }) => {
      const { readRun } = await import('../../results/runs/read.ts');
      const { diffRuns } = await import('../../results/diff/diff.ts');
      const { diffText } = await import('../../results/diff/text.ts');
      const diff = diffRuns(readRun(earlier), readRun(later));
      console.log(options.json ? JSON.stringify(diff, null, 2) : diffText(diff));
      const isInconclusive = diff.after.gaps.length > 0 || diff.compared === 0;
      process.exitCode = diff.differs ? 1 : isInconclusive ? 2 : 0;
    });
}
