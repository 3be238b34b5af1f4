import { describe, expect, test } from 'vitest';
import type { Driver } from '../../src/model/device.ts';
import type { VulkanQuery } from '../../src/model/probe.ts';
import { vaDriver } from '../../src/targets/devices/apis/va.ts';
import { vulkanDriver, vulkanQueries } from '../../src/targets/devices/apis/vulkan.ts';
import { whyCannotEncode } from '../../src/targets/support/encoding.ts';
import { hasCodecs, whyUnsupported } from '../../src/targets/support/support.ts';
import { LIMITS, streamOf, targetWith, vaProbe, vulkanDevice } from './records.ts';

const va = targetWith(
  'va',
  vaDriver(
    vaProbe([
      { profile: 13 },
      { profile: 6 },
      { profile: 7, rtFormats: 0x107 },
      { profile: 7, entrypoint: 8, bFrames: false, qualityLevels: 1, minWidth: 128, minHeight: 128 },
      { profile: 17 },
      { profile: 24, rtFormats: 0x303 },
      { profile: 26, rtFormats: 0x5 },
      { profile: 14 },
      { profile: 19, minWidth: 128, minHeight: 128 },
      { profile: 12, rtFormats: 0x17 },
    ]),
    '/dev/dri/renderD128',
  ),
);

function vulkanTaking(accepts: (query: VulkanQuery) => boolean, maxLevel = 12): Driver {
  const videoExtensions = ['h264', 'h265', 'av1'].map((codec) => `VK_KHR_video_decode_${codec}`);
  const device = vulkanDevice({ videoExtensions, queueOperations: 0xf });
  const answers = vulkanQueries(device).map((query) =>
    query.chromaBit === 2 && accepts(query) ? { ...LIMITS, maxLevel } : null,
  );
  return vulkanDriver(device, 0, answers);
}

describe('a VA driver', () => {
  test('encodes 4:4:4 only if it takes such a surface', () => {
    const chromasWith = (...names: string[]) => {
      const fourccs = names.map((name) => Buffer.from(name).readUInt32LE());
      const probe = vaProbe([{ profile: 12, entrypoint: 7, rtFormats: 0x7, fourccs }]);
      return vaDriver(probe, '/dev/dri/renderD128').capabilities.flatMap(({ chromas }) => chromas);
    };
    expect(chromasWith('NV12', 'YUY2', 'ABGR')).toEqual(['420', '422']);
    expect(chromasWith('NV12', 'YUY2', 'AYUV')).toEqual(['420', '422', '444']);
  });

  test.each([
    streamOf('h264', 'High', '1920x1080 yuv420p'),
    streamOf('h264', 'Constrained Baseline', '2x2 yuv420p'),
    streamOf('h264', 'High', '4096x2304 yuv420p', { interlaced: true, level: 62 }),
    streamOf('h265', 'Main Still Picture'),
    streamOf('h265', 'Rext', '352x288 yuv422p10le'),
    streamOf('h265', 'Rext', '352x288 gbrp'),
    streamOf('vp8', null),
    streamOf('vp9', 'Profile 0', '128x128 yuv420p'),
    streamOf('jpeg', 'Baseline', '352x288 gray'),
  ])('takes $codec $profile', (stream) => {
    expect(whyUnsupported(va, stream)).toBeUndefined();
  });

  test.each([
    [streamOf('av1', 'Main'), 'the driver does not decode AV1'],
    [streamOf('vp9', 'Profile 0', '64x64 yuv420p'), 'VP9 needs at least 128x128; the stream is 64x64'],
    [
      streamOf('vp9', 'Profile 0', '352x288 yuv420p, 352x127 yuv420p'),
      'VP9 needs at least 128x128; the stream is 352x127',
    ],
    [streamOf('h264', 'High', '4098x288 yuv420p'), 'H.264 goes up to 4096x2304; the stream is 4098x288'],
    [streamOf('jpeg', 'Progressive'), 'progressive JPEG: the driver decodes baseline only'],
    [streamOf('jpeg', 'Baseline', '64x64 gbrp'), 'RGB or CMYK JPEG: the hardware path takes YCbCr and grey only'],
    [
      streamOf('h264', 'High 10', '352x288 yuv420p10le'),
      'H.264 High 10: the driver decodes Constrained Baseline, Main and High only',
    ],
    [streamOf('h265', 'Main 10'), 'H.265 Main 10: the driver decodes Main and Rext only'],
    [
      streamOf('h265', 'Rext', '352x288 yuv444p10le'),
      '10-bit 4:4:4 H.265: the driver decodes Rext in 8-bit 4:2:2, 10-bit 4:2:2 and 8-bit 4:4:4 only',
    ],
  ])('refuses case %#', (stream, reason) => {
    expect(whyUnsupported(va, stream)).toBe(reason);
  });

  test('limits encoding apart from decoding', () => {
    const request = { codec: 'h264', format: 'yuv420p', width: 352, height: 288 } as const;
    expect(whyCannotEncode(va, { ...request, profile: 'high' })).toBeUndefined();
    expect(whyCannotEncode(va, { ...request, profile: 'Main' })).toBe('H.264 Main: the driver encodes High only');
    expect(whyCannotEncode(va, { ...request, bFrames: 0 })).toBeUndefined();
    expect(whyCannotEncode(va, { ...request, bFrames: 2 })).toMatch(/without B-frames/);
    expect(whyCannotEncode(va, { ...request, qualityLevels: true })).toMatch(/one quality level/);
    expect(whyCannotEncode(va, { ...request, width: 64 })).toMatch(/needs at least 128x128/);
    expect(whyCannotEncode(va, { ...request, format: 'yuv444p' })).toMatch(/^8-bit 4:4:4/);
    expect(whyCannotEncode(va, { ...request, codec: 'vp9' })).toBe('the driver does not encode VP9');
  });

  test('is of no use to an FFmpeg without a path for the codec', () => {
    const avDevice = { type: 'vaapi', name: '' } as const;
    const ffmpeg = {
      ...va,
      framework: 'ffmpeg',
      versions: { ffmpeg: '5.1' },
      avDevice,
      offers: { 'hwaccel:hevc': 'hevc' },
    } as const;
    expect(whyUnsupported(ffmpeg, streamOf('h265', 'Main'))).toBeUndefined();
    expect(whyUnsupported(ffmpeg, streamOf('h265', null))).toMatch(/declares no known profile/);
    expect(whyUnsupported(ffmpeg, streamOf('vp8', null))).toBe('FFmpeg 5.1 has no vaapi path for VP8');
  });
});

describe('a Vulkan driver', () => {
  const plain = targetWith(
    'vulkan',
    vulkanTaking(({ variant }) => variant === 0),
  );
  const full = targetWith(
    'vulkan',
    vulkanTaking(() => true),
  );
  const inFfmpeg = { ...full, framework: 'ffmpeg' } as const;

  test('has a codec only if it has both the extension and a queue', () => {
    expect(whyUnsupported(full, streamOf('vp9', 'Profile 0'))).toBe('the driver does not decode VP9');
    expect(vulkanQueries(vulkanDevice({ videoExtensions: ['VK_KHR_video_decode_h264'] }))).toEqual([]);
  });

  test.each([
    ['h264', 42, 50, 'H.264 goes up to level 4.2; the stream is level 5.0'],
    ['av1', 12, 13, 'AV1 goes up to level 5.0; the stream is level 5.1'],
  ] as const)('limits the level of %s', (codec, highest, beyond, reason) => {
    expect(whyUnsupported(full, streamOf(codec, 'Main', undefined, { level: highest }))).toBeUndefined();
    expect(whyUnsupported(full, streamOf(codec, 'Main', undefined, { level: beyond }))).toBe(reason);
  });

  test('sets no level against a stream that claims none, or when its own is not a level', () => {
    expect(whyUnsupported(full, streamOf('av1', 'Main', undefined, { level: 31 }))).toBeUndefined();
    const confused = targetWith(
      'vulkan',
      vulkanTaking(() => true, 51),
    );
    expect(whyUnsupported(confused, streamOf('h264', 'Main', undefined, { level: 62 }))).toBeUndefined();
  });

  test('may lack interlacing and film grain', () => {
    const interlaced = streamOf('h264', 'High', undefined, { interlaced: true });
    const grainy = streamOf('av1', 'Main', undefined, { filmGrain: true });
    expect(whyUnsupported(plain, interlaced)).toBe('interlaced H.264: the driver decodes progressive only');
    expect(whyUnsupported(plain, grainy)).toBe('AV1 with film grain: the driver does not apply it');
    expect([interlaced, grainy].map((stream) => whyUnsupported(inFfmpeg, stream))).toEqual([undefined, undefined]);
    expect(whyUnsupported(full, grainy)).toMatch(/^vulkanav1dec never/);
  });

  test('is held to what the element takes in that release', () => {
    const deep = streamOf('h265', 'Main 10', '352x288 yuv420p10le');
    expect(whyUnsupported(full, deep)).toMatch(/^vulkanh265dec takes the Main profile only/);
    expect(whyUnsupported({ ...full, versions: { gstreamer: '1.28.1' } }, deep)).toBeUndefined();
    expect(whyUnsupported(inFfmpeg, deep)).toBeUndefined();
  });

  test('has no codecs where the framework has only filters', () => {
    expect(hasCodecs({ ...full, offers: { vulkanupload: 'vulkanupload', x264enc: 'x264enc' } })).toBe(false);
    expect(hasCodecs({ ...full, offers: { vulkanh264dec: 'vulkanh264device1dec' } })).toBe(true);
    expect(
      hasCodecs(
        targetWith(
          'vulkan',
          vulkanTaking(() => false),
          { offers: { 'hwaccel:h264': 'h264' } },
        ),
      ),
    ).toBe(false);
  });
});

test('an H.264 Baseline stream is judged by the tools that it uses', () => {
  expect(whyUnsupported(va, streamOf('h264', 'Baseline'))).toBeUndefined();
  expect(whyUnsupported(va, streamOf('h264', 'Baseline', undefined, { baselineTool: 'redundant slices' }))).toBe(
    'H.264 Baseline with redundant slices: the driver decodes Constrained Baseline only',
  );
});

test('a software target is never limited', () => {
  const software = { ...va, api: 'software', device: undefined } as const;
  expect(whyUnsupported(software, streamOf('av1', 'Professional'))).toBeUndefined();
  expect(hasCodecs(software)).toBe(true);
});
