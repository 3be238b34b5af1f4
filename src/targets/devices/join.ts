import type { Device, GpuApi } from '../../model/device.ts';
import type { KernelGpu, SystemProbe, VulkanDevice } from '../../model/probe.ts';
import { nvdecCapabilities, nvencCapabilities } from './apis/nvcodec.ts';
import { vaDriver } from './apis/va.ts';
import { runsOnCpu, vulkanDriver } from './apis/vulkan.ts';
import type { Inventory } from './inventory.ts';
import type { Failure } from './probing.ts';

/** A device, with what it was made from. */
export interface Gpu {
  device: Device;
  kernel?: KernelGpu;
  vulkan?: VulkanDevice;
  failures: Partial<Record<GpuApi | 'nvenc', Failure>>;
}

type Sighting = Omit<Gpu, 'device'> & { drivers: Device['drivers']; pciAddress?: string; apiName?: string };

const NVIDIA = 0x10de;
const VENDORS: Readonly<Record<number, string>> = {
  32902: 'Intel',
  4098: 'AMD',
  [NVIDIA]: 'NVIDIA',
  5045: 'Arm',
  5348: 'Broadcom',
  6900: 'Virtio',
  20803: 'Qualcomm',
  65541: 'Mesa',
};
const EMULATED_MARK = 'Frameproof emulated';

const hex = (id: number): string => id.toString(16).padStart(4, '0');

/** CUDA writes addresses in capitals, and some releases with a domain of eight digits. */
function normalAddress(address: string): string {
  return address.toLowerCase().replace(/^0+(?=[\da-f]{4}:)/, '');
}

function added(sightings: Sighting[], pciAddress?: string): Sighting {
  const sighting = { drivers: {}, failures: {}, pciAddress };
  sightings.push(sighting);
  return sighting;
}

function fromKernel({ system, va }: Inventory): Sighting[] {
  return system.gpus.map((kernel) => {
    const { value, failure } = va[kernel.node?.path ?? ''] ?? {};
    return {
      kernel,
      pciAddress: kernel.pci && kernel.busName,
      drivers: value && kernel.node ? { va: vaDriver(value, kernel.node.path) } : {},
      failures: failure ? { va: failure } : {},
    };
  });
}

function ownerOfVulkanDevice(sightings: readonly Sighting[], device: VulkanDevice): Sighting | undefined {
  const { renderNumber, pciAddress, uuid, vendorId, deviceId } = device;
  const owner =
    sightings.find(({ kernel }) => renderNumber !== undefined && kernel?.node?.number === renderNumber) ??
    sightings.find((one) => pciAddress !== undefined && one.pciAddress === pciAddress) ??
    sightings.find(({ vulkan }) => vulkan?.uuid === uuid);
  if (owner || renderNumber || pciAddress) return owner;
  // A driver that says nothing of where it is can be placed only if the machine has one such card.
  const alike = sightings.filter(
    ({ kernel }) => kernel?.pci?.vendorId === vendorId && kernel.pci.deviceId === deviceId,
  );
  return alike.length === 1 ? alike[0] : undefined;
}

function addVulkan(sightings: Sighting[], { vulkan }: Inventory): void {
  for (const [index, { device, answers, forced }] of vulkan.devices.entries()) {
    const owner = ownerOfVulkanDevice(sightings, device) ?? added(sightings, device.pciAddress);
    const driver = answers.value && { ...vulkanDriver(device, index, answers.value), ...(forced && { forced }) };
    if (answers.failure) owner.failures.vulkan = answers.failure;
    // Where two drivers serve one card, as RADV and AMDVLK may, the one with more codecs is tested.
    if (owner.vulkan && (driver?.capabilities.length ?? -1) <= (owner.drivers.vulkan?.capabilities.length ?? -1))
      continue;
    owner.vulkan = device;
    owner.apiName = device.name;
    if (driver) owner.drivers.vulkan = driver;
  }
}

function addCuda(sightings: Sighting[], { cuda, system }: Inventory): void {
  for (const [ordinal, { device, decode, encode }] of cuda.devices.entries()) {
    const address = normalAddress(device.pciAddress);
    const owner = sightings.find(({ pciAddress }) => pciAddress === address) ?? added(sightings, address);
    owner.apiName ??= device.name;
    if (decode.failure) owner.failures.nvcodec = decode.failure;
    if (encode.failure) owner.failures.nvenc = encode.failure;
    if (decode.failure && encode.failure) continue;
    owner.drivers.nvcodec = {
      name: 'nvidia',
      version: cuda.libraryVersion ?? system.nvidiaModuleVersion ?? 'unknown',
      address: String(ordinal),
      capabilities: [...nvdecCapabilities(decode.value ?? []), ...nvencCapabilities(encode.value ?? [])],
    };
  }
}

function kindOf({ kernel, vulkan, drivers }: Sighting, system: SystemProbe): Device['kind'] {
  const words = [drivers.va?.description, vulkan?.driverInfo].join();
  if (words.includes(EMULATED_MARK) || (system.mocked && kernel)) return 'emulated';
  return vulkan && runsOnCpu(vulkan) ? 'software' : 'hardware';
}

/** Its id is that of its model; `joinGpus` tells twins apart. */
function deviceOf(sighting: Sighting, system: SystemProbe): Device {
  const { kernel, vulkan, drivers, pciAddress, apiName } = sighting;
  const kind = kindOf(sighting, system);
  const { vendorId = drivers.nvcodec && NVIDIA, deviceId } = kernel?.pci ?? vulkan ?? {};
  const vendor = vendorId === undefined ? (kernel?.kernelDriver ?? 'unknown') : (VENDORS[vendorId] ?? hex(vendorId));
  const model = deviceId === undefined ? vendor : `${vendor} ${hex(deviceId)}`;
  const stem =
    kind === 'software' ? (drivers.vulkan?.name ?? model) : kind === 'emulated' ? `emulated ${model}` : model;
  const nameInVa = /^(?:Mesa|Frameproof) .*? for (.+?) (?:\(radeonsi|\([^)]*LLVM|- \d)/.exec(
    drivers.va?.description ?? '',
  )?.[1];
  return {
    id: stem.toLowerCase().replace(/[^a-z\d]+/g, '-'),
    name: apiName ?? nameInVa ?? kernel?.pci?.name ?? model,
    vendor,
    kind,
    pciAddress,
    pciId:
      pciAddress && vendorId !== undefined && deviceId !== undefined ? `${hex(vendorId)}:${hex(deviceId)}` : undefined,
    renderNode: kernel?.node?.path,
    kernelDriver: kernel?.kernelDriver ?? (drivers.nvcodec && 'nvidia'),
    kernelVersion: system.kernelVersion,
    machine: system.machine,
    firmware: kernel?.firmware ?? {},
    drivers,
  };
}

/** A card keeps its slot when nodes, indexes and ordinals change. */
function placeOf({ device, kernel, vulkan }: Gpu): string {
  const place = device.pciAddress?.replace(/^0000:/, '') ?? kernel?.busName ?? vulkan?.uuid.slice(0, 8) ?? '';
  return place.replace(/[^\w.]/g, '.');
}

/** One record for each physical GPU, in the order of their ids, software devices last. */
export function joinGpus(inventory: Inventory): Gpu[] {
  const sightings = fromKernel(inventory);
  addVulkan(sightings, inventory);
  addCuda(sightings, inventory);
  const gpus = sightings.map((sighting): Gpu => {
    const { kernel, vulkan, failures } = sighting;
    return { device: deviceOf(sighting, inventory.system), kernel, vulkan, failures };
  });
  const hasTwin = (gpu: Gpu): boolean => gpus.some((other) => other !== gpu && other.device.id === gpu.device.id);
  const order = ({ device }: Gpu): string => `${Number(device.kind === 'software')} ${device.id}`;
  return gpus
    .map((gpu) => (hasTwin(gpu) ? { ...gpu, device: { ...gpu.device, id: `${gpu.device.id}-${placeOf(gpu)}` } } : gpu))
    .sort((a, b) => order(a).localeCompare(order(b), 'en'));
}
