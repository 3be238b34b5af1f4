// What a worker does around its cases, whether it is Playwright's or a direct one.
import type { Target } from '../model/target.ts';
import { markRunning } from '../results/runs/resume.ts';
import { adoptAddons } from '../system/setup/addons.ts';
import { CaseRunner } from './cases/case-runner.ts';
import { noteShutdown } from './run-checks.ts';
import type { RunSettings } from './settings.ts';

export function openRunner(settings: RunSettings, targetId: string): CaseRunner {
  const target = settings.targets.find(({ id }) => id === targetId);
  if (!target) throw new Error(`the run has no target "${targetId}"`);
  adoptAddons(settings.addons);
  return new CaseRunner(target, settings, { freshRegistry: settings.driver === 'bisect' });
}

/** `attempt` is for a test of a user's spec. */
export function markCase({ runFolder }: RunSettings, target: Target, caseId: string, attempt?: number): void {
  markRunning(runFolder, caseId, target.id, target.device?.kind === 'hardware', attempt);
}

export async function closeRunner(runner: CaseRunner): Promise<void> {
  const failure = await runner.close();
  if (failure) noteShutdown(runner.settings, runner.target, failure);
}
