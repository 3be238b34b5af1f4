import type { Command } from 'commander';

async function action({ yes, tests }: { yes?: boolean; tests?: boolean }): Promise<void> {
  const { setUp } = await import('../../system/setup/setup.ts');
  await setUp({ forTests: tests, assumeYes: yes });
}

export function register(program: Command): void {
  program
    .command('setup')
    .description('install the missing system packages, and build the addons')
    .option('--yes', 'install without asking')
    .option('--tests', "also what Frameproof's own tests need")
    .addHelpText('after', '\nExample:\n  frameproof setup --yes')
    .action(action);
}
