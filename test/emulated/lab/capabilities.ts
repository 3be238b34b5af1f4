// What each emulated card advertises. Intel's and AMD's are the answers of Debian 13's drivers for the real cards, and
// a test among those of the real drivers holds them equal. NVIDIA's are from its published support tables.
import type { Size } from '../../../src/model/picture.ts';
import type { CodecSupport, EncodeSupport, H26xSupport, VaSupport, VulkanSupport } from './device.ts';

const size = (width: number, height = width): Size => ({ width, height });
const words = (text: string): string[] => text.split(' ');

function codec(profiles: string, details: Partial<CodecSupport>): CodecSupport {
  return { profiles: words(profiles), depths: [8], chromas: ['420'], maxSize: size(4096), ...details };
}

function encoder(support: CodecSupport, tools: Partial<EncodeSupport>): EncodeSupport {
  return { ...support, bFrames: true, qualityLevels: 4, rateModes: ['cqp', 'cbr', 'vbr'], maxReferences: 1, ...tools };
}

const IHD_ENCODER: Partial<EncodeSupport> = {
  qualityLevels: 7,
  rateModes: ['cqp', 'cbr', 'vbr', 'icq', 'qvbr'],
  lowPower: true,
  maxReferences: 3,
  maxSlices: 256,
  roi: true,
  maxFrameSize: true,
};

const RADEONSI_ENCODER: Partial<EncodeSupport> = {
  qualityLevels: 32,
  rateModes: ['cqp', 'cbr', 'vbr', 'qvbr'],
  maxSlices: 128,
  roi: true,
  maxFrameSize: true,
};

const H264 = 'constrained-baseline main high';
const H265_RANGE_EXTENSIONS = 'main-12 main-422-10 main-422-12 main-444 main-444-10 main-444-12';
const H265_SCREEN_CONTENT = 'scc-main scc-main-10 scc-main-444 scc-main-444-10';

export const IHD_ON_DG2: VaSupport = {
  decode: {
    h264: codec(H264, {}),
    h265: codec(`main main-10 ${H265_RANGE_EXTENSIONS} ${H265_SCREEN_CONTENT}`, {
      depths: [8, 10, 12],
      chromas: ['400', '420', '422', '444'],
      maxSize: size(16384),
    }),
    vp9: codec('0 1 2 3', { depths: [8, 10, 12], chromas: ['420', '422', '444'], maxSize: size(16384) }),
    jpeg: codec('baseline', { chromas: ['400', '411', '420', '422', '444'], maxSize: size(16384) }),
  },
  encode: { h264: encoder(codec(H264, { minSize: size(32) }), IHD_ENCODER) },
  processing: {
    formats: words(
      'NV12 I420 YV12 YUY2 422H 422V RGBA BGRA RGBP RGBX P010 RG24 ARGB ABGR AR30 AB30 XR30 XB30 AYUV Y210 Y410 P012 Y212 Y412 XYUV',
    ),
    filters: words(
      'denoise deinterlace sharpen colour-balance skin-tone colour-correction hvs-denoise tone-mapping 3d-lut',
    ),
    deinterlacers: words('bob adaptive compensated'),
    pastFrames: 1,
    futureFrames: 0,
    matrices: ['bt601', 'bt709', 'bt2020'],
    blending: true,
    minSize: size(16),
    maxSize: size(16384),
  },
};

export const RADEONSI_ON_RDNA3: VaSupport = {
  decode: {
    h264: codec(H264, { minSize: size(64) }),
    h265: codec('main main-10', { depths: [8, 10], minSize: size(64), maxSize: size(8192, 4352) }),
    vp9: codec('0 2', { depths: [8, 10], minSize: size(64), maxSize: size(8192, 4352) }),
    jpeg: codec('baseline', { chromas: ['400', '420', '422', '444'], minSize: size(64), maxSize: size(16384) }),
  },
  encode: { h264: encoder(codec(H264, { minSize: size(128) }), RADEONSI_ENCODER) },
  processing: {
    formats: words('NV12 YV12 I420 P010 P016 P012 Y800 UYVY YUY2 422V 444P RGBA BGRA RGBX BGRX AB30 AR30 XB30 XR30'),
    filters: ['deinterlace'],
    deinterlacers: words('bob weave adaptive'),
    pastFrames: 2,
    futureFrames: 1,
    matrices: ['bt601', 'bt709'],
    blending: false,
    maxSize: size(16384),
  },
};

const ANV_H264 = codec(`${H264} high-10 high-422 high-444`, { minSize: size(16), maxLevel: 5.1 });

export const ANV_ON_DG2: VulkanSupport = {
  driverId: 6,
  driverName: 'Intel open-source Mesa driver',
  decode: {
    h264: ANV_H264,
    h265: codec('main main-10 main-still-picture rext', { depths: [8, 10], minSize: size(64), maxLevel: 6.2 }),
  },
  encode: {
    h264: encoder(ANV_H264, {
      depths: [8, 10, 12],
      bFrames: false,
      qualityLevels: 1,
      rateModes: ['cqp'],
      maxReferences: 8,
    }),
  },
};

const RADV_H264 = codec(H264, { chromas: ['400', '420'], minSize: size(16), maxLevel: 5.1 });

export const RADV_ON_RDNA3: VulkanSupport = {
  driverId: 3,
  driverName: 'radv',
  decode: {
    h264: RADV_H264,
    h265: codec('main main-10 main-still-picture', {
      depths: [8, 10],
      minSize: size(16),
      maxSize: size(8192, 4352),
      maxLevel: 5.1,
    }),
  },
  encode: { h264: encoder(RADV_H264, { bFrames: false, qualityLevels: 2, maxLevel: 1 }) },
};

export const NVCODEC_ON_ADA: H26xSupport = {
  decode: {
    h264: codec(H264, { minSize: size(48, 16) }),
    h265: codec('main main-10', { depths: [8, 10], minSize: size(144), maxSize: size(8192) }),
  },
  encode: { h264: encoder(codec(H264, { minSize: size(145, 49) }), { maxReferences: 4 }) },
};

const NVIDIA_H264 = codec(H264, { minSize: size(16), maxLevel: 5.2 });

export const VULKAN_ON_ADA: VulkanSupport = {
  driverId: 4,
  driverName: 'NVIDIA',
  decode: { h264: NVIDIA_H264, h265: codec('main main-10', { depths: [8, 10], minSize: size(16), maxLevel: 6.2 }) },
  encode: { h264: encoder(NVIDIA_H264, { maxReferences: 4 }) },
};

/** Neither of the two cards has it. Intel's chips before DG2 do. */
export const VP8_DECODER = codec('0', {});
