// Hand-made probe answers and targets, for hardware that the emulated lab cannot stand in for.

import type { Driver, GpuApi } from '../../src/model/device.ts';
import type { KernelGpu, SystemProbe, VaProbe, VulkanDevice } from '../../src/model/probe.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import type { StreamInfo } from '../../src/model/stream.ts';
import type { Target } from '../../src/model/target.ts';
import type { Inventory } from '../../src/targets/devices/inventory.ts';

export const LIMITS = { minWidth: 16, minHeight: 16, maxWidth: 4096, maxHeight: 2304 };

export function card(busName: string, minor: number, kernelDriver = 'amdgpu'): KernelGpu {
  const pci = {
    amdgpu: { vendorId: 0x1002, deviceId: 0x744c },
    i915: { vendorId: 0x8086, deviceId: 0x56a0 },
    nvidia: { vendorId: 0x10de, deviceId: 0x2684 },
  }[kernelDriver];
  return {
    busName,
    pci,
    kernelDriver,
    node: { path: `/dev/dri/renderD${minor}`, number: `226:${minor}` },
    firmware: {},
  };
}

export function vaProbe(configs: Partial<VaProbe['configs'][number]>[], vendor?: string): VaProbe {
  return {
    vendor: vendor ?? 'Mesa Gallium driver 24.0.9 for AMD Radeon RX 7900 XTX (radeonsi, navi31, LLVM 17.0.6, DRM 3.57)',
    apiVersion: '1.20',
    configs: configs.map((config) => ({ profile: 7, entrypoint: 1, rtFormats: 1, ...LIMITS, ...config })),
  };
}

export function vulkanDevice(details: Partial<VulkanDevice> = {}): VulkanDevice {
  return {
    name: 'AMD Radeon RX 7900 XTX (RADV NAVI31)',
    uuid: 'aa'.repeat(16),
    type: 2,
    vendorId: 0x1002,
    deviceId: 0x744c,
    apiVersion: (1 << 22) | (3 << 12) | 280,
    driverVersion: 0,
    driverName: 'radv',
    driverInfo: 'Mesa 24.0.9',
    videoExtensions: [],
    queueOperations: 0,
    ...details,
  };
}

export function inventoryOf(
  system: Partial<SystemProbe>,
  rest: Partial<Inventory> = {},
  vulkan: VulkanDevice[] = [],
): Inventory {
  return {
    system: {
      gpus: [],
      kernelVersion: '6.8.0',
      machine: 'here',
      mocked: false,
      flatpak: false,
      kernelLogReadable: true,
      env: {},
      vulkanManifests: [],
      ...system,
    },
    va: {},
    vulkan: {
      env: {},
      brokenDrivers: {},
      devices: vulkan.map((device) => ({ device, answers: { value: [] }, forced: false })),
    },
    cuda: { devices: [] },
    ...rest,
  };
}

export function targetWith(api: GpuApi, driver: Driver, details: Partial<Target> = {}): Target {
  return {
    id: 'gpu',
    api,
    framework: 'gstreamer',
    stack: SYSTEM_STACK,
    device: { id: 'gpu', name: 'GPU', vendor: 'AMD', kind: 'hardware', firmware: {}, drivers: { [api]: driver } },
    versions: { gstreamer: '1.26.2' },
    offers: {},
    ...details,
  };
}

/** `shapes` is written `1920x1080 yuv420p, 640x360 yuv420p`. */
export function streamOf(
  codec: StreamInfo['codec'],
  profile: string | null,
  shapes = '352x288 yuv420p',
  rest: Partial<StreamInfo> = {},
): StreamInfo {
  return {
    container: 'annexb',
    codec,
    profile,
    level: null,
    shapes: shapes.split(', ').map((shape) => {
      const [width, height, format = ''] = shape.split(/[x ]/);
      return { width: Number(width), height: Number(height), format };
    }),
    frameCount: 1,
    frameRate: null,
    interlaced: false,
    filmGrain: false,
    ...rest,
  };
}
