import {
  bottomToTop,
  type ColourEncoding,
  type Composition,
  hasPixelAlpha,
  type Layer,
} from '../../src/model/composition.ts';
import type { Size } from '../../src/model/picture.ts';
import type { FeedItem, GstPlan, Observation, Overlay, PictureSource } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import type { Target } from '../../src/model/target.ts';
import type { Rational } from '../../src/model/time.ts';
import { type CompositorRow, onDevice } from '../../src/plans/compositors.ts';
import { gstDecodeChain, gstParseChain } from '../../src/plans/decode/decode.ts';
import { COLOUR_STANDARDS } from '../../src/plans/encode/request.ts';

/** Where a layer's frames come from. */
export type LayerInput = Extract<PictureSource, { kind: 'pictures' }> | ({ kind: 'file' } & Bitstream);

export interface CompositeRequest {
  row: CompositorRow;
  composition: Composition;
  inputOf(layer: Layer): LayerInput;
  observe: Observation;
}

/** Caps are compared as text, and elements write these by name. */
const COLORIMETRY_NAMES: Readonly<Record<string, string>> = {
  '2:4:16:4': 'bt601',
  '2:3:5:1': 'bt709',
  '2:6:13:7': 'bt2020-10',
};

const BT2020_RGB = '1:1:13:7';

function fieldsOf(
  row: CompositorRow,
  { format, matrix, range, width, height }: ColourEncoding & Size,
  rate: Rational,
): string {
  const numbers = `${range === 'full' ? 1 : 2}:${COLOUR_STANDARDS[matrix].gst}`;
  // With any transfer function but sRGB's, Vulkan elements take RGB for linear light. Intel's driver, though, would
  // convert the gamut between sRGB and BT.2020, and the cases are about the matrix alone.
  const ofRgb = row.api === 'va' && matrix === 'bt2020' ? BT2020_RGB : 'sRGB';
  const colorimetry = format === 'gbrap' ? ofRgb : (COLORIMETRY_NAMES[numbers] ?? numbers);
  const geometry = `width=${width},height=${height},pixel-aspect-ratio=1/1,interlace-mode=progressive`;
  return `format=${row.layouts[format]},${geometry},framerate=${rate.num}/${rate.den},colorimetry=(string)${colorimetry}`;
}

function feedOf(row: CompositorRow, layer: Layer, source: PictureSource): FeedItem[] {
  const caps = `video/x-raw,${fieldsOf(row, layer, layer.rate)}`;
  return [{ kind: 'caps', caps }, { kind: 'frames', source, count: layer.frames, rate: layer.rate }, { kind: 'eos' }];
}

function overlaysOf({ composition, inputOf }: CompositeRequest): Overlay[] {
  return bottomToTop(composition.layers)
    .slice(1)
    .flatMap((layer) => {
      const input = inputOf(layer);
      return input.kind === 'pictures'
        ? input.pictures.map((picture) => ({ picture, ...layer.place, alpha: layer.alpha }))
        : [];
    });
}

export function planGstComposite(target: Target, request: CompositeRequest): GstPlan {
  const { row, composition, inputOf, observe } = request;
  const [base] = composition.layers;
  const hasPads = row.role !== 'convert' && !row.takesOverlays;
  const plan = {
    properties: { mixer: row.settings ?? {} } as NonNullable<GstPlan['properties']>,
    feeds: {} as NonNullable<GstPlan['feeds']>,
  };
  const branches = (hasPads ? composition.layers : [base]).map((layer, index) => {
    const name = `in${index}`;
    const input = inputOf(layer);
    const { x, y, width, height } = layer.place;
    const pad = Object.entries({ xpos: x, ypos: y, width, height, alpha: layer.alpha, zorder: layer.z });
    if (hasPads)
      plan.properties[`mixer.sink_${index}`] = Object.fromEntries(pad.map(([key, value]) => [key, String(value)]));
    if (input.kind === 'file') plan.properties[name] = { location: input.file };
    else plan.feeds[name] = feedOf(row, layer, input);
    const chain =
      input.kind === 'file'
        ? [
            `filesrc name=${name}`,
            ...gstParseChain(target, input),
            ...gstDecodeChain(target, input.codec, `decoder${index}`, true),
            'queue',
          ]
        : [`appsrc name=${name}`];
    return [...chain, ...onDevice(target, row.upload), hasPads ? `mixer.sink_${index}` : 'mixer.'].join(' ! ');
  });
  const blendsApart = row.alphaLayout && composition.format !== 'gbrap' && composition.layers.some(hasPixelAlpha);
  const blended = fieldsOf({ ...row, layouts: { [composition.format]: row.alphaLayout } }, composition, base.rate);
  const output = [
    `${onDevice(target, row.name)} name=mixer`,
    ...onDevice(target, row.download),
    ...(blendsApart ? [`video/x-raw,${blended}`, 'videoconvert'] : []),
    `video/x-raw,${fieldsOf(row, composition, base.rate)}`,
    'appsink name=out sync=false',
  ];
  return {
    framework: 'gstreamer',
    pipeline: [output.join(' ! '), ...branches].join(' '),
    ...plan,
    overlays: row.takesOverlays ? { 'mixer.sink': overlaysOf(request) } : undefined,
    sinks: { out: observe },
  };
}
