import type { Device } from '../model/device.ts';
import type { Stack } from '../model/stack.ts';
import type { Target } from '../model/target.ts';
import { candidatesOf } from './devices/candidates.ts';
import { takeInventory } from './devices/inventory.ts';
import { joinGpus } from './devices/join.ts';
import { type DeadTarget, deadTargets } from './doctor/dead-targets.ts';
import { diagnose } from './doctor/diagnose.ts';
import type { Diagnosis } from './doctor/diagnosis.ts';

export interface GpuDiscovery {
  devices: Device[];
  targets: Target[];
  dead: DeadTarget[];
  /** The diagnoses of things that are broken, a line each. */
  problems: string[];
  diagnoses: Diagnosis[];
}

/** Finds the GPUs that a stack can reach, and a target for each API and framework that reaches them. */
export async function discoverGpus(stack: Stack, options: { timeoutMs: number }): Promise<GpuDiscovery> {
  const inventory = await takeInventory(stack, options);
  const gpus = joinGpus(inventory);
  const candidates = await candidatesOf(gpus, inventory, stack, options);
  const diagnoses = diagnose(inventory, gpus, candidates);
  return {
    devices: gpus.map(({ device }) => device),
    targets: candidates.flatMap(({ target }) => target ?? []),
    dead: deadTargets(stack, inventory, gpus, candidates),
    problems: diagnoses
      .filter(({ severity }) => severity === 'problem')
      .map(({ device, text }) => (device ? `${device}: ${text}` : text)),
    diagnoses,
  };
}
