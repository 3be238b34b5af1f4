// src/targets/support: deciding from what a driver advertises whether a case can be asked of it.
import { CODECS, type Codec } from '../../model/codec.ts';
import type { Capability } from '../../model/device.ts';
import { chromaOf, type Shape, type Size, samplingOf, sizeText } from '../../model/picture.ts';
import type { StreamInfo } from '../../model/stream.ts';
import type { Target } from '../../model/target.ts';
import { driverOf } from '../../model/target.ts';
import { frameworkLimit } from './framework-limits.ts';

type Operation = Capability['operation'];

/** A profile that is decoded as another, as both frameworks ask for it. */
const DECODED_AS: Readonly<Record<string, string>> = {
  'h264 Baseline': 'Constrained Baseline',
  'h264 High 10 Intra': 'High 10',
  'h264 High 4:2:2 Intra': 'High 4:2:2',
  'h264 High 4:4:4 Intra': 'High 4:4:4 Predictive',
};

/** A wider profile that stands in where it is missing. Not on Vulkan, where a session names the exact profile. */
const WIDER: Readonly<Record<string, string>> = {
  'h264 Constrained Baseline': 'Main',
  'h265 Main Still Picture': 'Main',
  'h266 Main 10 Still Picture': 'Main 10',
  'h266 Multilayer Main 10 Still Picture': 'Multilayer Main 10',
};

export const listed = (items: readonly string[]): string => new Intl.ListFormat('en-GB').format(new Set(items));

function formatText(chroma: string, depth: number): string {
  return `${depth}-bit ${[...chroma].join(':')}`;
}

/** What the driver advertises for a codec and profile, or why there is nothing. */
export function capabilitiesFor(
  target: Target,
  operation: Operation,
  codec: Codec,
  profile?: string | null,
): Capability[] | string {
  const label = CODECS[codec].label;
  const all = driverOf(target)?.capabilities.filter((one) => one.operation === operation && one.codec === codec) ?? [];
  if (all.length === 0) return `the driver does not ${operation} ${label}`;
  if (!profile || codec === 'vp8') return all;
  const asked = DECODED_AS[`${codec} ${profile}`] ?? profile;
  const wider = operation === 'decode' && target.api !== 'vulkan' ? WIDER[`${codec} ${asked}`] : undefined;
  const matching = all.filter((one) => one.profile.toLowerCase() === asked.toLowerCase() || one.profile === wider);
  if (matching.length > 0) return matching;
  const offered = listed(all.map((one) => one.profile));
  return codec === 'jpeg'
    ? `${profile.toLowerCase()} JPEG: the driver ${operation}s ${offered.toLowerCase()} only`
    : `${label} ${profile}: the driver ${operation}s ${offered} only`;
}

function sizeProblem({ codec, minSize, maxSize, maxMacroblocks }: Capability, size: Size): string | undefined {
  // Drivers limit the coded size.
  const block = CODECS[codec].blockSize;
  const width = Math.ceil(size.width / block) * block;
  const height = Math.ceil(size.height / block) * block;
  const say = (limit: string): string => `${CODECS[codec].label} ${limit}; the stream is ${sizeText(size)}`;
  if (minSize && (width < minSize.width || height < minSize.height)) return say(`needs at least ${sizeText(minSize)}`);
  if (maxSize && (size.width > maxSize.width || size.height > maxSize.height))
    return say(`goes up to ${sizeText(maxSize)}`);
  if (maxMacroblocks && (width * height) / 256 > maxMacroblocks) return say(`goes up to ${maxMacroblocks} macroblocks`);
  return undefined;
}

function toolProblem({ codec, maxLevel, interlaced, filmGrain }: Capability, stream: StreamInfo): string | undefined {
  const { label, levelName, unboundedLevel } = CODECS[codec];
  const { level } = stream;
  if (maxLevel !== undefined && level !== null && level > maxLevel && level !== unboundedLevel)
    return `${label} goes up to level ${levelName(maxLevel)}; the stream is level ${levelName(level)}`;
  if (stream.interlaced && interlaced === false) return `interlaced ${label}: the driver decodes progressive only`;
  if (stream.filmGrain && filmGrain === false) return `${label} with film grain: the driver does not apply it`;
  return undefined;
}

/** Undefined if any one of the capabilities, which are of one codec and profile, covers the shape. */
export function shapeProblem(
  capabilities: readonly Capability[],
  shape: Shape,
  otherProblem: (capability: Capability) => string | undefined = () => undefined,
): string | undefined {
  const sampling = samplingOf(shape.format);
  const chroma = chromaOf(sampling);
  const fitting = capabilities.filter((one) => one.chromas.includes(chroma) && one.depths.includes(sampling.depth));
  const [first] = capabilities;
  if (first && fitting.length === 0) {
    const offered = capabilities.flatMap((one) =>
      one.depths.flatMap((depth) => one.chromas.map((each) => formatText(each, depth))),
    );
    const subject = `${formatText(chroma, sampling.depth)} ${CODECS[first.codec].label}`;
    return `${subject}: the driver ${first.operation}s ${first.profile} in ${listed(offered)} only`;
  }
  const problems = fitting.map((one) => sizeProblem(one, shape) ?? otherProblem(one));
  return problems.includes(undefined) ? undefined : problems[0];
}

/** Tools that no API has a way to advertise, because no GPU has them. */
function beyondAnyDriver(
  { api }: Target,
  { codec, shapes, baselineTool, exactProfile }: StreamInfo,
): string | undefined {
  if (api !== 'vulkan' && exactProfile?.endsWith(' 16')) return `H.265 ${exactProfile}: the API has no 16-bit profile`;
  if (codec === 'jpeg' && shapes.map(({ format }) => samplingOf(format)).some(({ rgb, planes }) => rgb || planes === 4))
    return 'RGB or CMYK JPEG: the hardware path takes YCbCr and grey only';
  return baselineTool && `H.264 Baseline with ${baselineTool}: the driver decodes Constrained Baseline only`;
}

/** Why a GPU target cannot be expected to decode a stream. Undefined if it can, and on any other target. */
export function whyUnsupported(target: Target, stream: StreamInfo): string | undefined {
  if (!driverOf(target)) return undefined;
  const capabilities = capabilitiesFor(target, 'decode', stream.codec, stream.profile);
  if (typeof capabilities === 'string') return capabilities;
  if (target.avDevice && !target.offers[`hwaccel:${CODECS[stream.codec].avName}`])
    return `FFmpeg ${target.versions.ffmpeg} has no ${target.avDevice.type} path for ${CODECS[stream.codec].label}`;
  const problems = stream.shapes.map((shape) => shapeProblem(capabilities, shape, (one) => toolProblem(one, stream)));
  return problems.find(Boolean) ?? beyondAnyDriver(target, stream) ?? frameworkLimit(target, stream);
}

const HARDWARE_CODEC = /^((va|vulkan|nv)\w+(dec|enc)|hwaccel:\w+|encoder:\w+_(vaapi|vulkan|nvenc))$/;

/** False for a GPU target that has only filters, such as lavapipe's, which the codec suites leave out. */
export function hasCodecs(target: Target): boolean {
  const driver = driverOf(target);
  if (!driver) return true;
  return driver.capabilities.length > 0 && Object.keys(target.offers).some((name) => HARDWARE_CODEC.test(name));
}
