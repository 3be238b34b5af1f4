import type { Driver, GpuApi } from '../../model/device.ts';
import type { Api, TargetRecord } from '../../model/target.ts';

export function isGpuApi(api: Api): api is GpuApi {
  return api !== 'software' && api !== 'other';
}

/** Undefined for a software target, and for one from the config. */
export function driverOf({ api, device }: TargetRecord): Driver | undefined {
  return isGpuApi(api) ? device?.drivers[api] : undefined;
}
