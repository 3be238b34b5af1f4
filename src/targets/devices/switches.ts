import type { SystemProbe, VulkanDevice } from '../../model/probe.ts';
import type { Stack } from '../../model/stack.ts';

/** Each Mesa release knows one spelling and ignores the others. A list is added to; a flag that is set is left alone. */
const VIDEO_SWITCHES: readonly { vendorId: number; name: string; value: string | string[] }[] = [
  { vendorId: 0x8086, name: 'ANV_VIDEO_DECODE', value: '1' },
  { vendorId: 0x8086, name: 'ANV_VIDEO_ENCODE', value: '1' },
  { vendorId: 0x8086, name: 'ANV_DEBUG', value: ['video-decode', 'video-encode'] },
  { vendorId: 0x1002, name: 'RADV_PERFTEST', value: ['video_decode', 'video_encode'] },
  { vendorId: 0x1002, name: 'RADV_EXPERIMENTAL', value: ['video_decode', 'video_encode'] },
];

/** What turns on Vulkan Video in the drivers of the GPUs that are present. */
export function videoSwitches({ gpus, env }: Pick<SystemProbe, 'gpus' | 'env'>): Stack['env'] {
  const wanted = VIDEO_SWITCHES.filter(({ vendorId }) => gpus.some(({ pci }) => pci?.vendorId === vendorId));
  return Object.fromEntries(
    wanted.map(({ name, value }) => {
      if (typeof value === 'string') return [name, env[name] ?? value];
      const usersOwn = env[name]?.split(/[, ]/).filter(Boolean) ?? [];
      return [name, [...new Set([...usersOwn, ...value])].join(',')];
    }),
  );
}

/** Asks the loader, and Mesa's layer that sorts after it, to list a device first. Whether they did must be checked. */
export function listFirst({ vendorId, deviceId, pciAddress }: VulkanDevice): Stack['env'] {
  const vendor = vendorId.toString(16);
  const device = deviceId.toString(16);
  return {
    VK_LOADER_DEVICE_SELECT: `0x${vendor}:0x${device}`,
    // Only the address tells twin cards apart.
    ...(pciAddress
      ? { DRI_PRIME: `pci-${pciAddress.replace(/[:.]/g, '_')}` }
      : { MESA_VK_DEVICE_SELECT: `${vendor}:${device}` }),
  };
}

/** Older loaders know only the second name. */
export function onlyVulkanDrivers(manifests: readonly string[]): Stack['env'] {
  return { VK_DRIVER_FILES: manifests.join(':'), VK_ICD_FILENAMES: manifests.join(':') };
}
