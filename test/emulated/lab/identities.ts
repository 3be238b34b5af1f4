import { createHash } from 'node:crypto';
import type {
  CodecSupport,
  EmulatedCodec,
  EmulatedDevice,
  EmulatedProfile,
  VaSupport,
  VulkanSupport,
} from './device.ts';

function support(profiles: EmulatedProfile[], details: Partial<CodecSupport> = {}): CodecSupport {
  return {
    profiles,
    depths: [8],
    chromas: ['420'],
    minSize: { width: 16, height: 16 },
    maxSize: { width: 4096, height: 4096 },
    ...details,
  };
}

const h264 = (): CodecSupport => support(['constrained-baseline', 'main', 'high'], { maxLevel: 5.2 });
const h265 = (): CodecSupport => support(['main', 'main-10'], { depths: [8, 10], maxLevel: 6.2 });

function va(): VaSupport {
  return {
    decode: {
      h264: h264(),
      h265: h265(),
      vp8: support(['0']),
      vp9: support(['0', '2'], { depths: [8, 10] }),
      jpeg: support(['baseline'], { chromas: ['400', '420', '422', '444'] }),
    },
    encode: { h264: { ...h264(), bFrames: true } },
    processing: true,
    blending: true,
  };
}

function vulkan(driverId: number, driverName: string): VulkanSupport {
  return {
    driverId,
    driverName,
    decode: { h264: h264(), h265: h265() },
    encode: { h264: { ...h264(), bFrames: true } },
  };
}

type Model = Omit<EmulatedDevice, 'uuid' | 'faults'>;

/** The UUID follows the PCI address, so that a twin card needs only an address and a node of its own. */
function card(model: Model, overrides: Partial<EmulatedDevice>): EmulatedDevice {
  const address = overrides.pciAddress ?? model.pciAddress;
  return { ...model, uuid: createHash('md5').update(address).digest('hex'), faults: [], ...overrides };
}

export function intelGpu(overrides: Partial<EmulatedDevice> = {}): EmulatedDevice {
  const model: Model = {
    name: 'Intel(R) Arc(tm) A380 Graphics (DG2)',
    pciAddress: '0000:03:00.0',
    vendorId: 0x8086,
    deviceId: 0x56a5,
    subsystemVendorId: 0x1849,
    subsystemDeviceId: 0x6004,
    revision: 0x05,
    renderMinor: 128,
    kernelDriver: 'i915',
    driverVersion: '25.1.0',
    firmware: {},
    va: va(),
    vulkan: vulkan(6, 'Intel open-source Mesa driver'),
  };
  return card(model, overrides);
}

export function amdGpu(overrides: Partial<EmulatedDevice> = {}): EmulatedDevice {
  const model: Model = {
    name: 'AMD Radeon RX 7600 (RADV NAVI33)',
    pciAddress: '0000:0a:00.0',
    vendorId: 0x1002,
    deviceId: 0x7480,
    subsystemVendorId: 0x1da2,
    subsystemDeviceId: 0xe452,
    revision: 0xcf,
    renderMinor: 129,
    kernelDriver: 'amdgpu',
    driverVersion: '25.1.0',
    firmware: { vcn_fw_version: '0x09116003', smc_fw_version: '0x00525c00', uvd_fw_version: '0x00000000' },
    va: va(),
    vulkan: vulkan(3, 'radv'),
  };
  return card(model, overrides);
}

export function nvidiaGpu(overrides: Partial<EmulatedDevice> = {}): EmulatedDevice {
  const model: Model = {
    name: 'NVIDIA GeForce RTX 4060',
    pciAddress: '0000:41:00.0',
    vendorId: 0x10de,
    deviceId: 0x2882,
    subsystemVendorId: 0x1462,
    subsystemDeviceId: 0x5161,
    revision: 0xa1,
    renderMinor: 130,
    kernelDriver: 'nvidia',
    driverVersion: '570.86.16',
    firmware: {},
    vulkan: vulkan(4, 'NVIDIA'),
    nvcodec: {
      decode: {
        h264: { ...h264(), minSize: { width: 48, height: 16 } },
        h265: { ...h265(), minSize: { width: 144, height: 144 }, maxSize: { width: 8192, height: 8192 } },
      },
      encode: { h264: { ...h264(), minSize: { width: 145, height: 49 }, bFrames: true } },
    },
  };
  return card(model, overrides);
}

/** The same device with no decoder and no encoder for `codec`, in any API. */
export function withoutCodec(device: EmulatedDevice, codec: EmulatedCodec): EmulatedDevice {
  const copy = structuredClone(device);
  for (const api of [copy.va, copy.vulkan, copy.nvcodec]) {
    if (!api) continue;
    Reflect.deleteProperty(api.decode, codec);
    Reflect.deleteProperty(api.encode, codec);
  }
  return copy;
}

/** The same device with other profiles, depths or size limits for decoding `codec`, in every API that has it. */
export function withDecoder(
  device: EmulatedDevice,
  codec: EmulatedCodec,
  changes: Partial<CodecSupport>,
): EmulatedDevice {
  const copy = structuredClone(device);
  const tables: (VaSupport['decode'] | undefined)[] = [copy.va?.decode, copy.vulkan?.decode, copy.nvcodec?.decode];
  for (const table of tables) Object.assign(table?.[codec] ?? {}, changes);
  return copy;
}
