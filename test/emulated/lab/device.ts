import type { ColourMatrix } from '../../../src/model/composition.ts';
import type { RateMode } from '../../../src/model/device.ts';
import type { Chroma, Size } from '../../../src/model/picture.ts';

export type EmulatedApi = 'va' | 'vulkan' | 'nvcodec';
export type EmulatedCodec = 'h264' | 'h265' | 'vp8' | 'vp9' | 'jpeg';
export type KernelDriver = 'i915' | 'xe' | 'amdgpu' | 'nvidia';

/** Each API's driver has a table of them, in which they are spelt like `main-422-10`. */
export type EmulatedProfile = string;

/** A profile has those of the depths and chromas that its standard allows. */
export interface CodecSupport {
  profiles: EmulatedProfile[];
  depths: (8 | 10 | 12)[];
  chromas: Chroma[];
  minSize?: Size;
  maxSize: Size;
  /** Such as 5.2. Only Vulkan has a way to advertise it. */
  maxLevel?: number;
}

export interface EncodeSupport extends CodecSupport {
  bFrames: boolean;
  qualityLevels: number;
  rateModes: RateMode[];
  /** In VA-API, the encoder is behind the low-power entry point. */
  lowPower?: boolean;
  maxReferences: number;
  /** Only VA-API has these three. */
  maxSlices?: number;
  roi?: boolean;
  maxFrameSize?: boolean;
}

/** Scaling, colour conversion and composition. */
export interface ProcessingSupport {
  /** Four-character codes. */
  formats: string[];
  /** Named as `frameproof devices` names them. */
  filters: string[];
  /** Of `bob`, `weave`, `adaptive` and `compensated`. */
  deinterlacers: string[];
  /** The frames before and after the current one that the last two of those ask for. */
  pastFrames: number;
  futureFrames: number;
  matrices: ColourMatrix[];
  /** Without it, as on Mesa, every layer is drawn opaque. */
  blending: boolean;
  minSize?: Size;
  maxSize: Size;
}

export interface VaSupport {
  decode: Partial<Record<EmulatedCodec, CodecSupport>>;
  encode: { h264?: EncodeSupport };
  processing?: ProcessingSupport;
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
  | 'surface-reused'
  | 'thread-leak'
  | 'exit-crash'
  | 'bitrate-ignored'
  | 'b-frames-ignored'
  | 'padded-size'
  | 'error-sticks'
  | 'damage-lingers'
  | 'slices-ignored'
  | 'references-ignored'
  | 'roi-ignored'
  | 'intra-refresh-ignored'
  | 'frame-size-ignored'
  | 'quality-factor-ignored'
  | 'busy'
  | 'alpha-ignored'
  | 'z-order-reversed'
  | 'layer-offset'
  | 'rotation-reversed'
  | 'crop-origin-ignored'
  | 'background-wrong'
  | 'low-bits-lost'
  | 'fields-swapped'
  | 'fields-woven'
  | 'always-bob'
  | 'filter-ignored'
  | 'filter-reversed'
  | 'highlights-clipped'
  | 'highlights-wrapped'
  | 'grey-tinted'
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
  /** Only pictures of this type are hit. Only the H.264 decoders know it. */
  pictureType?: 'I' | 'P' | 'B';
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
