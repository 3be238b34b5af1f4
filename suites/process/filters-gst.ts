// The table of GStreamer's elements.
import type { FilterRow, FilterTable, Request } from './filter-row.ts';
import { isRgb } from './formats.ts';
import { type Orientation, type Setting, VA_NEIGHBOURS } from './operation.ts';

const DIRECTIONS: Readonly<Record<Orientation, string>> = {
  'rotate-90': '90r',
  'rotate-180': '180',
  'rotate-270': '90l',
  'mirror-horizontal': 'horiz',
  'mirror-vertical': 'vert',
  transpose: 'ul-lr',
  'anti-transpose': 'ur-ll',
};

/** Otherwise it hands on a frame that it thinks needs no work, and the driver is not tested. */
const POSTPROC = 'vapostproc disable-passthrough=true';
const VA_MEMORY = 'video/x-raw(memory:VAMemory)';

function orientWith(element: string): FilterRow<'orient'> {
  return { chain: ({ operation }) => [`${element} video-direction=${DIRECTIONS[operation.orientation]}`] };
}

/** It cannot crop a device's frames itself, and only adds a crop meta for the next element to read. */
function videocrop({ operation: { area }, size }: Request<'crop'>): string {
  const right = size.width - area.x - area.width;
  const bottom = size.height - area.y - area.height;
  return `videocrop left=${area.x} top=${area.y} right=${right} bottom=${bottom}`;
}

function videobox({ operation: { canvas, place, border } }: Request<'pad'>): string[] {
  const right = place.x + place.width - canvas.width;
  const bottom = place.y + place.height - canvas.height;
  return [`videobox left=${-place.x} top=${-place.y} right=${right} bottom=${bottom} fill=${border}`];
}

/** A scaler that keeps the aspect ratio pads by itself. */
function padWith(element: string): FilterRow<'pad'> {
  return {
    chain: () => [`${element} add-borders=true`],
    lacks: ({ operation: { canvas, place, border } }) => {
      const isCentred = 2 * place.x + place.width === canvas.width && 2 * place.y + place.height === canvas.height;
      return (!isCentred || border !== 'black') && 'choose the place and the colour of a border';
    },
  };
}

/** `inUnits` turns a value into the driver's own, given the top of its range and its default. */
function postprocSetting(inUnits: (value: number, most: number, usual: number) => number): FilterRow<Setting> {
  return {
    chain: ({ operation: { kind, value }, range = { least: 0, most: 1, usual: 0 } }) => [
      `${POSTPROC} ${kind}=${inUnits(value, range.most, range.usual)}`,
    ],
  };
}

export const GST_FILTERS: FilterTable = {
  software: {
    orient: orientWith('videoflip'),
    crop: { chain: (request) => [videocrop(request)] },
    pad: { chain: videobox },
    convert: { chain: () => ['videoconvert dither=none'] },
    deinterlace: {
      chain: ({ operation: { method, rate, order } }) => {
        const fields = rate === 'field' ? 'all' : order.replace('-first', '');
        return [`deinterlace method=${method === 'bob' ? 'linear' : 'yadif'} fields=${fields}`];
      },
      lacks: ({ operation }) => operation.method === 'compensated' && 'compensate for motion',
    },
    brightness: { chain: ({ operation }) => [`videobalance brightness=${operation.value / 255}`] },
    contrast: { chain: ({ operation }) => [`videobalance contrast=${operation.value}`] },
    hue: { chain: ({ operation }) => [`videobalance hue=${operation.value / 180}`] },
    saturation: { chain: ({ operation }) => [`videobalance saturation=${operation.value}`] },
    denoise: {
      chain: ({ operation }) => [`videomedian filtersize=${operation.value < 1 ? 5 : 9}`],
      lacks: ({ operation }) => operation.value === 0 && 'be neutral',
    },
  },
  va: {
    orient: orientWith(POSTPROC),
    // From system memory, vapostproc copies a frame to a surface and loses the crop meta.
    crop: { chain: (request) => ['vapostproc', `capsfilter caps="${VA_MEMORY}"`, videocrop(request), POSTPROC] },
    pad: padWith(POSTPROC),
    convert: { chain: () => [POSTPROC] },
    deinterlace: {
      chain: ({ operation }) => [`vadeinterlace method=${operation.method}`],
      lacks: ({ operation }) => operation.rate === 'frame' && 'put out one frame for two fields',
      mayDrop: ({ method }) => (method === 'bob' ? { first: 0, last: 0 } : VA_NEIGHBOURS),
    },
    brightness: postprocSetting((levels, most, usual) => usual + ((most - usual) * levels) / 100),
    contrast: postprocSetting((factor, _most, usual) => usual * factor),
    hue: postprocSetting((degrees, most, usual) => usual + ((most - usual) * degrees) / 180),
    saturation: postprocSetting((factor, _most, usual) => usual * factor),
    denoise: postprocSetting((share, most) => most * share),
    sharpen: postprocSetting((share, most) => most * share),
    // It turns tone mapping off unless both of its sides have the same format and colorimetry.
    'tone-map': {
      chain: ({ from }) => [
        `${POSTPROC} hdr-tone-mapping=true`,
        `capsfilter caps="${VA_MEMORY},format=${from.gstreamer},colorimetry=bt2100-pq"`,
        POSTPROC,
      ],
    },
  },
  vulkan: {
    convert: {
      chain: () => ['vulkancolorconvert'],
      lacks: ({ from, to }) => !isRgb(from) && !isRgb(to) && 'convert from YUV to YUV',
    },
  },
  nvcodec: {
    orient: { ...orientWith('cudaconvertscale'), since: '1.24.0' },
    crop: { chain: (request) => [videocrop(request), 'cudaconvertscale'], since: '1.28.0' },
    pad: padWith('cudaconvertscale'),
    convert: { chain: () => ['cudaconvertscale'] },
  },
};
