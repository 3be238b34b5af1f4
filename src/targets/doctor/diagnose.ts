import { GPU_APIS } from '../../model/device.ts';
import { LINKED_FRAMEWORKS } from '../../model/framework.ts';
import { type Candidate, type IsWanted, targetIdOf } from '../devices/candidates.ts';
import type { Inventory } from '../devices/inventory.ts';
import type { Gpu } from '../devices/join.ts';
import { failureText } from '../devices/probing.ts';
import { hasCodecs } from '../support/support.ts';
import { type Diagnosis, note, problem } from './diagnosis.ts';
import { diagnoseDrivers } from './drivers.ts';
import { diagnoseFramework } from './frameworks.ts';

function diagnoseMachine({ system, vulkan }: Inventory, gpus: readonly Gpu[]): Diagnosis[] {
  const found = Object.entries(vulkan.brokenDrivers).map(([manifest, failure]) =>
    problem(`the Vulkan driver of ${manifest} ${failureText(failure)}`, 'it is left out; repair or remove it'),
  );
  if (vulkan.failure && vulkan.failure.how !== 'error')
    found.push(
      problem(`the Vulkan loader ${failureText(vulkan.failure)}`, 'try VK_LOADER_DEBUG=all vulkaninfo --summary'),
    );
  if (gpus.every(({ device }) => device.kind === 'software'))
    found.push(
      note(
        'no GPU was found',
        'a container needs --device /dev/dri, or --gpus all for NVIDIA; "npm run demo" needs no GPU',
      ),
    );
  else if (!system.kernelLogReadable)
    found.push(
      note(
        'the kernel log cannot be read, so GPU hangs will be unknown',
        'sudo sysctl kernel.dmesg_restrict=0; a container also needs --device /dev/kmsg',
      ),
    );
  return found;
}

/** A run must not pass over a GPU in silence. */
function untested({ kernel, device }: Gpu, candidates: readonly Candidate[]): Diagnosis[] {
  const shouldHaveCodecs = kernel?.node !== undefined && ['Intel', 'AMD', 'NVIDIA'].includes(device.vendor);
  if (!shouldHaveCodecs || candidates.some(({ target }) => target && hasCodecs(target))) return [];
  return [problem('no codec can be tested on it', 'any one of the fixes for this GPU may be enough')];
}

/** Else a target that was not tried may have codecs. */
function wasTriedWhole(gpu: Gpu, isWanted: IsWanted): boolean {
  return GPU_APIS.filter((api) => gpu.device.drivers[api]).every((api) =>
    LINKED_FRAMEWORKS.every((framework) => isWanted(targetIdOf({ gpu, api, framework }))),
  );
}

function diagnoseGpu(
  gpu: Gpu,
  inventory: Inventory,
  candidates: readonly Candidate[],
  isWanted: IsWanted,
): Diagnosis[] {
  const found = [...diagnoseDrivers(gpu, inventory), ...candidates.flatMap(diagnoseFramework)];
  const isExplained = found.some(({ severity }) => severity === 'problem');
  return [...(isExplained || !wasTriedWhole(gpu, isWanted) ? [] : untested(gpu, candidates)), ...found].map((one) => ({
    ...one,
    device: gpu.device.id,
  }));
}

export function diagnose(
  inventory: Inventory,
  gpus: readonly Gpu[],
  candidates: readonly Candidate[],
  isWanted: IsWanted = () => true,
): Diagnosis[] {
  const cellsOn = (gpu: Gpu): Candidate[] => candidates.filter((candidate) => candidate.gpu === gpu);
  return [
    ...gpus.flatMap((gpu) => diagnoseGpu(gpu, inventory, cellsOn(gpu), isWanted)),
    ...diagnoseMachine(inventory, gpus),
  ];
}
