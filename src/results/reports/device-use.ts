// What a run shows of the devices behind its outside commands.
import { isRunCase } from '../../model/case.ts';
import { nameOfVideoDevice } from '../../model/device.ts';
import { isFailure, type Result } from '../../model/result.ts';
import type { TargetRecord } from '../../model/target.ts';
import { groupBy } from '../../system/collections.ts';
import { plural } from '../../system/wording.ts';
import type { Run } from '../runs/record.ts';

export interface DeviceUse {
  /** The cases that passed or failed. */
  cases: number;
  /** Of those, the ones in which no GPU was seen doing video work. */
  unconfirmed: number;
  devices: { name: string; cases: number }[];
}

/** Nothing, unless the target is an outside command. */
export function deviceUseOf(target: TargetRecord, results: readonly Result[]): DeviceUse | undefined {
  if (target.framework !== 'command') return undefined;
  const judged = results.filter((one) => one.target === target.id && (one.status === 'pass' || isFailure(one.status)));
  const seen = judged.filter(({ case: id }) => !isRunCase(id)).map(({ videoDevices = [] }) => videoDevices);
  const byName = groupBy(seen.flat(), nameOfVideoDevice);
  return {
    cases: seen.length,
    unconfirmed: seen.filter(({ length }) => length === 0).length,
    devices: [...byName].map(([name, { length }]) => ({ name, cases: length })),
  };
}

export function describeDeviceUse({ cases, unconfirmed, devices }: DeviceUse): string {
  if (devices.length === 0) return 'device unconfirmed: no GPU was seen doing its video work';
  const seen = devices.map((device) => `${device.name} did video work in ${device.cases} of ${plural(cases, 'case')}`);
  return [...seen, ...(unconfirmed > 0 ? [`device unconfirmed in ${plural(unconfirmed, 'case')}`] : [])].join('; ');
}

/** A sentence for each outside command that ran a case. */
export function deviceUseLines({ targets, results }: Run): string[] {
  return targets.flatMap((target) => {
    const use = deviceUseOf(target, results);
    return use?.cases ? `${target.id}: ${describeDeviceUse(use)}` : [];
  });
}
