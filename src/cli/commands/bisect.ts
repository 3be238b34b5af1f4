import { type Command, InvalidArgumentError, Option } from 'commander';
import type { BisectFlags } from '../../bisect/command.ts';
import { collect, positiveInteger, seconds } from '../arguments.ts';

const EXAMPLE = `
Example:
  frameproof bisect --repo ~/mesa --good mesa-25.0.0 --bad main --build 'meson setup out && ninja -C out' \\
    --env 'LIBVA_DRIVERS_PATH={worktree}/out/src/gallium/targets/va' \\
    --target amd-744c-va-ffmpeg --case decode/JVT-AVC_V1/CABA3_SVA_B`;

function percentage(text: string): number {
  const value = Number(text.replace(/%$/, ''));
  if (!(value >= 50 && value < 100)) throw new InvalidArgumentError('It must be a percentage, from 50 to below 100.');
  return value;
}

export function register(program: Command): void {
  program
    .command('bisect')
    .description('find the commit or the stack with which a case went wrong')
    .requiredOption('--target <id>', 'the target that shows the fault')
    .requiredOption('--case <id>', 'the case that shows it')
    .option('--repo <dir>', 'the git repository; it is only read')
    .option('--good <rev>', 'a commit without the fault')
    .option('--bad <rev>', 'a commit with it')
    .option('--build <command>', 'run by the shell, in the worktree, at each step')
    .addOption(
      new Option('--stacks <ids>', "the config's stacks, from good to bad, with commas").conflicts([
        'repo',
        'good',
        'bad',
        'build',
      ]),
    )
    .option('--env <name=value>', "for the target, with {worktree} for the step's checkout; repeatable", collect)
    .option('--suite <name|file>', 'the suite that has the case; repeatable', collect)
    .option('--resources <dir>', "the folder with the vectors' bitstreams")
    .option('--config <file>', 'the config (default: ./frameproof.yaml, if there is one)')
    .option('--timeout <seconds>', 'the limit for each pipeline (default: 60)', seconds)
    .option('--strict', 'recompute published MD5s rather than use manifests')
    .option('--metric <name>', 'bisect a number, such as fps, psnr or kbps, and not a failure')
    .option('--confidence <percent>', 'that no flaky step is taken for good', percentage, 99)
    .option(
      '--repeat <n>',
      'attempts in which the bad end must fail (default: 30); with --step, passes for good (default: 1)',
      positiveInteger,
    )
    .option('--restart', 'forget an interrupted bisection')
    .addOption(
      new Option('--step', 'judge the checkout as it is, for "git bisect run": exits 0, 1 or 125').conflicts([
        'good',
        'bad',
        'stacks',
        'metric',
      ]),
    )
    .option('--kind <finding>', 'with --step: only this kind of finding is bad, and other failures are skipped')
    .option('--json', 'print JSON')
    .addHelpText('after', EXAMPLE)
    .action(async (flags: BisectFlags) => {
      const { runBisect } = await import('../../bisect/command.ts');
      process.exitCode = await runBisect(flags);
    });
}
