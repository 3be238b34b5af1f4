import type { EmulatedDevice } from './device.ts';

export interface KernelMessage {
  event: 'hang' | 'device-lost';
  /** The syslog level. */
  priority: number;
  text: string;
}

type Line = [priority: number, text: string];

function lines({ kernelDriver, pciAddress }: EmulatedDevice): { hang: Line[]; afterFailedReset: Line[] } {
  const source = `${kernelDriver} ${pciAddress}:`;
  switch (kernelDriver) {
    case 'i915':
      return {
        hang: [
          [5, `${source} [drm] Resetting vcs0 for preemption time out`],
          [6, `${source} [drm] GPU HANG: ecode 12:4:28fffffd`],
        ],
        afterFailedReset: [[3, `${source} [drm] *ERROR* Failed to reset chip`]],
      };
    case 'xe':
      return {
        hang: [
          [6, `${source} [drm] GT1: Engine reset: engine_class=vcs, logical_mask: 0x1, guc_id=4`],
          [5, `${source} [drm] GT1: Timedout job: seqno=218, lrc_seqno=218, guc_id=4, flags=0x0`],
        ],
        afterFailedReset: [[3, `${source} [drm] *ERROR* CRITICAL: Xe has declared device ${pciAddress} as wedged.`]],
      };
    case 'amdgpu':
      return {
        hang: [
          [3, `${source} amdgpu: ring vcn_unified_0 timeout, signaled seq=1842, emitted seq=1843`],
          [6, `${source} amdgpu: GPU reset begin!`],
        ],
        afterFailedReset: [[3, `${source} amdgpu: GPU Recovery Failed: -110`]],
      };
    case 'nvidia': {
      const xid = `NVRM: Xid (PCI:${pciAddress.replace(/\.\d$/, '')}):`;
      return {
        hang: [[4, `${xid} 31, Ch 00000010, intr 00000000. MMU Fault: ENGINE NVDEC0 HUBCLIENT_NVDEC0 faulted`]],
        afterFailedReset: [[4, `${xid} 79, GPU has fallen off the bus.`]],
      };
    }
  }
}

/** What the device's kernel driver logs. A lost device is a hang from which it could not recover. */
export function kernelMessages(device: EmulatedDevice): KernelMessage[] {
  const { hang, afterFailedReset } = lines(device);
  const on = (event: KernelMessage['event'], logged: Line[]): KernelMessage[] =>
    logged.map(([priority, text]) => ({ event, priority, text }));
  return [...on('hang', hang), ...on('device-lost', [...hang, ...afterFailedReset])];
}
