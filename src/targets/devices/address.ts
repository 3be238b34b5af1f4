import type { Driver, GpuApi } from '../../model/device.ts';

/** What an element or a device context says of where it runs. */
export type DeviceProperties = Readonly<Record<string, string | undefined>>;

const ADDRESS_KEYS: Readonly<Record<GpuApi, string>> = {
  va: 'device-path',
  vulkan: 'vulkan-index',
  nvcodec: 'cuda-device-id',
};

/** The device as the API names it, or undefined where the evidence names none. */
export function addressIn(api: GpuApi, evidence: DeviceProperties): string | undefined {
  const address = evidence[ADDRESS_KEYS[api]];
  // CUDA's filters say -1 for "my neighbour's".
  return address === '' || address === '-1' ? undefined : address;
}

/** Undefined where the evidence does not tell. A Vulkan index holds only within one process, so a UUID outranks it. */
export function isOnDriver(api: GpuApi, driver: Driver, evidence: DeviceProperties): boolean | undefined {
  const uuid = evidence['vulkan-uuid'];
  if (api === 'vulkan' && uuid) return uuid === driver.uuid;
  const address = addressIn(api, evidence);
  return address === undefined ? undefined : address === driver.address;
}
