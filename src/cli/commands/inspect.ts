import type { Command } from 'commander';
import { positiveInteger, wholeNumber } from '../arguments.ts';

interface Options {
  json?: boolean;
  frames?: boolean;
  sampleRate?: number;
  track?: number;
}

export function register(program: Command): void {
  program
    .command('inspect')
    .description("print a file's codec, size and start timecode, each frame's times and timecode, and breaks in them")
    .argument('<file>', 'a bitstream, a container, or LTC audio')
    .option('--frames', 'list every frame of a long file')
    .option('--sample-rate <hz>', 'of LTC audio that has no header, to give its words times', positiveInteger)
    .option('--track <n>', 'which video track, from 0 (default: the one that the file prefers)', wholeNumber(0))
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      '\nExamples:\n  frameproof inspect clip.mp4\n  frameproof inspect ltc.raw --sample-rate 48000',
    )
    .action(async (file: string, { json, frames, sampleRate, track }: Options) => {
      const [{ inspect }, { inspectionText }] = await Promise.all([
        import('../inspect/inspect.ts'),
        import('../inspect/text.ts'),
      ]);
      const found = await inspect(file, { sampleRate, track });
      console.log(json ? JSON.stringify(found, null, 2) : inspectionText(found, frames));
    });
}
