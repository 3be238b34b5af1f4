// The table of FFmpeg's filters.
import { SWSCALE_FLAGS } from '../../src/plans/compositors.ts';
import type { FilterRow, FilterTable, Request } from './filter-row.ts';
import { isRgb, type SurfaceFormat } from './formats.ts';
import { type Orientation, VA_NEIGHBOURS } from './operation.ts';

const DIRECTIONS: Readonly<Record<Orientation, string>> = {
  'rotate-90': 'clock',
  'rotate-180': 'reversal',
  'rotate-270': 'cclock',
  'mirror-horizontal': 'hflip',
  'mirror-vertical': 'vflip',
  transpose: 'cclock_flip',
  'anti-transpose': 'clock_flip',
};

/** The top of the range of `denoise_vaapi` and `sharpness_vaapi`, which they map to the driver's. */
const VAAPI_STRONGEST = 64;

export function rangeOf(format: SurfaceFormat): string {
  return isRgb(format) ? 'pc' : 'tv';
}

/** `others` do the directions that this transposing filter lacks. */
function orientWith(filter: string, others: Partial<Record<Orientation, string[]>> = {}): FilterRow<'orient'> {
  return {
    chain: ({ operation: { orientation } }) => others[orientation] ?? [`${filter}=dir=${DIRECTIONS[orientation]}`],
  };
}

/** On a device's frames it only notes the area, for the next filter to read. */
function crop({ operation: { area } }: Request<'crop'>): string {
  return `crop=w=${area.width}:h=${area.height}:x=${area.x}:y=${area.y}:exact=1`;
}

/** The link after `crop` keeps the whole size on a device, so the scaler must be told the area's. */
function cropWith(scaler: (request: Request) => string): FilterRow<'crop'> {
  return {
    chain: (request) => {
      const { width, height } = request.operation.area;
      return [crop(request), `${scaler(request)}:w=${width}:h=${height}`];
    },
  };
}

function padWith(filter: string): FilterRow<'pad'> {
  return {
    chain: ({ operation: { canvas, place, border } }) => [
      `${filter}=w=${canvas.width}:h=${canvas.height}:x=${place.x}:y=${place.y}:color=${border}`,
    ],
  };
}

/** For yadif and its kin. */
function deinterlaceWith(filter: string): FilterRow<'deinterlace'> {
  return {
    chain: ({ operation }) => [`${filter}=mode=send_${operation.rate}`],
    lacks: ({ operation: { method } }) => method !== 'adaptive' && `use the method ${method}`,
  };
}

function swscale({ from, to }: Request<'convert'>): string[] {
  const colours = `in_color_matrix=bt709:in_range=${rangeOf(from)}:out_color_matrix=bt709:out_range=${rangeOf(to)}`;
  return [`scale=flags=${SWSCALE_FLAGS}:${colours}`, `format=${to.ffmpeg}`];
}

/** Given a range, it never hands a frame on untouched. */
function scaleVaapi({ to }: Request): string {
  return `scale_vaapi=format=${to.ffmpeg}:out_range=${rangeOf(to)}${isRgb(to) ? '' : ':out_color_matrix=bt709'}`;
}

const CUDA_8_BITS = ['NV12', 'I420', '444P'] as const;

export const AV_FILTERS: FilterTable = {
  software: {
    orient: orientWith('transpose', {
      'rotate-180': ['hflip', 'vflip'],
      'mirror-horizontal': ['hflip'],
      'mirror-vertical': ['vflip'],
    }),
    crop: { chain: (request) => [crop(request)] },
    pad: padWith('pad'),
    convert: { chain: swscale },
    deinterlace: deinterlaceWith('yadif'),
    brightness: { chain: ({ operation }) => [`hue=b=${operation.value / 25.5}`] },
    contrast: { chain: ({ operation }) => [`eq=contrast=${operation.value}`] },
    hue: { chain: ({ operation }) => [`hue=h=${operation.value}`] },
    saturation: { chain: ({ operation }) => [`hue=s=${operation.value}`] },
    // It takes 0 to mean its default.
    denoise: { chain: ({ operation }) => [`hqdn3d=luma_spatial=${Math.max(0.001, 8 * operation.value)}`] },
    sharpen: { chain: ({ operation }) => [`unsharp=luma_amount=${operation.value}`] },
    'tone-map': {
      chain: ({ to }) => [
        'zscale=transfer=linear:npl=100',
        'format=gbrpf32le',
        'zscale=primaries=bt709',
        'tonemap=hable:desat=0',
        'zscale=transfer=bt709:matrix=bt709:range=tv',
        'sidedata=mode=delete',
        `format=${to.ffmpeg}`,
      ],
    },
  },
  va: {
    orient: orientWith('transpose_vaapi'),
    crop: cropWith(scaleVaapi),
    pad: padWith('pad_vaapi'),
    convert: {
      chain: (request) => [scaleVaapi(request)],
      lacks: ({ from, to }) => [from.fourcc, to.fourcc].includes('P016') && 'take P016',
    },
    deinterlace: {
      chain: ({ operation: { method, rate } }) => [
        `deinterlace_vaapi=mode=${method === 'bob' ? method : `motion_${method}`}:rate=${rate}`,
      ],
      // At double rate it takes the second field's time from the next frame.
      mayDrop: ({ method, rate }) => (method === 'bob' ? { first: 0, last: rate === 'field' ? 1 : 0 } : VA_NEIGHBOURS),
    },
    brightness: { chain: ({ operation }) => [`procamp_vaapi=b=${operation.value}`] },
    contrast: { chain: ({ operation }) => [`procamp_vaapi=c=${operation.value}`] },
    hue: { chain: ({ operation }) => [`procamp_vaapi=h=${operation.value}`] },
    saturation: { chain: ({ operation }) => [`procamp_vaapi=s=${operation.value}`] },
    denoise: {
      chain: ({ operation }) => [`denoise_vaapi=denoise=${VAAPI_STRONGEST * operation.value}`],
      // At 0, FFmpeg 5 asks for the weakest denoising, and later releases do not call the driver.
      lacks: ({ operation }) => operation.value === 0 && 'ask the driver for no denoising',
    },
    sharpen: { chain: ({ operation }) => [`sharpness_vaapi=sharpness=${VAAPI_STRONGEST * operation.value}`] },
    'tone-map': { chain: ({ to }) => [`tonemap_vaapi=format=${to.ffmpeg}:t=bt709:m=bt709:p=bt709`] },
  },
  vulkan: {
    orient: orientWith('transpose_vulkan', {
      'rotate-180': ['flip_vulkan'],
      'mirror-horizontal': ['hflip_vulkan'],
      'mirror-vertical': ['vflip_vulkan'],
    }),
    crop: cropWith(() => 'scale_vulkan=scaler=nearest'),
    convert: {
      chain: ({ to }) => [`scale_vulkan=format=${to.ffmpeg}:out_range=tv`],
      formats: ['NV12', 'I420', '444P', 'RGBA', 'BGRA'],
      lacks: ({ from, to }) => (!isRgb(from) || isRgb(to)) && 'convert anything but RGB to YUV',
    },
    deinterlace: deinterlaceWith('bwdif_vulkan'),
    denoise: {
      chain: ({ operation }) => [`nlmeans_vulkan=s=${8 * operation.value}:p=3:r=5:t=1`],
      lacks: ({ operation }) => operation.value === 0 && 'be neutral',
    },
  },
  nvcodec: {
    orient: orientWith('transpose_cuda'),
    crop: { ...cropWith(() => 'scale_cuda=passthrough=0'), since: '8.1.0' },
    pad: { ...padWith('pad_cuda'), formats: CUDA_8_BITS },
    convert: {
      chain: ({ to }) => [`scale_cuda=format=${to.ffmpeg}:passthrough=0`],
      formats: [...CUDA_8_BITS, 'P010', 'P016', 'BGRX', 'RGBX'],
      lacks: ({ from, to }) => isRgb(from) !== isRgb(to) && 'convert between RGB and YUV',
    },
    deinterlace: deinterlaceWith('yadif_cuda'),
    denoise: {
      chain: ({ operation }) => [`bilateral_cuda=sigmaS=2:sigmaR=${16 * operation.value}:window_size=5`],
      lacks: ({ operation }) => operation.value === 0 && 'be neutral',
      formats: CUDA_8_BITS,
    },
  },
};
