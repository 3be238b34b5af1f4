import type { Cell } from '../cells.ts';
import type { Inventory } from '../inventory.ts';
import type { Gpu } from '../join.ts';
import { failureText } from '../probing.ts';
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

export function diagnose(inventory: Inventory, gpus: readonly Gpu[], cells: readonly Cell[]): Diagnosis[] {
  const ofDevices = gpus.flatMap((gpu) =>
    [...diagnoseDrivers(gpu, inventory), ...cells.filter((cell) => cell.gpu === gpu).flatMap(diagnoseFramework)].map(
      (diagnosis) => ({ ...diagnosis, device: gpu.device.id }),
    ),
  );
  return [...ofDevices, ...diagnoseMachine(inventory, gpus)];
}
