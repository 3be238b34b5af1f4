import type { TargetRecord } from '../../model/target.ts';
import { driverOf } from '../../model/target.ts';

export interface Change {
  /** Such as `driver`, `firmware huc` or `gstreamer`. */
  what: string;
  before: string | null;
  after: string | null;
}

export type EnvironmentFacts = Record<string, string | undefined>;

/** What may decide a target's results. Addresses and node numbers are left out, since they move between boots. */
export function factsOf(target: TargetRecord): EnvironmentFacts {
  const { api, framework, device, versions } = target;
  const driver = driverOf(target);
  return {
    ...versions,
    api,
    framework,
    device: device && [device.name, device.pciId && `[${device.pciId}]`, `(${device.kind})`].filter(Boolean).join(' '),
    driver: driver ? `${driver.name} ${driver.version}` : versions.driver,
    'kernel driver': device?.kernelDriver,
    kernel: device?.kernelVersion ?? versions.kernel,
    ...Object.fromEntries(Object.entries(device?.firmware ?? {}).map(([name, value]) => [`firmware ${name}`, value])),
  };
}

export function changesBetween(before: EnvironmentFacts, after: EnvironmentFacts): Change[] {
  return Object.keys({ ...before, ...after })
    .filter((what) => before[what] !== after[what])
    .map((what) => ({ what, before: before[what] ?? null, after: after[what] ?? null }));
}

export function describeChange({ what, before, after }: Change): string {
  return `${what}: ${before ?? 'none'} -> ${after ?? 'none'}`;
}
