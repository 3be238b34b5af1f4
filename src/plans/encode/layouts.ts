// The layouts in which encoders are given their pictures.
import type { LinkedFramework } from '../../model/framework.ts';
import { type PixelFormat, samplingOf } from '../../model/picture.ts';
import type { Api } from '../../model/target.ts';
import { Unsupported } from '../unsupported.ts';
import type { EncoderRow } from './encoders.ts';

type Names = Partial<Record<LinkedFramework, string>>;

const NV12: Names = { gstreamer: 'NV12', ffmpeg: 'nv12' };
const P010: Names = { gstreamer: 'P010_10LE', ffmpeg: 'p010le' };
const P012: Names = { gstreamer: 'P012_LE', ffmpeg: 'p012le' };
const PLANAR_444: Names = { gstreamer: 'Y444', ffmpeg: 'yuv444p' };

/** Each framework's name for the layout in which an API's encoders take a canonical format. */
const LAYOUTS: Readonly<Record<PixelFormat, Partial<Record<Api, Names>>>> = {
  yuv420p: { software: { gstreamer: 'I420', ffmpeg: 'yuv420p' }, va: NV12, vulkan: NV12, nvcodec: NV12, other: NV12 },
  yuv420p10le: { software: { gstreamer: 'I420_10LE', ffmpeg: 'yuv420p10le' }, va: P010, vulkan: P010, nvcodec: P010 },
  yuv420p12le: { software: { gstreamer: 'I420_12LE', ffmpeg: 'yuv420p12le' }, va: P012, vulkan: P012 },
  yuv422p: {
    software: { gstreamer: 'Y42B', ffmpeg: 'yuv422p' },
    va: { gstreamer: 'YUY2', ffmpeg: 'yuyv422' },
    vulkan: { gstreamer: 'NV16', ffmpeg: 'nv16' },
  },
  yuv422p10le: {
    software: { gstreamer: 'I422_10LE', ffmpeg: 'yuv422p10le' },
    va: { gstreamer: 'Y210', ffmpeg: 'y210le' },
    vulkan: { ffmpeg: 'p210le' },
  },
  yuv422p12le: {
    software: { gstreamer: 'I422_12LE', ffmpeg: 'yuv422p12le' },
    va: { gstreamer: 'Y212_LE', ffmpeg: 'y212le' },
    vulkan: { ffmpeg: 'p212le' },
  },
  yuv444p: {
    software: PLANAR_444,
    va: { gstreamer: 'VUYA', ffmpeg: 'vuyx' },
    vulkan: { gstreamer: 'NV24', ffmpeg: 'nv24' },
    nvcodec: PLANAR_444,
  },
  yuv444p10le: {
    software: { gstreamer: 'Y444_10LE', ffmpeg: 'yuv444p10le' },
    va: { gstreamer: 'Y410', ffmpeg: 'xv30le' },
    vulkan: { ffmpeg: 'p410le' },
    nvcodec: { gstreamer: 'Y444_16LE', ffmpeg: 'yuv444p16le' },
  },
  yuv444p12le: {
    software: { gstreamer: 'Y444_12LE', ffmpeg: 'yuv444p12le' },
    va: { gstreamer: 'Y412_LE', ffmpeg: 'xv36le' },
    vulkan: { ffmpeg: 'p412le' },
  },
};

/** The first release of FFmpeg that has each of the newer layouts. */
export const AV_LAYOUTS_SINCE: Readonly<Record<string, string>> = {
  p012le: '6.0',
  y212le: '6.0',
  vuyx: '6.0',
  xv30le: '6.0',
  xv36le: '6.0',
  p212le: '6.1',
  p412le: '6.1',
};

/** What a converter is given, and what it calls the colours that it is to make. */
export const CONVERTED_RGB = {
  gstreamer: { layout: 'RGBx', colorimetry: '1:1:5:1', asYuv: 'bt709' },
  ffmpeg: { layout: 'rgb0', asYuv: 'out_color_matrix=bt709:out_range=tv' },
} as const;

/** The layout in which an API's encoders are given pictures of a canonical YUV format. */
export function layoutOf(framework: LinkedFramework, api: Api, format: PixelFormat): string {
  const layout = LAYOUTS[format]?.[api]?.[framework];
  if (!layout) throw new Unsupported(`Frameproof cannot feed ${format} to this target's encoders`);
  return layout;
}

/** As `layoutOf`, for one encoder and for RGB too. */
export function layoutFor({ framework, api, codec, name, dialect }: EncoderRow, format: PixelFormat): string {
  if (samplingOf(format).rgb) {
    if (!dialect.rgbLayout) throw new Unsupported(`${name} does not take RGB`);
    return dialect.rgbLayout;
  }
  if (codec !== 'jpeg') return layoutOf(framework, api, format);
  // libavcodec's JPEG encoder knows full range by the format's name.
  if (name === 'mjpeg') return layoutOf(framework, api, format).replace(/^yuv(4\d\dp)$/, 'yuvj$1');
  // nvjpegenc takes NV12 only where it can compile a kernel for it.
  return layoutOf(framework, api === 'nvcodec' ? 'software' : api, format);
}
