// The table of surface formats: every one that VA-API names and that either framework can hand to a filter.
import type { LinkedFramework } from '../../src/model/framework.ts';
import { formatOf, type PixelFormat, samplingOf } from '../../src/model/picture.ts';

export interface SurfaceFormat {
  /** VA-API's four letters, by which cases and messages name it on every target. */
  fourcc: string;
  /** Its samples, without alpha. */
  samples: PixelFormat;
  gstreamer?: string;
  ffmpeg?: string;
  /** The first release of FFmpeg that can convert to it. */
  ffmpegSince?: string;
  /** The frameworks in whose layout alpha is as deep as the other samples. */
  alphaIn?: readonly LinkedFramework[];
}

const ALPHA = { alphaIn: ['gstreamer', 'ffmpeg'] } as const;
const FROM_6 = { ffmpegSince: '6.0.0' };

const ROWS = {
  NV12: { samples: 'yuv420p', gstreamer: 'NV12', ffmpeg: 'nv12' },
  NV21: { samples: 'yuv420p', gstreamer: 'NV21' },
  I420: { samples: 'yuv420p', gstreamer: 'I420', ffmpeg: 'yuv420p' },
  YV12: { samples: 'yuv420p', gstreamer: 'YV12' },
  I010: { samples: 'yuv420p10le', gstreamer: 'I420_10LE', ffmpeg: 'yuv420p10le' },
  P010: { samples: 'yuv420p10le', gstreamer: 'P010_10LE', ffmpeg: 'p010le' },
  P012: { samples: 'yuv420p12le', gstreamer: 'P012_LE', ffmpeg: 'p012le', ...FROM_6 },
  P016: { samples: 'yuv420p16le', gstreamer: 'P016_LE', ffmpeg: 'p016le' },
  Y800: { samples: 'gray', gstreamer: 'GRAY8', ffmpeg: 'gray' },
  '411P': { samples: 'yuv411p', ffmpeg: 'yuv411p' },
  '422H': { samples: 'yuv422p', gstreamer: 'Y42B', ffmpeg: 'yuv422p' },
  '422V': { samples: 'yuv440p', ffmpeg: 'yuv440p' },
  YUY2: { samples: 'yuv422p', gstreamer: 'YUY2', ffmpeg: 'yuyv422' },
  UYVY: { samples: 'yuv422p', gstreamer: 'UYVY', ffmpeg: 'uyvy422' },
  Y210: { samples: 'yuv422p10le', gstreamer: 'Y210', ffmpeg: 'y210le', ...FROM_6 },
  Y212: { samples: 'yuv422p12le', gstreamer: 'Y212_LE', ffmpeg: 'y212le', ...FROM_6 },
  '444P': { samples: 'yuv444p', gstreamer: 'Y444', ffmpeg: 'yuv444p' },
  AYUV: { samples: 'yuv444p', gstreamer: 'VUYA', ...ALPHA },
  XYUV: { samples: 'yuv444p', ffmpeg: 'vuyx', ...FROM_6 },
  Y410: { samples: 'yuv444p10le', gstreamer: 'Y410', ffmpeg: 'xv30le', ...FROM_6 },
  Y412: { samples: 'yuv444p12le', gstreamer: 'Y412_LE', ffmpeg: 'xv36le', ...FROM_6, alphaIn: ['gstreamer'] },
  BGRA: { samples: 'gbrp', gstreamer: 'BGRA', ffmpeg: 'bgra', ...ALPHA },
  RGBA: { samples: 'gbrp', gstreamer: 'RGBA', ffmpeg: 'rgba', ...ALPHA },
  ARGB: { samples: 'gbrp', gstreamer: 'ARGB', ffmpeg: 'argb', ...ALPHA },
  ABGR: { samples: 'gbrp', gstreamer: 'ABGR', ffmpeg: 'abgr', ...ALPHA },
  BGRX: { samples: 'gbrp', gstreamer: 'BGRx', ffmpeg: 'bgr0' },
  RGBX: { samples: 'gbrp', gstreamer: 'RGBx', ffmpeg: 'rgb0' },
  XRGB: { samples: 'gbrp', gstreamer: 'xRGB', ffmpeg: '0rgb' },
  XBGR: { samples: 'gbrp', gstreamer: 'xBGR', ffmpeg: '0bgr' },
  RG24: { samples: 'gbrp', gstreamer: 'RGB' },
  RGBP: { samples: 'gbrp', gstreamer: 'RGBP' },
  AR30: { samples: 'gbrp10le', gstreamer: 'BGR10A2_LE' },
  XR30: { samples: 'gbrp10le', ffmpeg: 'x2rgb10le' },
} satisfies Record<string, Omit<SurfaceFormat, 'fourcc'>>;

export type Fourcc = keyof typeof ROWS;
export const FOURCCS = Object.keys(ROWS) as Fourcc[];

export function surfaceFormat(fourcc: Fourcc): SurfaceFormat {
  return { fourcc, ...ROWS[fourcc] };
}

export function isRgb({ samples }: SurfaceFormat): boolean {
  return samplingOf(samples).rgb;
}

/** The canonical format of the pictures that fill the framework's layout. */
export function fedFormat({ samples, alphaIn }: SurfaceFormat, framework: LinkedFramework): PixelFormat {
  return alphaIn?.includes(framework) ? formatOf({ ...samplingOf(samples), planes: 4 }) : samples;
}
