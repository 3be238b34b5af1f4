import type { Chroma, Size } from '../../../src/model/picture.ts';

export type EmulatedApi = 'va' | 'vulkan' | 'nvcodec';
export type EmulatedCodec = 'h264' | 'h265' | 'vp8' | 'vp9' | 'jpeg';
export type KernelDriver = 'i915' | 'xe' | 'amdgpu' | 'nvidia';

export type EmulatedProfile = 'constrained-baseline' | 'baseline' | 'main' | 'high' | 'main-10' | '0' | '2';

export interface CodecSupport {
  profiles: EmulatedProfile[];
  depths: (8 | 10)[];
  /** Only JPEG decodes to anything but 4:2:0. */
  chromas: Chroma[];
  minSize: Size;
  maxSize: Size;
  /** Such as 5.2. Only Vulkan has a way to advertise it. */
  maxLevel?: number;
}

export interface EncodeSupport extends CodecSupport {
  bFrames: boolean;
}

export interface VaSupport {
  decode: Partial<Record<EmulatedCodec, CodecSupport>>;
  encode: { h264?: EncodeSupport };
  /** Scaling, colour conversion and composition. */
  processing: boolean;
  /** Without it, as on Mesa, every layer is drawn opaque. */
  blending: boolean;
}

export interface H26xSupport {
  decode: { h264?: CodecSupport; h265?: CodecSupport };
  encode: { h264?: EncodeSupport };
}

export interface VulkanSupport extends H26xSupport {
  /** A `VkDriverId`. */
  driverId: number;
  driverName: string;
}

/** Each is described in docs/emulated-lab.md. */
export type FaultKind =
  | 'crash'
  | 'hang'
  | 'device-lost'
  | 'failed-picture'
  | 'refuse'
  | 'slow'
  | 'chroma-swapped'
  | 'picture-shifted'
  | 'stride-mismatch'
  | 'surface-unwritten'
  | 'bit-depth-shift'
  | 'range-mismatch'
  | 'rounding'
  | 'region-corrupt'
  | 'stale'
  | 'noise'
  | 'bitrate-ignored'
  | 'b-frames-ignored'
  | 'padded-size'
  | 'busy'
  | 'alpha-ignored'
  | 'z-order-reversed'
  | 'layer-offset'
  | 'wrong-matrix';

/** A fault strikes wherever all of its limits hold. An attempt is one decoder, encoder or processor that meets them. */
export interface Fault {
  kind: FaultKind;
  api?: EmulatedApi;
  /** By default, everything but `probe`. */
  operation?: 'probe' | 'decode' | 'encode' | 'process';
  codec?: EmulatedCodec;
  /** H.264 and H.265 sizes are compared in whole macroblocks. For processing, it is the output's size. */
  size?: Size;
  /** Counted from 0 in coding order, which is not display order where there are B-frames. */
  fromPicture?: number;
  /** The last picture that is hit. */
  toPicture?: number;
  /** The share of attempts that are hit, drawn from `seed` and the attempt's number. */
  probability?: number;
  seed?: number;
  /** Hits this many attempts, counted across processes, and no later one. */
  firstAttempts?: number;
  /**
   * Milliseconds a picture for `slow`, and for a `hang` that ends with the right picture; pixels for shifts, strides,
   * regions and offsets; levels for `noise`.
   */
  amount?: number;
}

export interface EmulatedDevice {
  name: string;
  /** Such as `0000:03:00.0`. */
  pciAddress: string;
  vendorId: number;
  deviceId: number;
  subsystemVendorId: number;
  subsystemDeviceId: number;
  revision: number;
  /** 128 for /dev/dri/renderD128. */
  renderMinor: number;
  kernelDriver: KernelDriver;
  /** 32 hexadecimal digits, dashes allowed. */
  uuid: string;
  /** The end of the VA vendor string and of Vulkan's driver information, such as `25.1.0`. */
  driverVersion: string;
  /** The files of amdgpu's `fw_version` folder. */
  firmware: Record<string, string>;
  va?: VaSupport;
  vulkan?: VulkanSupport;
  nvcodec?: H26xSupport;
  faults: Fault[];
}
