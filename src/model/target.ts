import type { Codec } from './codec.ts';
import type { Device, Driver, GpuApi } from './device.ts';
import { type ComponentKind, FRAMEWORKS, type Framework } from './framework.ts';
import type { Stack } from './stack.ts';

/** `other` is an element or a command named in the config. */
export type Api = 'software' | GpuApi | 'other';

/** What a run records of a target. */
export interface TargetRecord {
  id: string;
  api: Api;
  framework: Framework;
  /** With whatever the target adds to the environment, such as a driver's video switches. */
  stack: Stack;
  device?: Device;
  /** Of the framework (`gstreamer` or `ffmpeg`), and of anything else that a known fault may depend on. */
  versions: Record<string, string>;
}

/** How libavutil opens a device. */
export interface AvDevice {
  type: 'vaapi' | 'vulkan' | 'cuda';
  name: string;
  options?: Record<string, string>;
}

export interface OutsideCommand {
  /** With `{input}` and `{output}` placeholders. */
  words: string[];
  /** `raw` is planar. `nv12` is semi-planar at the stream's own depth and sampling, so P010 for 10 bits. */
  output: 'y4m' | 'raw' | 'nv12';
  folder: string;
  codecs?: Codec[];
}

/** One cell of the matrix. */
export interface Target extends TargetRecord {
  /**
   * What the target can build pipelines from: the name in the tables, to the name on this device. GStreamer:
   * `vah264dec` to `varenderD129h264dec`, `queue` to `queue`. FFmpeg: `decoder:h264`, `encoder:libx264` and
   * `filter:overlay`, to the bare name.
   */
  offers: Record<string, string>;
  /** Pipeline fragments from the config, in place of the tables' decoders. */
  decoders?: Partial<Record<Codec, string>>;
  avDevice?: AvDevice;
  command?: OutsideCommand;
}

export function isGpuApi(api: Api): api is GpuApi {
  return api !== 'software' && api !== 'other';
}

/** Undefined for a software target, and for one from the config. */
export function driverOf({ api, device }: TargetRecord): Driver | undefined {
  return isGpuApi(api) ? device?.drivers[api] : undefined;
}

export function hasComponent({ framework, offers }: Target, kind: ComponentKind, name: string): boolean {
  return FRAMEWORKS[framework].offerKey(kind, name) in offers;
}
