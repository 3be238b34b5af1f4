import type { AvGraphInput, AvGraphPlan, AvMuxer } from '../../model/av-graph.ts';
import { CODECS, type Codec } from '../../model/codec.ts';
import type { Api, Target } from '../../model/target.ts';
import { avInputOf } from '../decode/decode.ts';
import { Unsupported } from '../unsupported.ts';
import { requireEncoder } from './encoders.ts';
import { newBitrateOptions, optionsOf } from './options.ts';
import { COLOUR_STANDARDS, type EncodeOutput, type EncodeRequest, layoutOf, scheduleOf } from './request.ts';

const SCALERS: Readonly<Partial<Record<Api, string>>> = {
  va: 'scale_vaapi',
  vulkan: 'scale_vulkan',
  nvcodec: 'scale_cuda',
};
/** A decoder's pool is fixed, and an encoder holds on to the frames that it reorders or looks ahead at. */
const FRAMES_HELD = '16';

/** The layout of the pictures that are fed. libavcodec's JPEG encoder knows full range by the format's name. */
export function avLayoutOf(target: Target, { codec, shape }: Pick<EncodeRequest, 'codec' | 'shape'>): string {
  const layout = layoutOf('ffmpeg', target.api, shape.format);
  return codec === 'jpeg' && !target.avDevice ? layout.replace(/^yuv(4\d\dp)$/, 'yuvj$1') : layout;
}

function inputOf(target: Target, request: EncodeRequest): AvGraphInput {
  const { input } = request;
  if (input.kind === 'file') {
    const decoded = avInputOf(target, input.bitstream);
    const pool = decoded.hardware && { extra_hw_frames: FRAMES_HELD };
    return { kind: 'file', ...decoded, decoderOptions: { ...decoded.decoderOptions, ...pool } };
  }
  const { timeBase, frames } = scheduleOf(input);
  const { colour, aspectRatio, rate } = input;
  const described = colour && { ...COLOUR_STANDARDS[colour.standard].av, range: colour.range === 'full' ? 'pc' : 'tv' };
  return {
    kind: 'feed',
    format: avLayoutOf(target, request),
    timeBase,
    frameRate: rate,
    colour: described ?? (request.codec === 'jpeg' ? { range: 'pc' } : undefined),
    aspectRatio,
    items: frames.map((frame) => ({ kind: 'frame', ...frame })),
  };
}

function filtersOf(target: Target, { input, shape }: EncodeRequest): string | undefined {
  if (input.kind === 'pictures') return target.avDevice && 'hwupload';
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
  };
}
