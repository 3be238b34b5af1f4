import type { Codec } from './codec.ts';
import type { ColourMatrix } from './composition.ts';
import type { Chroma, Size } from './picture.ts';

export const GPU_APIS = ['va', 'vulkan', 'nvcodec'] as const;
export type GpuApi = (typeof GPU_APIS)[number];

export const GPU_API_LABELS: Readonly<Record<GpuApi, string>> = { va: 'VA-API', vulkan: 'Vulkan', nvcodec: 'NVCodec' };

export const RATE_MODES = ['cqp', 'cbr', 'vbr', 'icq', 'qvbr'] as const;
export type RateMode = (typeof RATE_MODES)[number];

/** An encoder's optional tools. Each is absent where the API is not asked for it. */
export interface EncoderTools {
  maxSlices?: number;
  /** Of a P picture. */
  maxReferences?: number;
  tiles?: boolean;
  /** Regions of interest. */
  roi?: boolean;
  intraRefresh?: boolean;
  /** It takes a limit on the bytes of one frame. */
  maxFrameSize?: boolean;
}

/** One thing that a driver advertises. */
export interface Capability extends EncoderTools {
  operation: 'decode' | 'encode';
  codec: Codec;
  /** Spelt as `StreamInfo.profile` is. */
  profile: string;
  /** Where `profile` names a family, as H.265's `Rext` does, and the API tells its members apart. */
  exactProfile?: string;
  chromas: Chroma[];
  depths: number[];
  minSize?: Size;
  maxSize?: Size;
  /** Coded as `StreamInfo.level` is. */
  maxLevel?: number;
  maxMacroblocks?: number;
  /** These are absent where the API has no way to say. */
  interlaced?: boolean;
  filmGrain?: boolean;
  bFrames?: boolean;
  /** How many steps an encoder has between speed and quality. */
  qualityLevels?: number;
  rateModes?: RateMode[];
  /** An encoder's sizes are multiples of this. A codec that cannot crop then has no other sizes. */
  alignment?: Size;
  /** VA-API's low-power entry point. */
  lowPower?: boolean;
}

/** The values that a filter's setting takes, in the driver's own units. */
export interface SettingRange {
  least: number;
  most: number;
  /** Its default. */
  usual: number;
}

/** What a driver's video processing advertises. */
export interface Processing {
  /** Surface formats, by their four letters. */
  formats: string[];
  filters: string[];
  inputMatrices: ColourMatrix[];
  outputMatrices: ColourMatrix[];
  /** Whether it blends by a layer's alpha, and by premultiplied pixels' own. */
  globalAlpha: boolean;
  premultipliedAlpha: boolean;
  /** Clockwise, in degrees. This and the next five are absent from the runs of earlier releases. */
  rotations?: number[];
  /** `horizontal` and `vertical`. */
  mirrors?: string[];
  /** `bob`, `weave`, `adaptive` and `compensated`. */
  deinterlacers?: string[];
  /** By `brightness`, `contrast`, `hue`, `saturation`, `denoise` and `sharpen`. */
  settings?: Record<string, SettingRange>;
  mapsHdrToSdr?: boolean;
  /** The formats in which pictures can be copied to and from a surface. */
  imageFormats?: string[];
  minSize?: Size;
  maxSize?: Size;
}

export interface Driver {
  /** Short, such as `radv` or `iHD`. */
  name: string;
  version: string;
  /** In the driver's own words. */
  description?: string;
  /** How the API names the device in the target's environment: a render node, a Vulkan index or a CUDA ordinal. */
  address?: string;
  /** Vulkan's `deviceUUID`, in hexadecimal. */
  uuid?: string;
  /** Some of its codecs appear only with the video switches that Frameproof sets. */
  forced?: boolean;
  capabilities: Capability[];
  /** VA-API only: the other APIs leave processing to shaders. */
  processing?: Processing;
}

/** A GPU to whose video engines the kernel accounted work of a process. */
export interface VideoDevice {
  kernelDriver: string;
  pciAddress?: string;
}

export function nameOfVideoDevice({ kernelDriver, pciAddress }: VideoDevice): string {
  return pciAddress ? `${kernelDriver} at ${pciAddress}` : kernelDriver;
}

/** One physical GPU, across the APIs that reach it. */
export interface Device {
  /** Readable, and the same after a reboot that renumbers devices. */
  id: string;
  name: string;
  vendor: string;
  kind: 'hardware' | 'emulated' | 'software';
  pciAddress?: string;
  /** `vendor:device` in hexadecimal. */
  pciId?: string;
  renderNode?: string;
  kernelDriver?: string;
  kernelVersion?: string;
  /** Tells apart like devices that stacks reach on different machines. */
  machine?: string;
  firmware: Record<string, string>;
  drivers: Partial<Record<GpuApi, Driver>>;
}
