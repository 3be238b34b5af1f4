import { createHash } from 'node:crypto';
import {
  ANV_ON_DG2,
  IHD_ON_DG2,
  NVCODEC_ON_ADA,
  RADEONSI_ON_RDNA3,
  RADV_ON_RDNA3,
  VP8_DECODER,
  VULKAN_ON_ADA,
} from './capabilities.ts';
import type { CodecSupport, EmulatedCodec, EmulatedDevice, VaSupport } from './device.ts';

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
    va: IHD_ON_DG2,
    vulkan: ANV_ON_DG2,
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
    va: RADEONSI_ON_RDNA3,
    vulkan: RADV_ON_RDNA3,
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
    vulkan: VULKAN_ON_ADA,
    nvcodec: NVCODEC_ON_ADA,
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
  for (const table of tables) if (table?.[codec]) table[codec] = { ...table[codec], ...changes };
  return copy;
}

/** The same device with a VP8 decoder in VA-API. */
export function withVp8(device: EmulatedDevice): EmulatedDevice {
  return { ...device, va: { encode: {}, ...device.va, decode: { ...device.va?.decode, vp8: VP8_DECODER } } };
}
