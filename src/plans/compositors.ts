import semver from 'semver';
import {
  type ColourEncoding,
  type CompositeRole,
  type Composition,
  endsApart,
  hasPixelAlpha,
  isSameEncoding,
  isScaled,
} from '../model/composition.ts';
import type { LinkedFramework } from '../model/framework.ts';
import type { Api, Target } from '../model/target.ts';
import { hasComponent } from '../model/target.ts';
import { elementOf, Unsupported } from './unsupported.ts';

/** What a composition may ask for, and not every compositor has a way to be asked. */
const FEATURES = {
  'scale a layer': ({ layers }) => layers.some(isScaled),
  "set a layer's alpha": ({ layers }) => layers.some(({ alpha }) => alpha < 1),
  "blend by the pixels' alpha": ({ layers }) => layers.some(hasPixelAlpha),
  'convert between formats': (canvas) => canvas.layers.some((layer) => !isSameEncoding(layer, canvas)),
  'convert YUV to RGB': (canvas) => canvas.format === 'gbrap' && canvas.layers.some(({ format }) => format !== 'gbrap'),
  'convert RGB to YUV': (canvas) => canvas.format !== 'gbrap' && canvas.layers.some(({ format }) => format === 'gbrap'),
  'convert between ranges': (canvas) =>
    canvas.layers.some((layer) => layer.format === canvas.format && layer.range !== canvas.range),
  'take layers as streams': ({ layers }) => layers.some(({ content }) => content.kind === 'clip' || content.stamped),
  'end a layer apart from the base': ({ layers }) => layers.some((layer) => endsApart(layer, layers[0])),
  'place a layer left of or above the canvas': ({ layers }) => layers.some(({ place }) => place.x < 0 || place.y < 0),
} satisfies Record<string, (composition: Composition) => boolean>;

type Feature = keyof typeof FEATURES;

export interface CompositorRow {
  framework: LinkedFramework;
  api: Api;
  role: CompositeRole;
  /** An element or a filter. */
  name: string;
  /** The framework's name for each format that it takes. */
  layouts: Partial<Record<ColourEncoding['format'], string>>;
  settings?: Record<string, string>;
  /** Elements that take frames to its memory and back. */
  upload?: string;
  download?: string;
  /** It has one input, and takes the other layers as a meta on that one's buffers. */
  takesOverlays?: boolean;
  /** FFmpeg: the filter that scales a layer for it, where it does not do that itself. */
  scaler?: string;
  worksInRgb?: boolean;
  /** It blends in its output's format, so for the pixels' alpha on a YUV canvas it must be given this one. */
  alphaLayout?: string;
  /** It tells the driver that a layer's colours are already multiplied by their alpha. */
  takesPremultiplied?: boolean;
  /** It does not start on a driver that cannot blend. */
  alwaysBlends?: boolean;
  lacks?: Feature[];
  /** What it lacks before a release of its framework. */
  lacksBefore?: { release: string; features: Feature[] };
}

type Rest = Omit<CompositorRow, 'framework' | 'api' | 'role' | 'name'>;

function row(
  framework: CompositorRow['framework'],
  api: Api,
  role: CompositeRole,
  name: string,
  rest: Rest,
): CompositorRow {
  return { framework, api, role, name, ...rest };
}

const GST_PLANAR = { yuv420p: 'I420', yuv444p: 'Y444', gbrap: 'BGRA' };
const GST_DEVICE = { yuv420p: 'NV12', gbrap: 'BGRA' };
const AV_PLANAR = { yuv420p: 'yuv420p', yuv444p: 'yuv444p', gbrap: 'bgra' };
const AV_DEVICE = { yuv420p: 'nv12', gbrap: 'bgra' };
const CUDA = { upload: 'cudaupload', download: 'cudadownload', layouts: { ...GST_DEVICE, yuv444p: 'Y444' } };
const VULKAN = { upload: 'vulkanupload', download: 'vulkandownload' };

const COMPOSITORS: readonly CompositorRow[] = [
  row('gstreamer', 'software', 'mix', 'compositor', { layouts: GST_PLANAR, alphaLayout: 'AYUV' }),
  row('gstreamer', 'software', 'gl-mix', 'glvideomixer', {
    layouts: { ...GST_PLANAR, gbrap: 'RGBA' },
    worksInRgb: true,
  }),
  row('gstreamer', 'software', 'convert', 'videoconvertscale', {
    layouts: GST_PLANAR,
    settings: { 'add-borders': 'false', dither: 'none' },
  }),
  row('gstreamer', 'va', 'mix', 'vacompositor', { layouts: GST_DEVICE, lacks: ["blend by the pixels' alpha"] }),
  row('gstreamer', 'va', 'convert', 'vapostproc', { layouts: GST_DEVICE, settings: { 'disable-passthrough': 'true' } }),
  row('gstreamer', 'nvcodec', 'mix', 'cudacompositor', CUDA),
  row('gstreamer', 'nvcodec', 'convert', 'cudaconvertscale', { ...CUDA, settings: { 'add-borders': 'false' } }),
  row('gstreamer', 'vulkan', 'mix', 'vulkanoverlaycompositor', {
    ...VULKAN,
    layouts: { gbrap: 'BGRA' },
    takesOverlays: true,
    lacks: ['take layers as streams'],
  }),
  row('gstreamer', 'vulkan', 'convert', 'vulkancolorconvert', {
    ...VULKAN,
    layouts: { ...GST_DEVICE, gbrap: 'RGBA' },
    lacks: ['scale a layer', 'convert between ranges'],
  }),
  row('ffmpeg', 'software', 'mix', 'overlay', { layouts: AV_PLANAR, scaler: 'scale' }),
  row('ffmpeg', 'software', 'convert', 'scale', { layouts: AV_PLANAR }),
  row('ffmpeg', 'va', 'mix', 'overlay_vaapi', {
    layouts: AV_DEVICE,
    takesPremultiplied: true,
    alwaysBlends: true,
    lacksBefore: {
      release: '6.0.0',
      features: [
        "blend by the pixels' alpha",
        'end a layer apart from the base',
        'place a layer left of or above the canvas',
      ],
    },
  }),
  row('ffmpeg', 'va', 'convert', 'scale_vaapi', { layouts: AV_DEVICE }),
  row('ffmpeg', 'vulkan', 'mix', 'overlay_vulkan', {
    layouts: { ...AV_DEVICE, gbrap: 'rgba' },
    scaler: 'scale_vulkan',
    lacks: [
      "set a layer's alpha",
      'convert between formats',
      'end a layer apart from the base',
      'place a layer left of or above the canvas',
    ],
  }),
  row('ffmpeg', 'vulkan', 'convert', 'scale_vulkan', {
    layouts: { ...AV_DEVICE, gbrap: 'rgba' },
    lacks: ['convert YUV to RGB', 'convert between ranges'],
  }),
  row('ffmpeg', 'nvcodec', 'mix', 'overlay_cuda', {
    layouts: { yuv420p: 'nv12' },
    scaler: 'scale_cuda',
    lacks: ["set a layer's alpha", 'convert between formats'],
  }),
  row('ffmpeg', 'nvcodec', 'convert', 'scale_cuda', {
    layouts: { ...AV_DEVICE, yuv444p: 'yuv444p' },
    lacks: ['convert YUV to RGB', 'convert RGB to YUV', 'convert between ranges'],
  }),
];

/** swscale's defaults trade accuracy for speed. */
export const SWSCALE_FLAGS = 'bicubic+accurate_rnd+full_chroma_int+full_chroma_inp';

/** CUDA elements open device 0 unless they are told. */
export function onDevice(target: Target, name: string | undefined): string[] {
  const ordinal = target.api === 'nvcodec' ? ` cuda-device-id=${target.device?.drivers.nvcodec?.address}` : '';
  return name ? [`${elementOf(target, name)}${ordinal}`] : [];
}

export function compositorOf({ framework, api }: Target, role: CompositeRole): CompositorRow | undefined {
  return COMPOSITORS.find((one) => one.framework === framework && one.api === api && one.role === role);
}

/** Throws `Unsupported` where the target has no way to be asked for the composition. */
export function requireCompositor(target: Target, role: CompositeRole, composition: Composition): CompositorRow {
  const found = compositorOf(target, role);
  if (!found) throw new Unsupported(`this target has nothing for the role ${role}`);
  if (!hasComponent(target, 'filter', found.name)) throw new Unsupported(`this target has no ${found.name}`);
  const version = semver.coerce(target.versions[target.framework]);
  const { release = '0.0.0', features: lackedBefore = [] } = found.lacksBefore ?? {};
  const lacks = [...(found.lacks ?? []), ...(version && semver.lt(version, release) ? lackedBefore : [])];
  const lacked = lacks.find((feature) => FEATURES[feature](composition));
  if (lacked) throw new Unsupported(`${found.name} has no way to ${lacked}`);
  const foreign = [composition, ...composition.layers].find(({ format }) => !found.layouts[format]);
  if (foreign)
    throw new Unsupported(`${found.name} is not tested with ${foreign.format === 'gbrap' ? 'RGB' : foreign.format}`);
  return found;
}
