import type { Codec } from '../../model/codec.ts';
import { CODECS } from '../../model/codec.ts';
import { hdrCapsFields } from '../../model/description.ts';
import { type Size, samplingOf } from '../../model/picture.ts';
import type { FeedItem, GstPlan, PropertyValues, Step } from '../../model/plan.ts';
import type { Api, Target } from '../../model/target.ts';
import { NANOSECOND_BASE, rescale } from '../../model/time.ts';
import { gstDecodeChain, gstParseChain } from '../decode/decode.ts';
import { elementOf, Unsupported } from '../unsupported.ts';
import { requireEncoder } from './encoders.ts';
import { CONVERTED_RGB, layoutFor, layoutOf } from './layouts.ts';
import { newBitrateOptions, optionsOf } from './options.ts';
import {
  COLOUR_STANDARDS,
  type EncodeOutput,
  type EncodeRequest,
  extraTrackOf,
  type FedPictures,
  scheduleOf,
} from './request.ts';
import type { EncodeSettings } from './settings.ts';

const MUXERS: Readonly<Partial<Record<EncodeOutput['container'], string>>> = {
  ivf: 'avmux_ivf',
  mp4: 'mp4mux',
  mov: 'qtmux',
  matroska: 'matroskamux',
  mpegts: 'mpegtsmux',
  mxf: 'mxfmux',
};

/** Raw video in each API's own memory, and what scales it there. */
export const GST_MEMORIES: Readonly<Record<Api, { caps: string; scaler?: string; upload?: string }>> = {
  software: { caps: 'video/x-raw', scaler: 'videoscale' },
  other: { caps: 'video/x-raw' },
  va: { caps: 'video/x-raw(memory:VAMemory)', scaler: 'vapostproc' },
  vulkan: { caps: 'video/x-raw(memory:VulkanImage)', upload: 'vulkanupload' },
  nvcodec: { caps: 'video/x-raw(memory:CUDAMemory)', scaler: 'cudascale' },
};

const CONVERTERS: Readonly<Partial<Record<Api, string>>> = { software: 'videoconvert', va: 'vapostproc' };

/** An encoder's properties, apart from the fields of its output caps. */
export function gstSettingsOf(target: Target, settings: EncodeSettings): Record<'properties' | 'fields', string[][]> {
  const all = Object.entries(optionsOf(requireEncoder(target, settings), settings));
  const fields = all.filter(([name]) => name.startsWith('caps.')).map(([name, value]) => [name.slice(5), value]);
  return { properties: all.filter(([name]) => !name.startsWith('caps.')), fields };
}

function encoderWithCaps(target: Target, settings: EncodeSettings, name: string): string[] {
  const { codec } = settings;
  const { properties, fields } = gstSettingsOf(target, settings);
  const words = properties.map(([property, value = '']) => `${property}=${value.includes('=') ? `"${value}"` : value}`);
  const framing = CODECS[codec].bareContainer === 'annexb' ? ['stream-format=byte-stream'] : [];
  const caps = [CODECS[codec].gstMediaType, ...framing, ...fields.map(([field, value]) => `${field}=(string)${value}`)];
  return [[elementOf(target, requireEncoder(target, settings).name), `name=${name}`, ...words].join(' '), caps.join()];
}

function uploadOf(target: Target): string[] {
  const { upload } = GST_MEMORIES[target.api];
  return upload ? [elementOf(target, upload)] : [];
}

function parserOf(target: Target, codec: Codec, name: string): string[] {
  const parser = CODECS[codec].gstParser;
  return parser && codec !== 'jpeg' ? [`${elementOf(target, parser)} name=${name}`] : [];
}

/** From raw frames in system memory, in the layout that `layoutOf` names, to parsed ones. Throws `Unsupported`. */
export function gstEncodeChain(target: Target, settings: EncodeSettings, name = 'encoder'): string[] {
  const parser = parserOf(target, settings.codec, name === 'encoder' ? 'parser' : `${name}-parser`);
  return [...uploadOf(target), ...encoderWithCaps(target, settings, name), ...parser];
}

function colorimetryOf({ shape }: EncodeRequest, { colour, convertsRgb }: FedPictures): string | undefined {
  if (convertsRgb || samplingOf(shape.format).rgb) return CONVERTED_RGB.gstreamer.colorimetry;
  return colour && `${colour.range === 'full' ? 1 : 2}:${COLOUR_STANDARDS[colour.standard].gst}`;
}

function gstRawCaps(target: Target, request: EncodeRequest, input: FedPictures, size: Size = request.shape): string {
  const { rate, convertsRgb, aspectRatio = { num: 1, den: 1 } } = input;
  const format = convertsRgb
    ? CONVERTED_RGB.gstreamer.layout
    : layoutFor(requireEncoder(target, request), request.shape.format);
  const colorimetry = colorimetryOf(request, input);
  return [
    `video/x-raw,format=${format},width=${size.width},height=${size.height},framerate=${rate.num}/${rate.den}`,
    `pixel-aspect-ratio=${aspectRatio.num}/${aspectRatio.den},interlace-mode=progressive`,
    ...(colorimetry ? [`colorimetry=(string)${colorimetry}`] : []),
    ...(request.hdr ? [hdrCapsFields(request.hdr)] : []),
  ].join();
}

function conversionOf(target: Target, { shape }: EncodeRequest): string[] {
  const converter = CONVERTERS[target.api];
  if (!converter) throw new Unsupported('Frameproof converts RGB for an encoder only in software and on VA-API');
  const format = layoutOf('gstreamer', target.api, shape.format);
  const caps = `${GST_MEMORIES[target.api].caps},format=${format},colorimetry=${CONVERTED_RGB.gstreamer.asYuv}`;
  return [elementOf(target, converter), caps];
}

/** Each frame, after the caps and events that go before it. */
function feedOf(target: Target, request: EncodeRequest, input: FedPictures): FeedItem[][] {
  const { timeBase, frames } = scheduleOf(input);
  const inNanoseconds = (ticks: bigint): bigint => rescale(ticks, timeBase, NANOSECOND_BASE);
  let lastCaps = '';
  return frames.map(({ source, index, pts, duration, timecode }, position) => {
    const items: FeedItem[] = [];
    const caps = gstRawCaps(target, request, input, source.kind === 'generated' ? source : request.shape);
    if (caps !== lastCaps) items.push({ kind: 'caps', caps });
    lastCaps = caps;
    if (request.keyframes?.includes(position))
      items.push({ kind: 'event', structure: 'GstForceKeyUnit, all-headers=true' });
    const start = pts ?? 0n;
    const times = {
      pts: pts && inNanoseconds(pts),
      duration: duration && inNanoseconds(start + duration) - inNanoseconds(start),
    };
    return [...items, { kind: 'frame', source, index, ...times, timecode }];
  });
}

type Front = Pick<GstPlan, 'feeds' | 'steps' | 'properties'> & { chain: string[]; watch: string[] };

function fedFront(target: Target, request: EncodeRequest, input: FedPictures): Front {
  const { change } = request;
  const frames = feedOf(target, request, input);
  const source = 'appsrc name=source';
  const end = { kind: 'eos' } as const;
  const intake = input.convertsRgb ? conversionOf(target, request) : uploadOf(target);
  if (!change) return { chain: [source, ...intake], watch: [], feeds: { source: [...frames.flat(), end] } };
  // The gate drops this marker, which reaches it only once the encoder has taken the frame before.
  const marker: FeedItem = { kind: 'bytes', data: new Uint8Array(1), delta: true };
  const steps: Step[] = [
    { do: 'state', state: 'playing', async: true },
    { do: 'wait', until: { frames: change.atFrame + 1, track: 'gate.sink' } },
    { do: 'set', properties: { encoder: newBitrateOptions(requireEncoder(target, request), change.kbps) } },
    { do: 'feed', source: 'source', items: [...frames.slice(change.atFrame).flat(), end] },
    { do: 'wait', until: 'eos' },
  ];
  const chain = [source, 'identity name=gate drop-buffer-flags=delta-unit', ...intake];
  return { chain, watch: ['gate.sink'], feeds: { source: [...frames.slice(0, change.atFrame).flat(), marker] }, steps };
}

function decodingFront(
  target: Target,
  request: EncodeRequest,
  input: Exclude<EncodeRequest['input'], FedPictures>,
): Front {
  if (request.change || request.keyframes) throw new Error('a transcode takes no forced keyframe or new bitrate');
  const { bitstream, scale } = input;
  const { caps, scaler } = GST_MEMORIES[target.api];
  const chain = ['filesrc name=source', ...gstParseChain(target, bitstream)];
  chain.push(...gstDecodeChain(target, bitstream.codec, 'decoder', true), caps);
  if (scale && !scaler) throw new Unsupported("GStreamer has no element that scales in this API's memory");
  if (scale && scaler)
    chain.push(elementOf(target, scaler), `${caps},width=${request.shape.width},height=${request.shape.height}`);
  return { chain, watch: [], properties: { source: { location: bitstream.file } } };
}

/** The branch of the tee that ends in each extra encoder's sink. */
function extraBranches(target: Target, request: EncodeRequest): { sink: string; chain: string[] }[] {
  return (request.extraEncoders ?? []).map((changes, index) => {
    const sink = extraTrackOf(index);
    const encoder = encoderWithCaps(target, { ...request, ...changes }, `${sink}-encoder`);
    return { sink, chain: ['split.', 'queue', ...encoder, `appsink name=${sink} sync=false`] };
  });
}

export function planGstEncode(target: Target, request: EncodeRequest): GstPlan {
  const { input, output, codec, options = {} } = request;
  const { chain, watch, ...front } =
    input.kind === 'pictures' ? fedFront(target, request, input) : decodingFront(target, request, input);
  const properties: PropertyValues = { ...front.properties, encoder: options };
  const extras = extraBranches(target, request);
  if (extras.length > 0) chain.push('tee name=split', 'queue');
  chain.push(...encoderWithCaps(target, request, 'encoder'));
  if (output) {
    const muxer = MUXERS[output.container];
    chain.push(...parserOf(target, codec, 'parser'));
    if (muxer) chain.push(`${elementOf(target, muxer)} name=muxer`);
    if (muxer) properties.muxer = output.options ?? {};
    properties.file = { location: output.file };
  }
  chain.push(output ? 'filesink name=file' : 'appsink name=out sync=false');
  const sinks = [...(output ? [] : ['out']), ...extras.map(({ sink }) => sink)];
  return {
    framework: 'gstreamer',
    pipeline: [chain, ...extras.map((extra) => extra.chain)].map((branch) => branch.join(' ! ')).join(' '),
    ...front,
    properties,
    sinks: Object.fromEntries(sinks.map((sink) => [sink, { packetData: true }])),
    watch: [...watch, 'encoder.sink', 'encoder.src'],
  };
}
