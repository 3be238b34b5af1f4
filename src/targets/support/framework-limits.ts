import semver from 'semver';
import type { Codec } from '../../model/codec.ts';
import type { GpuApi } from '../../model/device.ts';
import type { LinkedFramework } from '../../model/framework.ts';
import type { StreamInfo } from '../../model/stream.ts';
import type { Target } from '../../model/target.ts';

/** Something that a framework cannot decode through an API, whatever the driver advertises. */
interface Limit {
  framework: LinkedFramework;
  api: GpuApi;
  /** Of the framework; all by default. */
  versions?: string;
  codecs: readonly Codec[];
  takes(stream: StreamInfo): boolean;
  reason: string;
}

const formats =
  (pattern: RegExp) =>
  ({ shapes }: StreamInfo): boolean =>
    shapes.every(({ format }) => pattern.test(format));

const LIMITS: readonly Limit[] = [
  {
    framework: 'gstreamer',
    api: 'vulkan',
    versions: '<1.27',
    codecs: ['h265'],
    takes: ({ profile }) => profile === 'Main',
    reason: 'vulkanh265dec takes the Main profile only before GStreamer 1.28',
  },
  {
    framework: 'gstreamer',
    api: 'vulkan',
    versions: '<1.27',
    codecs: ['h264'],
    takes: ({ profile }) => !/^High \d/.test(profile ?? ''),
    reason: 'vulkanh264dec takes no profile above High before GStreamer 1.28',
  },
  {
    framework: 'gstreamer',
    api: 'vulkan',
    versions: '<1.30',
    codecs: ['av1'],
    takes: ({ filmGrain }) => !filmGrain,
    reason: 'vulkanav1dec never asks the driver for film grain',
  },
  {
    framework: 'gstreamer',
    api: 'va',
    versions: '<1.30',
    codecs: ['h264'],
    takes: ({ profile }) => !/^High \d/.test(profile ?? ''),
    reason: 'vah264dec takes no profile above High',
  },
  {
    framework: 'gstreamer',
    api: 'nvcodec',
    versions: '<1.30',
    codecs: ['h264', 'h265', 'av1'],
    takes: formats(/^(yuv420|yuv444|gbr)p/),
    reason: "GStreamer's NVDEC elements put out 4:2:0 and 4:4:4 only",
  },
  {
    framework: 'gstreamer',
    api: 'nvcodec',
    codecs: ['jpeg'],
    takes: formats(/^yuv420p$/),
    reason: 'nvjpegdec resamples every picture to 4:2:0',
  },
  {
    framework: 'ffmpeg',
    api: 'nvcodec',
    codecs: ['jpeg'],
    takes: formats(/^(yuv420p|gray)$/),
    reason: "FFmpeg's NVDEC path resamples every JPEG to 4:2:0",
  },
  ...(['va', 'vulkan'] as const).map(
    (api): Limit => ({
      framework: 'ffmpeg',
      api,
      codecs: ['h265'],
      takes: ({ profile }) => profile !== null,
      reason: 'the stream declares no known profile, and FFmpeg must name one to the driver',
    }),
  ),
];

export function frameworkLimit({ framework, api, versions }: Target, stream: StreamInfo): string | undefined {
  const version = semver.coerce(versions[framework]);
  return LIMITS.find(
    (limit) =>
      limit.framework === framework &&
      limit.api === api &&
      limit.codecs.includes(stream.codec) &&
      (limit.versions === undefined || (version !== null && semver.satisfies(version, limit.versions))) &&
      !limit.takes(stream),
  )?.reason;
}
