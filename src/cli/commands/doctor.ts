import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('doctor')
    .description('say why a GPU or a codec is missing, and how to fix it; exits 1 if something is broken')
    .option('--config <file>', 'the config (default: ./frameproof.yaml, if there is one)')
    .addHelpText('after', '\nExample:\n  frameproof doctor')
    .action(async (options: { config?: string }) => {
      const { loadConfig } = await import('../../system/config/config.ts');
      const { probeTimeoutMs, stacksOf } = await import('../../targets/discover.ts');
      const { checkUp, checkUpText, summaryOf } = await import('../../targets/doctor/check-up.ts');
      const config = loadConfig(options.config);
      const diagnoses = [];
      for (const stack of stacksOf(config)) {
        const found = await checkUp(stack, { timeoutMs: probeTimeoutMs(config) });
        console.log(`${checkUpText(found)}\n`);
        diagnoses.push(...found.diagnoses);
      }
      console.log(summaryOf(diagnoses));
      if (diagnoses.some(({ severity }) => severity === 'problem')) process.exitCode = 1;
    });
}
