import { onTestFinished } from 'vitest';
import type { Result } from '../../src/model/result.ts';
import { type Stack, SYSTEM_STACK } from '../../src/model/stack.ts';
import { createLab, type EmulatedDevice } from '../emulated/lab.ts';
import { runFrameproof } from '../support/cli.ts';

/** A config whose only stack is a lab, which lasts as long as the test. */
export async function labConfig(devices: EmulatedDevice[], stack?: Stack): Promise<{ stacks: Stack[] }> {
  const lab = await createLab({ devices, stack });
  onTestFinished(() => lab.dispose());
  return { stacks: [{ ...lab.stack, id: SYSTEM_STACK.id }] };
}

export interface LabRun {
  status: number;
  out: string;
  printed: string;
  results: Result[];
}

export async function runOnLab(devices: EmulatedDevice[], args: string[], stack?: Stack): Promise<LabRun> {
  const { status, out, stdout, stderr, results } = await runFrameproof(args, {
    config: await labConfig(devices, stack),
  });
  return { status, out, printed: stdout + stderr, results };
}

export const vectorOf = (result: Result): string => result.case.split('/').at(-1) ?? '';

/** Selects vectors of the built-in corpus by name. */
export const only = (...names: string[]): string[] => ['--suite', 'decode', '--grep', `/(${names.join('|')})$`];

/** By vector: the status, and the kind of the first finding of a failure. */
export function outcomesOn(results: readonly Result[], target: string): Record<string, string> {
  const own = results.filter((result) => result.target === target);
  const outcomeOf = ({ status, findings }: Result): string =>
    ['fail', 'crash', 'timeout'].includes(status) ? `${status} ${findings[0]?.kind}` : status;
  return Object.fromEntries(own.map((result) => [vectorOf(result), outcomeOf(result)]));
}
