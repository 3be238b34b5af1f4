import type { Command } from 'commander';
import type { Run } from '../../results/runs/record.ts';
import { plural } from '../../system/wording.ts';

const GROUPS_SHOWN = 20;

/** No shard could blame across hosts, so this is the first place where the whole matrix speaks. */
async function blameLines(run: Run): Promise<string[]> {
  const { isUnexpected } = await import('../../results/baselines/exit-status.ts');
  const { blameFailures } = await import('../../results/triage/blame.ts');
  const { groupBySignature } = await import('../../results/triage/signature.ts');
  const blames = blameFailures(run.results, run.targets);
  const groups = groupBySignature(run.results.filter(isUnexpected));
  const lines = groups.slice(0, GROUPS_SHOWN).flatMap(({ signature, results }) => {
    const suspects = new Set(results.flatMap((result) => blames.get(result)?.subject ?? []));
    const likely = suspects.size > 0 ? `; likely ${[...suspects].slice(0, 3).join(', ')}` : '';
    return results.slice(0, 1).map((first) => {
      const what = first.status === 'pass' ? 'unexpected pass' : signature;
      return `  ${what} (${results.length}), such as ${first.case} on ${first.target}${likely}`;
    });
  });
  return groups.length > GROUPS_SHOWN ? [...lines, `  and ${groups.length - GROUPS_SHOWN} more signatures`] : lines;
}

/** Nor could a shard set its failures against all that passes. */
async function suspectLinesOf(run: Run): Promise<string[]> {
  const { failureGroups } = await import('../../results/reports/failures.ts');
  const { suspectLines } = await import('../../results/suspects/suspect.ts');
  const groups = run.tools ? failureGroups(run).filter(({ standing }) => standing === 'failed') : [];
  const lines = groups.flatMap((group) => {
    const [likeliest] = suspectLines(group);
    return likeliest ? `  suspect for ${group.signature} on ${group.targets.join(', ')}: ${likeliest}` : [];
  });
  return lines.slice(0, GROUPS_SHOWN);
}

export function register(program: Command): void {
  program
    .command('merge')
    .description('make one run of shards, or of runs from several hosts, and exit as that run would')
    .argument('<runs...>', 'run folders')
    .requiredOption('--out <dir>', 'the folder for the merged run')
    .option('--require <glob>', 'fail unless a target matches; repeatable', (glob, all: string[] = []) => [
      ...all,
      glob,
    ])
    .option('--config <file>', 'also require what this config requires')
    .addHelpText('after', "\nExample:\n  frameproof merge shards/* --require 'amd-*' --require 'intel-*' --out night")
    .action(async (folders: string[], options: { out: string; require?: string[]; config?: string }) => {
      const { mergeRuns } = await import('../../results/runs/merge.ts');
      const { exitOf } = await import('../../results/baselines/exit-status.ts');
      const { plainLine } = await import('../../results/diff/text.ts');
      const { loadConfig } = await import('../../system/config/config.ts');
      const configured = options.config === undefined ? [] : loadConfig(options.config).require;
      const run = mergeRuns(folders, options.out, [...(options.require ?? []), ...configured].filter(Boolean));
      const { exitStatus, reasons } = exitOf(run);
      const summary = `${options.out}: ${plural(run.results.length, 'result')} on ${plural(run.targets.length, 'target')}, from ${plural(run.parts.length, 'run')}`;
      console.log([summary, ...(await blameLines(run)), ...(await suspectLinesOf(run))].map(plainLine).join('\n'));
      for (const line of [...run.problems, ...reasons]) console.error(plainLine(line));
      process.exitCode = exitStatus;
    });
}
