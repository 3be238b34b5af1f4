// What the engine's probes report, in each API's own terms.
import type { EncoderTools } from './device.ts';

/** A GPU as the kernel shows it. */
export interface KernelGpu {
  /** The device's name on its bus: a PCI address, or something like `fb000000.gpu`. */
  busName: string;
  pci?: { vendorId: number; deviceId: number; name?: string };
  kernelDriver?: string;
  node?: {
    path: string;
    /** `major:minor`. */
    number: string;
    /** The errno name with which opening it failed. */
    error?: string;
    group?: string;
  };
  firmware: Record<string, string>;
}

export interface SystemProbe {
  gpus: KernelGpu[];
  kernelVersion: string;
  machine: string;
  /** The device nodes are umockdev's. */
  mocked: boolean;
  flatpak: boolean;
  kernelLogReadable: boolean;
  nvidiaModuleVersion?: string;
  /** The variables that steer drivers, as a process inside the stack sees them. */
  env: Record<string, string>;
  vulkanManifests: string[];
}

export interface KernelLog {
  /** Pass it back to get what is logged from now on. */
  position: number;
  messages: string[];
}

/** Zero where the driver gives no limit. */
export interface SizeLimits {
  minWidth: number;
  minHeight: number;
  maxWidth: number;
  maxHeight: number;
}

/** Meaningful for encoders only. */
export interface EncodeTools extends EncoderTools {
  bFrames?: boolean;
  qualityLevels?: number;
  /** In the API's own bits. Zero where it does not say. */
  rateControls?: number;
  alignWidth?: number;
  alignHeight?: number;
}

/** Each in libva's own numbers. */
export interface VaProcessing extends SizeLimits {
  fourccs: number[];
  /** Those in which pictures can be copied to and from a surface. */
  imageFourccs: number[];
  filters: number[];
  inputStandards: number[];
  outputStandards: number[];
  blendFlags: number;
  rotationFlags: number;
  mirrorFlags: number;
  /** What it maps HDR10 to. */
  toneMappingFlags: number;
  deinterlacers: number[];
  /** `attribute` tells the settings of the colour balance apart. */
  settings: { filter: number; attribute: number; least: number; most: number; usual: number }[];
}

export interface VaProbe {
  vendor: string;
  apiVersion: string;
  configs: (SizeLimits &
    EncodeTools & { profile: number; entrypoint: number; rtFormats: number; fourccs?: number[] })[];
  processing?: VaProcessing;
}

export interface VulkanDevice {
  name: string;
  uuid: string;
  /** A `VkPhysicalDeviceType`. */
  type: number;
  vendorId: number;
  deviceId: number;
  apiVersion: number;
  driverVersion: number;
  driverName: string;
  driverInfo: string;
  pciAddress?: string;
  /** The render node's `major:minor`. */
  renderNumber?: string;
  videoExtensions: string[];
  /** The codec operations of all its queue families. */
  queueOperations: number;
}

export interface VulkanQuery {
  operation: number;
  profile: number;
  /** H.264 decoding: the picture layout. AV1 decoding: 1 to apply film grain. */
  variant: number;
  chromaBit: number;
  depthBit: number;
}

/** Null where the driver lacks the profile. */
export type VulkanAnswer = (SizeLimits & EncodeTools & { maxLevel: number }) | null;

export interface CudaDevice {
  name: string;
  pciAddress: string;
}

export interface NvdecQuery {
  codec: number;
  chroma: number;
  depth: number;
}

export type NvdecAnswer = (SizeLimits & { maxMacroblocks: number }) | null;

export interface NvencCodec extends SizeLimits, EncodeTools {
  /** The first field of the codec's GUID. */
  guid: number;
  has444: boolean;
  has10Bit: boolean;
}
