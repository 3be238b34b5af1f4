import type { Codec } from './codec.ts';
import type { Chroma, Size } from './picture.ts';

export type GpuApi = 'va' | 'vulkan' | 'nvcodec';

/** One thing that a driver advertises. */
export interface Capability {
  operation: 'decode' | 'encode';
  codec: Codec;
  /** Spelt as `StreamInfo.profile` is. */
  profile: string;
  chromas: Chroma[];
  depths: number[];
  minSize?: Size;
  maxSize?: Size;
  maxLevel?: number;
}

export interface Driver {
  name: string;
  version: string;
  capabilities: Capability[];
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
  firmware: Record<string, string>;
  drivers: Partial<Record<GpuApi, Driver>>;
}
