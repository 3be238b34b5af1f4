// The targets that a GPU would have, were its driver not broken. A GPU with no driver installed has none.
import { GPU_API_LABELS, GPU_APIS, type GpuApi } from '../../model/device.ts';
import { FRAMEWORKS, LINKED_FRAMEWORKS } from '../../model/framework.ts';
import type { Stack } from '../../model/stack.ts';
import type { TargetRecord } from '../../model/target.ts';
import { videoOperations } from '../devices/apis/vulkan.ts';
import type { Candidate } from '../devices/candidates.ts';
import { type Inventory, VIDEO_KERNEL_DRIVERS } from '../devices/inventory.ts';
import type { Gpu } from '../devices/join.ts';
import { type Failure, failureText, isMissingLibrary } from '../devices/probing.ts';

export interface DeadTarget {
  target: TargetRecord;
  how: Failure['how'];
  message: string;
}

/** libva logs one of these only if the driver's file is there. */
const VA_DRIVER_FOUND = /Found init function|init failed|dlopen of|has no function/;
/** A node that is withheld from the process says nothing of the GPU. */
const WITHHELD = ['EACCES', 'EPERM', 'ENOENT'];
const HIDES_VULKAN_DEVICES = /^(DRI_PRIME|MESA_VK_DEVICE_SELECT|VK_LOADER_DRIVERS_)/;

const error = (message: string): Failure => ({ how: 'error', message });
const NO_CODEC = error('it advertises no codec');

function shouldHaveVideo({ device }: Gpu): boolean {
  return Object.hasOwn(VIDEO_KERNEL_DRIVERS, device.kernelDriver ?? '');
}

function vaDeath(gpu: Gpu): Failure | undefined {
  const failure = gpu.failures.va;
  const node = gpu.kernel?.node;
  if (failure && failure.how !== 'error') return failure;
  if (!shouldHaveVideo(gpu)) return undefined;
  if (node?.error && !WITHHELD.includes(node.error)) return error(`${node.path} does not open (${node.error})`);
  if (!failure) return gpu.device.drivers.va?.capabilities.length === 0 ? NO_CODEC : undefined;
  const isAbsent =
    isMissingLibrary(failure) || (failure.message.startsWith('vaInitialize') && !VA_DRIVER_FOUND.test(failure.message));
  return isAbsent && !/dlopen of/.test(failure.message) ? undefined : failure;
}

/** The loader leaves out, in silence, a device whose driver fails to start. */
function unlistedInVulkan(gpu: Gpu, { vulkan, system }: Inventory): Failure | undefined {
  const { node, kernelDriver = '' } = gpu.kernel ?? {};
  const name = VIDEO_KERNEL_DRIVERS[kernelDriver];
  if (!node || node.error || !name) return undefined;
  if (vulkan.failure && vulkan.failure.how !== 'error') return vulkan.failure;
  const [broken] = Object.entries(vulkan.brokenDrivers).filter(([manifest]) => !isOthers(manifest, name));
  if (broken) return broken[1];
  const manifest = system.vulkanManifests.find((file) => file.includes(name));
  const isHidden = Object.keys(system.env).some((variable) => HIDES_VULKAN_DEVICES.test(variable));
  // ANV does not serve Intel's oldest chips, which iHD does not either.
  const isTooOld = kernelDriver === 'i915' && gpu.device.drivers.va?.name !== 'iHD';
  if (!manifest || isHidden || isTooOld || (vulkan.failure && isMissingLibrary(vulkan.failure))) return undefined;
  return error(`${manifest} is installed, and does not list the GPU`);
}

function isOthers(manifest: string, ownName: string): boolean {
  return Object.values(VIDEO_KERNEL_DRIVERS).some((name) => name !== ownName && manifest.includes(name));
}

function vulkanDeath(gpu: Gpu, inventory: Inventory): Failure | undefined {
  const { failures, vulkan, device } = gpu;
  if (failures.vulkan) return failures.vulkan;
  if (!vulkan) return unlistedInVulkan(gpu, inventory);
  return videoOperations(vulkan).length > 0 && device.drivers.vulkan?.capabilities.length === 0 ? NO_CODEC : undefined;
}

/** Many cards have no NVENC, and its sessions may all be taken, so an error from it is no death. */
function nvcodecDeath({ failures, device }: Gpu, { cuda }: Inventory): Failure | undefined {
  if (device.kernelDriver !== 'nvidia') return undefined;
  const nvenc = failures.nvenc?.how === 'error' ? undefined : failures.nvenc;
  const failure = [cuda.failure, failures.nvcodec, nvenc].find((one) => one && !isMissingLibrary(one));
  const isEmpty = !failures.nvcodec && device.drivers.nvcodec?.capabilities.length === 0;
  return failure ?? (isEmpty ? NO_CODEC : undefined);
}

const DEATHS: Readonly<Record<GpuApi, (gpu: Gpu, inventory: Inventory) => Failure | undefined>> = {
  va: vaDeath,
  vulkan: vulkanDeath,
  nvcodec: nvcodecDeath,
};

/** The driver answered Frameproof's probe, and then took the framework or one of its elements down. */
function frameworkDeath({ toolkit, framework }: Candidate): [subject: string, Failure] | undefined {
  const failures = toolkit.failure
    ? { [FRAMEWORKS[framework].label]: toolkit.failure }
    : Object.fromEntries(Object.entries(toolkit.value.broken).map(([name, one]) => [`the element ${name}`, one]));
  return Object.entries(failures).find(([, { how }]) => how !== 'error');
}

export function deadTargets(
  stack: Stack,
  inventory: Inventory,
  gpus: readonly Gpu[],
  candidates: readonly Candidate[],
): DeadTarget[] {
  const dead: DeadTarget[] = [];
  for (const gpu of gpus.filter(({ device }) => device.kind !== 'software')) {
    const { device } = gpu;
    for (const api of GPU_APIS) {
      const ofDriver = DEATHS[api](gpu, inventory);
      for (const framework of LINKED_FRAMEWORKS) {
        const candidate = candidates.find((one) => one.gpu === gpu && one.api === api && one.framework === framework);
        const [subject, failure] = ofDriver
          ? [`the ${GPU_API_LABELS[api]} driver`, ofDriver]
          : ((candidate && frameworkDeath(candidate)) ?? []);
        if (!failure) continue;
        const id = `${device.id}-${api}-${framework}`;
        const target = candidate?.target ?? { id, api, framework, stack, device, versions: {} };
        dead.push({ target, how: failure.how, message: `${subject} ${failureText(failure)}` });
      }
    }
  }
  return dead;
}
