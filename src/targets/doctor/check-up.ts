// src/targets/doctor: `frameproof doctor`: why a GPU or a codec is missing.
import { GPU_API_LABELS } from '../../model/device.ts';
import { FRAMEWORKS } from '../../model/framework.ts';
import type { Stack } from '../../model/stack.ts';
import type { Target } from '../../model/target.ts';
import { isGpuApi } from '../../model/target.ts';
import { probed } from '../devices/probing.ts';
import { discoverGpus, type GpuDiscovery } from '../gpus.ts';
import { titleOf } from '../listing.ts';
import { softwareTargets } from '../software.ts';
import { hasCodecs } from '../support/support.ts';
import { type Diagnosis, problem } from './diagnosis.ts';

export interface CheckUp extends Omit<GpuDiscovery, 'problems'> {
  stack: Stack;
}

/** Examines one stack. One that does not even start is a diagnosis too, so that the others are still examined. */
export async function checkUp(stack: Stack, options: { timeoutMs: number }): Promise<CheckUp> {
  const { value: gpus, failure } = await probed(discoverGpus(stack, options));
  if (failure) {
    const fix = "check the stack's launcher and environment, and that it has Node, a C++ compiler and the headers";
    return { stack, devices: [], targets: [], dead: [], diagnoses: [problem(failure.message, fix)] };
  }
  const software = await softwareTargets(stack);
  const missing = software.problems.map((text) => problem(text, 'install that framework and its development files'));
  return {
    ...gpus,
    stack,
    targets: [...software.targets, ...gpus.targets],
    diagnoses: [...gpus.diagnoses, ...missing],
  };
}

function labelOf({ framework }: Target): string {
  return framework === 'command' ? framework : FRAMEWORKS[framework].label;
}

function pathOf(target: Target): string {
  const api = isGpuApi(target.api) ? GPU_API_LABELS[target.api] : target.api;
  return `${api} in ${labelOf(target)}${hasCodecs(target) ? '' : ' (filters only)'}`;
}

export function checkUpText({ stack, devices, targets, diagnoses }: CheckUp): string {
  const linesAbout = (device?: string): string[] =>
    diagnoses
      .filter((diagnosis) => diagnosis.device === device)
      .flatMap(({ severity, text, fix }) => [`${severity}: ${text}`, `  fix: ${fix}`]);
  const frameworks = targets
    .filter(({ api }) => api === 'software')
    .map((target) => `${labelOf(target)} ${target.versions[target.framework]}`);
  const ofDevices = devices.flatMap((device) => {
    const paths = targets.filter((target) => target.device?.id === device.id).map(pathOf);
    const lines = [`tested through: ${paths.join(', ') || 'nothing'}`, ...linesAbout(device.id)];
    return [titleOf(device), ...lines.map((line) => `  ${line}`)];
  });
  const heading = [`Stack ${stack.id}`, frameworks.join(', ')].filter(Boolean).join(': ');
  return [heading, ...ofDevices, ...linesAbout(undefined)].join('\n  ');
}

export function summaryOf(diagnoses: readonly Diagnosis[]): string {
  const count = diagnoses.filter(({ severity }) => severity === 'problem').length;
  return count === 0 ? 'Nothing is broken.' : `${count} ${count === 1 ? 'problem' : 'problems'} to fix.`;
}
