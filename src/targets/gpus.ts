import type { Device } from '../model/device.ts';
import type { Stack } from '../model/stack.ts';
import type { Target } from '../model/target.ts';
import { candidatesOf, type IsWanted } from './devices/candidates.ts';
import { takeInventory } from './devices/inventory.ts';
import { joinGpus } from './devices/join.ts';
import { type DeadTarget, deadTargets } from './doctor/dead-targets.ts';
import { diagnose } from './doctor/diagnose.ts';
import type { Diagnosis } from './doctor/diagnosis.ts';

export interface GpuSearch {
  timeoutMs: number;
  /** By default every target is. */
  isWanted?: IsWanted;
  /** Other use of the stack's GStreamer, which could write an old registry over the one that is renewed here. */
  alongside?: Promise<unknown>;
}

export interface GpuDiscovery {
  devices: Device[];
  targets: Target[];
  dead: DeadTarget[];
  /** The diagnoses of things that are broken, a line each. */
  problems: string[];
  diagnoses: Diagnosis[];
}

/**
 * Finds the GPUs that a stack can reach, and a target for each API and framework that reaches them. No framework is asked about
 * a target that is not wanted. Every driver still is, so that a device's id and record are the same in every run.
 */
export async function discoverGpus(
  stack: Stack,
  { timeoutMs, isWanted = () => true, alongside }: GpuSearch,
): Promise<GpuDiscovery> {
  const [inventory] = await Promise.all([takeInventory(stack, { timeoutMs }), alongside]);
  const gpus = joinGpus(inventory);
  const candidates = await candidatesOf(gpus, inventory, stack, { timeoutMs }, isWanted);
  const diagnoses = diagnose(inventory, gpus, candidates, isWanted);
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
