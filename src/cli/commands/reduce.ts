import type { Command } from 'commander';
import { collect, positiveInteger, seconds } from '../arguments.ts';
import type { ReduceFlags } from '../reduce/command.ts';

const DEFAULT_PATIENCE = 30;

const EXAMPLE = `
Example:
  frameproof reduce --case decode/JVT-AVC_V1/CABA3_SVA_B --target amd-744c-va-ffmpeg --out caba3`;

export function register(program: Command): void {
  program
    .command('reduce')
    .description('cut a failing stream down to the smallest clip that fails in the same way')
    .requiredOption('--case <id>', 'the decode case that fails')
    .requiredOption('--target <id>', 'the target that it fails on')
    .requiredOption('--out <dir>', 'the folder for the clip, its checksums, the pictures and a bug report')
    .option('--suite <name|file>', 'the suite or clip that has the case; repeatable', collect)
    .option('--resources <dir>', "the folder with the vectors' bitstreams")
    .option('--config <file>', 'the config (default: ./frameproof.yaml, if there is one)')
    .option('--timeout <seconds>', 'the limit for each pipeline (default: 60)', seconds)
    .option('--repeat <n>', 'attempts in which a flake must fail at least once', positiveInteger, DEFAULT_PATIENCE)
    .option('--strict', 'recompute published MD5s rather than use manifests')
    .option('--try-unsupported', 'also run a case that the driver does not advertise')
    .option('--validation', 'run a Vulkan target under the validation layer; its errors fail the case')
    .option('--json', 'print JSON')
    .addHelpText('after', EXAMPLE)
    .action(async (flags: ReduceFlags) => {
      const { runReduce } = await import('../reduce/command.ts');
      process.exitCode = await runReduce(flags);
    });
}
