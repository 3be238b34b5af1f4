import semver from 'semver';
import type { Codec } from '../../model/codec.ts';
import type { Capability, GpuApi } from '../../model/device.ts';
import type { LinkedFramework } from '../../model/framework.ts';
import type { StreamInfo } from '../../model/stream.ts';
import type { Target } from '../../model/target.ts';
import { driverOf } from '../../model/target.ts';

/** Something that a framework cannot decode through an API, whatever the driver advertises. */
interface Limit {
  framework: LinkedFramework;
  api: GpuApi;
  /** Of the framework; all by default. */
  versions?: string;
  codecs: readonly Codec[];
  takes(stream: StreamInfo, target: Target): boolean;
  reason: string;
}

const formats =
  (pattern: RegExp) =>
  ({ shapes }: StreamInfo): boolean =>
    shapes.every(({ format }) => pattern.test(format));

const isAtMostHigh = ({ profile }: StreamInfo): boolean => !/^High \d/.test(profile ?? '');

function hasExactProfile({ profile, exactProfile }: StreamInfo, target: Target): boolean {
  const isListed = (one: Capability): boolean => one.operation === 'decode' && one.exactProfile === exactProfile;
  return profile !== 'Rext' || (exactProfile !== undefined && (driverOf(target)?.capabilities.some(isListed) ?? false));
}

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
    versions: '<1.30',
    codecs: ['h265'],
    takes: ({ profile }) => profile !== 'Rext',
    reason: "vulkanh265dec has no mapping for the range extensions' profiles",
  },
  {
    framework: 'gstreamer',
    api: 'vulkan',
    versions: '<1.30',
    codecs: ['h264'],
    takes: isAtMostHigh,
    reason: 'vulkanh264dec takes no profile above High',
  },
  {
    framework: 'gstreamer',
    api: 'nvcodec',
    versions: '<1.30',
    codecs: ['h264'],
    takes: isAtMostHigh,
    reason: 'nvh264dec takes no profile above High',
  },
  {
    framework: 'gstreamer',
    api: 'va',
    versions: '<1.30',
    codecs: ['h265'],
    takes: formats(/^(?!gray(10le)?$)/),
    reason: "vah265dec has no surface for 4:0:0 under 12 bits that VA-API's Main 12 profile takes",
  },
  {
    framework: 'ffmpeg',
    api: 'va',
    codecs: ['h265'],
    takes: hasExactProfile,
    reason: "FFmpeg asks for the stream's exact range-extension profile, which the driver does not list",
  },
  {
    framework: 'ffmpeg',
    api: 'va',
    versions: '<6',
    codecs: ['h265', 'vp9'],
    takes: formats(/^(yuv42[02]p(10le)?|gray)$/),
    reason: 'FFmpeg has no VA-API surface for 12 bits or 4:4:4 before 6.0',
  },
  {
    framework: 'ffmpeg',
    api: 'va',
    codecs: ['h266'],
    takes: ({ profile }) => profile === 'Main 10',
    reason: "FFmpeg maps no H.266 profile but Main 10 to one of VA-API's",
  },
  {
    framework: 'ffmpeg',
    api: 'vulkan',
    versions: '<7',
    codecs: ['av1'],
    takes: () => false,
    reason: 'FFmpeg decodes AV1 only through VK_MESA_video_decode_av1 before 7.0',
  },
  {
    framework: 'ffmpeg',
    api: 'nvcodec',
    codecs: ['h264', 'h265'],
    takes: (stream, { offers }) => 'feature:cuda-422' in offers || formats(/^(?!yuv422)/)(stream),
    reason: "FFmpeg keeps 4:2:2 on NVDEC only if it was built with version 13 of NVIDIA's SDK",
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
    takes: isAtMostHigh,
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
  ...(['gstreamer', 'ffmpeg'] as const).map(
    (framework): Limit => ({
      framework,
      api: 'nvcodec',
      codecs: ['h264'],
      takes: ({ monochrome }) => !monochrome,
      reason: 'neither framework can tell NVDEC that an H.264 stream is 4:0:0',
    }),
  ),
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

export function frameworkLimit(target: Target, stream: StreamInfo): string | undefined {
  const { framework, api, versions } = target;
  const version = semver.coerce(versions[framework]);
  return LIMITS.find(
    (limit) =>
      limit.framework === framework &&
      limit.api === api &&
      limit.codecs.includes(stream.codec) &&
      (limit.versions === undefined || (version !== null && semver.satisfies(version, limit.versions))) &&
      !limit.takes(stream, target),
  )?.reason;
}
