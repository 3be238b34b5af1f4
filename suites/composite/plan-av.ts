import type { AvGraphInput, AvGraphPlan } from '../../src/model/av-graph.ts';
import {
  bottomToTop,
  type ColourEncoding,
  endsApart,
  isSameEncoding,
  isScaled,
  type Layer,
} from '../../src/model/composition.ts';
import type { Size } from '../../src/model/picture.ts';
import type { Target } from '../../src/model/target.ts';
import { type CompositorRow, SWSCALE_FLAGS } from '../../src/plans/compositors.ts';
import { avInputOf } from '../../src/plans/decode/decode.ts';
import { COLOUR_STANDARDS } from '../../src/plans/encode/request.ts';
import type { CompositeRequest } from './plan-gst.ts';

/** `overlay`'s name for each canvas, and the format in which it takes a layer. */
const OVERLAY_FORMATS = {
  yuv420p: ['yuv420', 'yuva420p'],
  yuv444p: ['yuv444', 'yuva444p'],
  gbrap: ['rgb', 'bgra'],
} as const;
/** The filters round a layer's times to the base's time base, and overlay_vulkan mixes up two, so all share a fine one. */
const TIME_BASE = { num: 1, den: 90000 };

function rangeOf({ format, range }: ColourEncoding): string {
  return format === 'gbrap' || range === 'full' ? 'pc' : 'tv';
}

/** Of BT.601's two names, `scale` gives its output this one, and the overlay filters want their inputs to agree. */
function matrixOf({ matrix }: ColourEncoding): string {
  return matrix === 'bt601' ? 'bt470bg' : COLOUR_STANDARDS[matrix].av.matrix;
}

/** To a size and an encoding, with each filter's own options. */
function scale(
  filter: string,
  from: ColourEncoding,
  to: ColourEncoding,
  layout: string | undefined,
  { width, height }: Size,
): string {
  const size = `${filter}=w=${width}:h=${height}`;
  if (filter === 'scale') {
    const colours = `in_color_matrix=${from.matrix}:in_range=${rangeOf(from)}:out_color_matrix=${to.matrix}:out_range=${rangeOf(to)}`;
    return `${size}:flags=${SWSCALE_FLAGS}:${colours},format=${layout}`;
  }
  if (isSameEncoding(from, to)) return size;
  const matrix =
    filter === 'scale_vaapi' && to.format !== 'gbrap'
      ? `:out_color_matrix=${COLOUR_STANDARDS[to.matrix].av.matrix}`
      : '';
  return `${size}:format=${layout}${filter === 'scale_cuda' ? '' : `:out_range=${rangeOf(to)}`}${matrix}`;
}

/** What a layer goes through before the overlay filter, and that filter's options. */
function overlayOf(
  { name, scaler, layouts }: CompositorRow,
  layer: Layer,
  canvas: ColourEncoding,
): [before: string[], options: string] {
  const { x, y, width, height } = layer.place;
  const position = `x=${x}:y=${y}`;
  if (name === 'overlay_vaapi') return [[], `${position}:w=${width}:h=${height}:alpha=${layer.alpha}`];
  if (name !== 'overlay') {
    const scaled = scaler && isScaled(layer) ? [scale(scaler, layer, layer, layouts[layer.format], layer.place)] : [];
    return [scaled, position];
  }
  const [format, layout] = OVERLAY_FORMATS[canvas.format];
  const alpha = layer.alpha < 1 ? [`lut=a=val*${layer.alpha}`] : [];
  return [[scale('scale', layer, canvas, layout, layer.place), ...alpha], `${position}:format=${format}`];
}

export function planAvComposite(target: Target, { row, composition, inputOf, observe }: CompositeRequest): AvGraphPlan {
  const { layers } = composition;
  const inputs = layers.map((layer): AvGraphInput => {
    const source = inputOf(layer);
    if (source.kind === 'file') return { kind: 'file', ...avInputOf(target, source) };
    const { format, matrix, rate, frames: count } = layer;
    // scale_vulkan takes the matrix of its output from its input.
    const keepsMatrix = format !== 'gbrap' || row.name === 'scale_vulkan';
    const colour = {
      ...COLOUR_STANDARDS[matrix].av,
      matrix: keepsMatrix ? matrixOf(layer) : 'gbr',
      range: rangeOf(layer),
    };
    const timing = { timeBase: TIME_BASE, frameRate: rate };
    return {
      kind: 'feed',
      format: row.layouts[format] ?? format,
      ...timing,
      colour,
      items: [{ kind: 'frames', source, count, rate }],
    };
  });
  const chain = (layer: Layer, filters: readonly string[], label: string): string => {
    // A clip does not state its colours, and on a device nothing converts between stated and unstated ones.
    const stated = `setparams=colorspace=${matrixOf(layer)}:range=${rangeOf(layer)}`;
    const decoded = [stated, `settb=${TIME_BASE.num}/${TIME_BASE.den}`];
    const entry = inputOf(layer).kind === 'file' ? decoded : ['hwupload'];
    const upload = target.avDevice ? entry : [];
    return `[in${layers.indexOf(layer)}]${[...upload, ...filters].join() || 'null'}${label}`;
  };
  const [base = layers[0], ...upper] = bottomToTop(layers);
  const scaler = row.role === 'convert' ? row.name : row.scaler;
  const needsScaler = scaler && (row.role === 'convert' || isScaled(base) || !isSameEncoding(base, composition));
  const converted = needsScaler ? [scale(scaler, base, composition, row.layouts[composition.format], composition)] : [];
  const chains = [chain(base, converted, upper.length > 0 ? '[below0]' : '')];
  for (const [index, layer] of upper.entries()) {
    const [before, options] = overlayOf(row, layer, composition);
    const label = index + 1 < upper.length ? `[below${index + 1}]` : '';
    // With this, the filter shows a layer's last frame at its start only, however long it lasts.
    const ending = endsApart(layer, base) ? ':eof_action=pass' : '';
    chains.push(
      chain(layer, before, `[above${index}]`),
      `[below${index}][above${index}]${row.name}=${options}${ending}${label}`,
    );
  }
  const filters = chains.join(';');
  return {
    framework: 'ffmpeg-graph',
    device: target.avDevice,
    inputs,
    filters,
    onDevice: target.avDevice !== undefined,
    observe,
  };
}
