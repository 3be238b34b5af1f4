// src/plans/encode: plans that encode, and how each encoder is told each setting.

import semver from 'semver';
import type { TargetEngine } from '../../engine/case-context.ts';
import type { AvGraphPlan } from '../../model/av-graph.ts';
import { FRAMEWORKS, perFramework } from '../../model/framework.ts';
import { type Size, samplingOf } from '../../model/picture.ts';
import type { GstPlan } from '../../model/plan.ts';
import type { Target } from '../../model/target.ts';
import { type Trace, type Track, trackOf } from '../../model/trace.ts';
import {
  advertisedSize,
  type EncoderChoice,
  encodableSize,
  type SizeLimit,
  whyCannotEncode,
} from '../../targets/support/encoding.ts';
import { elementOf, Unsupported } from '../unsupported.ts';
import type { EncoderRow } from './encoders.ts';
import { encoderOf, requireEncoder } from './encoders.ts';
import { AV_LAYOUTS_SINCE, layoutFor } from './layouts.ts';
import { optionsOf } from './options.ts';
import { planAvEncode } from './plan-av.ts';
import { gstSettingsOf, planGstEncode } from './plan-gst.ts';
import type { EncodeRequest } from './request.ts';
import type { EncodeSettings } from './settings.ts';

/**
 * In GStreamer the elements are named `source`, `decoder`, `encoder`, `parser` and `muxer`, and the pads `encoder.sink`
 * and `encoder.src` are watched. Throws `Unsupported` for what the tables lack; `requireEncodable` asks the build.
 */
export function planEncode(target: Target, request: EncodeRequest): GstPlan | AvGraphPlan {
  return perFramework(target, { gstreamer: planGstEncode, ffmpeg: planAvEncode })(target, request);
}

/** The encoder's packets, before any parser or muxer. They have their bytes if the request had no `output`. */
export function encodedTrack(trace: Trace): Track {
  return trackOf(trace, 'out' in trace.tracks ? 'out' : 'encoder.src');
}

/** By name, each with its named values. */
function requireOptions(
  encoder: string,
  asked: readonly string[][],
  known: Record<string, string[] | undefined>,
): void {
  for (const [name = '', value = ''] of asked) {
    const choices = known[name];
    if (!choices) throw new Unsupported(`${encoder} has no "${name}" setting on this target`);
    const isNamed = choices.length > 0 && /^[a-z]/i.test(value);
    if (isNamed && !choices.includes(value))
      throw new Unsupported(`${encoder} has no ${name}=${value} on this target, only ${choices.join(', ')}`);
  }
}

/** Caps as text list a field's values in every structure that has it. */
function requireInCaps(element: string, caps: string | undefined, field: string, value: string): void {
  const lists = [...(caps ?? '').matchAll(new RegExp(`[ ,]${field}=(?:\\(string\\))?(\\{[^}]*\\}|[^,;]+)`, 'g'))];
  const values = lists.flatMap(([, list = '']) => list.replace(/\(string\)|[{}"\\ ]/g, '').split(','));
  if (values.length > 0 && !values.includes(value))
    throw new Unsupported(`${element} does not offer ${field} ${value} on this target`);
}

/** An element may take less than its driver does: `nv*enc` round the least size up to whole macroblocks. */
function requireSizeInCaps(element: string, caps: string | undefined, size: Size): void {
  for (const side of ['width', 'height'] as const) {
    const ranges = [...(caps ?? '').matchAll(new RegExp(`${side}=\\(int\\)\\[ (\\d+), (\\d+)`, 'g'))];
    if (
      ranges.length > 0 &&
      !ranges.some(([, least, most]) => size[side] >= Number(least) && size[side] <= Number(most))
    )
      throw new Unsupported(`${element} does not offer a ${side} of ${size[side]} on this target`);
  }
}

function requireRelease({ framework, versions }: Target, since: string | undefined, what: string): void {
  const version = semver.coerce(versions[framework]);
  if (since && version && !semver.satisfies(version, `>=${since}`))
    throw new Unsupported(`${what} only from ${FRAMEWORKS[framework].label} ${since} on`);
}

type ShapedSettings = EncodeSettings & Pick<EncodeRequest, 'shape'>;

async function requireInFfmpeg(
  { target, engine }: TargetEngine,
  row: EncoderRow,
  request: ShapedSettings,
): Promise<void> {
  const { options, pixelFormats } = await engine.call('avDescribe', { kind: 'encoder', name: row.name });
  requireOptions(row.name, Object.entries(optionsOf(row, request)), options);
  const layout = layoutFor(row, request.shape.format);
  requireRelease(target, AV_LAYOUTS_SINCE[layout], `there is a ${layout} format`);
  // Nothing else shows which NVENC headers FFmpeg was built with. Those of SDK 13 brought both.
  if (request.hdr && row.api === 'nvcodec' && !pixelFormats.includes('nv16'))
    throw new Unsupported(`${row.name} writes HDR10 metadata only if it is built with NVIDIA's SDK 13 or later`);
  if (!target.avDevice && !pixelFormats.includes(layout)) throw new Unsupported(`${row.name} does not take ${layout}`);
}

async function requireInGstreamer(
  { target, engine }: TargetEngine,
  row: EncoderRow,
  request: ShapedSettings,
): Promise<void> {
  const element = elementOf(target, row.name);
  const described = await engine.call('gstDescribe', element);
  const { properties, fields } = gstSettingsOf(target, request);
  const known = Object.entries(described.properties).map(([name, { choices = [] }]) => [name, choices]);
  requireOptions(element, properties, Object.fromEntries(known));
  requireInCaps(element, described.sinkCaps, 'format', layoutFor(row, request.shape.format));
  requireSizeInCaps(element, described.sinkCaps, request.shape);
  for (const [field = '', value = ''] of fields) requireInCaps(element, described.sourceCaps, field, value);
}

function choiceOn(target: Target, settings: EncodeSettings): EncoderChoice {
  const { codec, profile } = settings;
  return { codec, profile, lowPower: encoderOf(target, settings)?.variant === 'lp' };
}

/** Throws `Unsupported` if the target's driver states no such limit. */
export function sizeAtLimit(target: Target, settings: EncodeSettings, limit: SizeLimit): Size {
  const size = advertisedSize(target, choiceOn(target, settings), limit);
  if (typeof size === 'string') throw new Unsupported(size);
  return size;
}

/** Footage that is not about its size, enlarged if need be to a size that the target's encoder takes. */
export function fitted<Footage extends Size>(target: Target, settings: EncodeSettings, footage: Footage): Footage {
  return { ...footage, ...encodableSize(target, choiceOn(target, settings), footage) };
}

/** Throws `Unsupported` unless the driver and this build of the encoder have all that the request needs. */
export async function requireEncodable(
  on: TargetEngine,
  request: ShapedSettings,
  ignoresDriver = false,
): Promise<void> {
  const { target } = on;
  const { rate, effort, shape } = request;
  const row = requireEncoder(target, request);
  // A GPU's encoder turns RGB into 4:2:0.
  const format = samplingOf(shape.format).rgb ? 'yuv420p' : shape.format;
  const needs = { ...request, ...shape, format, lowPower: row.variant === 'lp', rateMode: rate?.mode };
  const refusal = whyCannotEncode(target, { ...needs, qualityLevels: effort !== undefined });
  if (refusal && !ignoresDriver) throw new Unsupported(refusal);
  if (request.hdr) requireRelease(target, row.dialect.writesHdrSince, `${row.name} writes HDR10 metadata`);
  await perFramework(target, { gstreamer: requireInGstreamer, ffmpeg: requireInFfmpeg })(on, row, request);
}
