import type { AvColour, AvEncoder, AvGraphInput, AvGraphPlan, AvMuxer } from '../../model/av-graph.ts';
import { CODECS, type Codec } from '../../model/codec.ts';
import { samplingOf } from '../../model/picture.ts';
import type { Api, Target } from '../../model/target.ts';
import { avInputOf } from '../decode/decode.ts';
import { Unsupported } from '../unsupported.ts';
import { requireEncoder } from './encoders.ts';
import { CONVERTED_RGB, layoutFor } from './layouts.ts';
import { newBitrateOptions, optionsOf } from './options.ts';
import {
  COLOUR_STANDARDS,
  type EncodeOutput,
  type EncodeRequest,
  extraTrackOf,
  type FedPictures,
  scheduleOf,
} from './request.ts';

const SCALERS: Readonly<Partial<Record<Api, string>>> = {
  va: 'scale_vaapi',
  vulkan: 'scale_vulkan',
  nvcodec: 'scale_cuda',
};
/** A decoder's pool is fixed, and an encoder holds on to the frames that it reorders or looks ahead at. */
const FRAMES_HELD = '16';

/** As a share of the codec's range of quantisers. */
const REGION_OFFSET = '-1/5';
/** Each converts RGB to the layout that the API's encoders take. */
const CONVERTERS: Readonly<Partial<Record<Api, string>>> = {
  software: `scale=${CONVERTED_RGB.ffmpeg.asYuv},format=yuv420p`,
  va: `scale_vaapi=format=nv12:${CONVERTED_RGB.ffmpeg.asYuv}`,
};

function colourOf({ codec, shape }: EncodeRequest, { colour, convertsRgb }: FedPictures): AvColour | undefined {
  if (convertsRgb || samplingOf(shape.format).rgb) return { ...COLOUR_STANDARDS.bt709.av, matrix: 'gbr', range: 'pc' };
  if (colour) return { ...COLOUR_STANDARDS[colour.standard].av, range: colour.range === 'full' ? 'pc' : 'tv' };
  return codec === 'jpeg' ? { range: 'pc' } : undefined;
}

function inputOf(target: Target, request: EncodeRequest): AvGraphInput {
  const { input } = request;
  if (input.kind === 'file') {
    const decoded = avInputOf(target, input.bitstream);
    const pool = decoded.hardware && { extra_hw_frames: FRAMES_HELD };
    return { kind: 'file', ...decoded, decoderOptions: { ...decoded.decoderOptions, ...pool } };
  }
  const { timeBase, frames } = scheduleOf(input);
  const { aspectRatio, rate, convertsRgb } = input;
  return {
    kind: 'feed',
    format: convertsRgb
      ? CONVERTED_RGB.ffmpeg.layout
      : layoutFor(requireEncoder(target, request), request.shape.format),
    timeBase,
    frameRate: rate,
    colour: colourOf(request, input),
    hdr: request.hdr,
    aspectRatio,
    items: frames.map((frame) => ({ kind: 'frame', ...frame })),
  };
}

function fedFilters(target: Target, { region }: EncodeRequest, { convertsRgb }: FedPictures): string[] {
  const filters = target.avDevice ? ['hwupload'] : [];
  if (convertsRgb) {
    const converter = CONVERTERS[target.api];
    if (!converter) throw new Unsupported('Frameproof converts RGB for an encoder only in software and on VA-API');
    filters.push(converter);
  }
  if (region) filters.unshift(`addroi=${region.x}:${region.y}:${region.width}:${region.height}:${REGION_OFFSET}`);
  return filters;
}

function filtersOf(target: Target, request: EncodeRequest): string | undefined {
  const { input, shape } = request;
  if (input.kind === 'pictures') return fedFilters(target, request, input).join() || undefined;
  if (!input.scale) return undefined;
  const scaler = SCALERS[target.api] ?? 'scale';
  if (!target.offers[`filter:${scaler}`]) throw new Unsupported(`this FFmpeg has no ${scaler} filter`);
  return `${scaler}=w=${shape.width}:h=${shape.height}`;
}

function muxerOf({ container, ...rest }: EncodeOutput, codec: Codec): AvMuxer {
  return {
    ...rest,
    muxer: container === CODECS[codec].bareContainer && container !== 'ivf' ? CODECS[codec].avName : container,
  };
}

export function planAvEncode(target: Target, request: EncodeRequest): AvGraphPlan {
  const { codec, input, output, change, keyframes } = request;
  const row = requireEncoder(target, request);
  const countsFrames = input.kind === 'pictures' && (codec === 'mpeg2' || output?.container === 'mxf');
  const extras = request.extraEncoders?.map((changes, index): [string, AvEncoder] => [
    extraTrackOf(index),
    { name: row.name, options: optionsOf(row, { ...request, ...changes }) },
  ]);
  return {
    framework: 'ffmpeg-graph',
    device: target.avDevice,
    inputs: [inputOf(target, request)],
    filters: filtersOf(target, request),
    onDevice: target.avDevice !== undefined,
    observe: { skipPixels: true, packetData: !output },
    encoder: {
      name: row.name,
      options: { ...optionsOf(row, request), ...request.options },
      timeBase: countsFrames ? { num: input.rate.den, den: input.rate.num } : undefined,
      changes: change && [{ atFrame: change.atFrame, options: newBitrateOptions(row, change.kbps) }],
      keyframes,
      output: output && muxerOf(output, codec),
    },
    moreEncoders: extras && Object.fromEntries(extras),
  };
}
