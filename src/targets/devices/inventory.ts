// src/targets/devices: finding GPUs, and matching each across the APIs that reach it.

import type { Engine } from '../../engine/engine.ts';
import type {
  CudaDevice,
  NvdecAnswer,
  NvencCodec,
  SystemProbe,
  VaProbe,
  VulkanAnswer,
  VulkanDevice,
} from '../../model/probe.ts';
import type { Stack } from '../../model/stack.ts';
import { InputError, messageOf } from '../../system/errors.ts';
import { NVDEC_QUERIES } from './apis/nvcodec.ts';
import { videoOperations, vulkanQueries } from './apis/vulkan.ts';
import { type Failure, inEngine, type Probed, type ProbeOptions, probed, withEnv } from './probing.ts';
import { onlyVulkanDrivers, videoSwitches } from './switches.ts';

/**
 * By kernel driver, the manifest of its Vulkan driver. Under any other, such as a virtual machine's, a video driver may
 * rightly refuse to start.
 */
export const VIDEO_KERNEL_DRIVERS: Readonly<Record<string, string>> = {
  i915: 'intel_icd',
  xe: 'intel_icd',
  amdgpu: 'radeon_icd',
  nvidia: 'nvidia_icd',
};

/** There is a GPU, and Frameproof lacks the means to probe it. */
export class UnprobedGpu extends InputError {}

export interface VulkanInventory {
  /** Added to the stack's environment for everything Vulkan. */
  env: Stack['env'];
  failure?: Failure;
  /** By manifest: drivers that take the whole loader down, which `env` leaves out. */
  brokenDrivers: Record<string, Failure>;
  /** In the loader's order. */
  devices: { device: VulkanDevice; answers: Probed<VulkanAnswer[]>; forced: boolean }[];
}

export interface CudaInventory {
  failure?: Failure;
  libraryVersion?: string;
  /** By ordinal. */
  devices: { device: CudaDevice; decode: Probed<NvdecAnswer[]>; encode: Probed<NvencCodec[]> }[];
}

/** What each API says of the machine, before anything is matched up. */
export interface Inventory {
  system: SystemProbe;
  /** By render node. */
  va: Record<string, Probed<VaProbe>>;
  vulkan: VulkanInventory;
  cuda: CudaInventory;
}

export function listVulkan(stack: Stack, options: ProbeOptions): Promise<Probed<VulkanDevice[]>> {
  return inEngine(stack, options, (engine) => probed(engine.call('listVulkan')));
}

async function probeVa(engine: Engine, { gpus }: SystemProbe): Promise<Inventory['va']> {
  const byNode: Inventory['va'] = {};
  for (const { node } of gpus) {
    if (node && !node.error) byNode[node.path] = await probed(engine.call('describeVa', node.path));
  }
  return byNode;
}

async function probeCuda(engine: Engine): Promise<CudaInventory> {
  const { value: listed = [], failure } = await probed(engine.call('listCuda'));
  const libraryVersion = (await engine.call('loadedCudaVersion')) ?? undefined;
  const devices: CudaInventory['devices'] = [];
  for (const [ordinal, device] of listed.entries()) {
    const decode = await probed(engine.call('queryNvdec', { ordinal, queries: NVDEC_QUERIES }));
    devices.push({ device, decode, encode: await probed(engine.call('queryNvenc', ordinal)) });
  }
  return { failure, libraryVersion, devices };
}

/** The loader starts every driver at once, so the one that crashes or hangs is found by trying each alone. */
async function brokenVulkanDrivers(
  stack: Stack,
  manifests: string[],
  options: ProbeOptions,
): Promise<Record<string, Failure>> {
  const broken: Record<string, Failure> = {};
  for (const manifest of manifests) {
    const { failure } = await listVulkan(withEnv(stack, onlyVulkanDrivers([manifest])), options);
    if (failure && failure.how !== 'error') broken[manifest] = failure;
  }
  return broken;
}

async function describeVulkan(
  engine: Engine,
  unswitched?: readonly VulkanDevice[],
): Promise<Pick<VulkanInventory, 'devices' | 'failure'>> {
  const { value: listed = [], failure } = await probed(engine.call('listVulkan'));
  const devices: VulkanInventory['devices'] = [];
  for (const [index, device] of listed.entries()) {
    const queries = vulkanQueries(device);
    const answers = queries.length > 0 ? await probed(engine.call('queryVulkan', { index, queries })) : { value: [] };
    const before = unswitched?.find(({ uuid }) => uuid === device.uuid) ?? device;
    devices.push({ device, answers, forced: videoOperations(before).length < videoOperations(device).length });
  }
  return { devices, failure };
}

async function probeVulkan(
  engine: Engine,
  stack: Stack,
  system: SystemProbe,
  options: ProbeOptions,
): Promise<VulkanInventory> {
  const switches = videoSwitches(system);
  const describeWith = (env: Stack['env'], unswitched?: VulkanDevice[]): ReturnType<typeof describeVulkan> =>
    inEngine(withEnv(stack, env), options, (switched) => describeVulkan(switched, unswitched));
  const found =
    Object.keys(switches).length === 0
      ? await describeVulkan(engine)
      : await describeWith(switches, (await probed(engine.call('listVulkan'))).value);
  if (!found.failure || found.failure.how === 'error') return { ...found, env: switches, brokenDrivers: {} };

  const brokenDrivers = await brokenVulkanDrivers(withEnv(stack, switches), system.vulkanManifests, options);
  const sound = system.vulkanManifests.filter((manifest) => !brokenDrivers[manifest]);
  if (sound.length === 0 || sound.length === system.vulkanManifests.length)
    return { ...found, env: switches, brokenDrivers };
  const env = { ...switches, ...onlyVulkanDrivers(sound) };
  return { ...(await describeWith(env)), env, brokenDrivers };
}

export function takeInventory(stack: Stack, options: ProbeOptions): Promise<Inventory> {
  return inEngine(stack, options, async (engine) => {
    const system = await engine.call('describeSystem');
    // A missing addon would otherwise pass for a fault in every driver.
    await engine.call('loadProbes').catch((error: unknown) => {
      const hasGpu = system.gpus.some(({ kernelDriver = '' }) => Object.hasOwn(VIDEO_KERNEL_DRIVERS, kernelDriver));
      throw hasGpu ? new UnprobedGpu(messageOf(error)) : error;
    });
    const va = await probeVa(engine, system);
    const vulkan = await probeVulkan(engine, stack, system, options);
    return { system, va, vulkan, cuda: await probeCuda(engine) };
  });
}
