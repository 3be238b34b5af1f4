import { exitOf } from '../results/baselines/exit-status.ts';
import { closingSummary } from '../results/reports/terminal.ts';
import { finishRun } from '../results/runs/folder.ts';
import { messageOf } from '../system/errors.ts';
import { withCodingTools } from './coding-tools.ts';
import type { RunSettings } from './settings.ts';

export interface ClosingRequest {
  /** An earlier run, for Allure's trends. */
  history?: string;
}

/** Closes a run folder, prints its summary and makes its report. Gives the exit status. */
export async function closeRun(settings: RunSettings, report: ClosingRequest | undefined): Promise<0 | 1 | 2> {
  const finished = finishRun(settings.runFolder);
  const run = await withCodingTools(finished, settings).catch((error: unknown) => {
    console.error(`The vectors' headers could not be read, so no coding tool is named: ${messageOf(error)}`);
    return finished;
  });
  const { exitStatus, reasons } = exitOf(run);
  console.log(`\n${closingSummary(run).trimEnd()}\n`);
  console.log(`Run:    ${run.folder}`);
  if (report) {
    // The results stand, with or without a report.
    const made = await import('../results/reports/allure/allure.ts')
      .then(({ writeAllureReport }) => writeAllureReport(run, report))
      .catch((error: unknown) => ({ notice: `There is no Allure report: ${messageOf(error)}` }));
    console.log('page' in made ? `Report: ${made.page}` : made.notice);
  }
  if (reasons.length > 0) console.log(`Exit status ${exitStatus}: ${reasons.join('; ')}`);
  return exitStatus;
}
