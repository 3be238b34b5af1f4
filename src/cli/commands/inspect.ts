import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('inspect')
    .description("print a stream's codec, profile, level, size, format and frames")
    .argument('<file>')
    .option('--json', 'print JSON')
    .addHelpText('after', '\nExample:\n  frameproof inspect clip.mp4')
    .action(async (file: string, { json }: { json?: boolean }) => {
      const { inspect, inspectionText } = await import('../../inspect/inspect.ts');
      const found = await inspect(file);
      console.log(json ? JSON.stringify(found, null, 2) : inspectionText(found));
    });
}
