import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('devices')
    .description('list the GPUs, what their drivers advertise, and every target')
    .option('--config <file>', 'the config (default: ./frameproof.yaml, if there is one)')
    .option('--json', 'print everything as JSON, with profiles, formats and size limits')
    .addHelpText('after', "\nExample:\n  frameproof devices --json | jq -r '.targets[].id'")
    .action(async (options: { config?: string; json?: boolean }) => {
      const { loadConfig } = await import('../../system/config/config.ts');
      const { discoverTargets } = await import('../../targets/discover.ts');
      const { matrixJson, matrixText } = await import('../../targets/listing.ts');
      const matrix = await discoverTargets(loadConfig(options.config));
      console.log(options.json ? JSON.stringify(matrixJson(matrix), null, 2) : matrixText(matrix));
    });
}
