// src/cli/commands: each command's flags and help, one file a command.
import { type Command, Option } from 'commander';
import type { LayerFlags } from '../../runner/evidence/layers.ts';
import { collect, durationMs, positiveInteger, seconds } from '../arguments.ts';

interface Flags extends LayerFlags {
  suite?: string[];
  target?: string[];
  resources?: string;
  grep?: string;
  config?: string;
  out?: string;
  baseline?: string;
  shard?: string;
  workers?: number;
  timeout?: number;
  strict?: boolean;
  tryUnsupported?: boolean;
  codingTools?: boolean;
  repeat?: number;
  soak?: number;
  resume?: string | true;
  history?: string;
  report: boolean;
}

async function action(flags: Flags, command: Command): Promise<void> {
  const { suite = [], target = [], shard, timeout, repeat, soak, resume, history, report, ...rest } = flags;
  if (resume === true && !flags.out) command.error('error: --resume needs the run folder, after it or as --out');
  const [{ run }, { parseShard }] = await Promise.all([
    import('../../runner/run.ts'),
    import('../../results/runs/shard.ts'),
  ]);
  const request = {
    ...rest,
    suites: suite,
    targets: target,
    shard: shard === undefined ? undefined : parseShard(shard),
    timeoutSeconds: timeout,
    repeat: repeat ? { times: repeat } : soak ? { soakMs: soak } : undefined,
  };
  process.exitCode = await run(request, report ? { history } : undefined, resume === true ? flags.out : resume);
}

export function register(program: Command): void {
  program
    .command('run')
    .description('run suites on targets, and write a run folder and its report')
    .option(
      '--suite <name|file>',
      'a suite, clip, scenario or spec; repeatable (default: all built-in suites but recovery)',
      collect,
    )
    .option('--target <glob>', 'the targets to run on; repeatable (default: all)', collect)
    .option('--grep <regex>', 'only the cases whose id matches')
    .option('--resources <dir>', "the folder with the vectors' bitstreams")
    .option('--config <file>', 'the config (default: ./frameproof.yaml, if there is one)')
    .option('--out <dir>', 'the run folder (default: a new one in ./reports/runs)')
    .option('--baseline <dir>', 'the lists of expected fails, flakes and skips')
    .option('--shard <i/n>', 'run the i-th of n parts')
    .option('--resume [run]', 'finish a run that was cut short')
    .option('--workers <n>', 'cases at once (default: one a core, up to 8)', positiveInteger)
    .option('--timeout <seconds>', 'the limit for each pipeline (default: 60)', seconds)
    .option('--strict', 'recompute published MD5s rather than use manifests')
    .option('--try-unsupported', 'also run the cases that a driver does not advertise')
    .option('--repeat <n>', 'run each case n times, and count its distinct outputs', positiveInteger)
    .addOption(
      new Option('--soak <duration>', 'repeat each case for so long, such as 30m')
        .argParser(durationMs)
        .conflicts('repeat'),
    )
    .option('--validation', 'run Vulkan targets under the validation layer; its errors fail the case')
    .option('--api-dump', "write each Vulkan case's calls to RUN/captures")
    .option('--capture', 'write a GFXReconstruct capture of each Vulkan case to RUN/captures')
    .option('--coding-tools', "read every vector's headers, so that reports can say which tools are proven")
    .option('--history <run>', "an earlier run, for the report's trends")
    .option('--no-report', 'make no Allure report')
    .addHelpText('after', "\nExample:\n  frameproof run --suite JVT-AVC_V1 --target '*-vulkan-*' --out tonight")
    .action(action);
}
