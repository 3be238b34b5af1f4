import { registryOf } from '../../engine/registry.ts';
import { type PixelFormat, parseFormat } from '../../model/picture.ts';
import type { AvDecodePlan, CommandPlan, GstPlan, Observation, Plan } from '../../model/plan.ts';
import type { Stack } from '../../model/stack.ts';
import type { AvDevice, TargetRecord } from '../../model/target.ts';
import type { FrameRecord, Trace } from '../../model/trace.ts';
import { shellLine, shellWord } from '../../system/shell.ts';

interface FormatNames {
  gstreamer: string;
  /** As FFmpeg downloads it from a device. */
  surface?: string;
  /** videocodectestsink does not take it. */
  needsMd5sum?: true;
}

const FORMATS: Readonly<Record<PixelFormat, FormatNames>> = {
  yuv420p: { gstreamer: 'I420', surface: 'nv12' },
  yuv420p10le: { gstreamer: 'I420_10LE', surface: 'p010le' },
  yuv420p12le: { gstreamer: 'I420_12LE', surface: 'p012le' },
  yuv422p: { gstreamer: 'Y42B', surface: 'nv16' },
  yuv422p10le: { gstreamer: 'I422_10LE', surface: 'p210le' },
  yuv422p12le: { gstreamer: 'I422_12LE', surface: 'p212le' },
  yuv444p: { gstreamer: 'Y444', surface: 'yuv444p' },
  yuv444p10le: { gstreamer: 'Y444_10LE' },
  yuv444p12le: { gstreamer: 'Y444_12LE' },
  gray: { gstreamer: 'GRAY8', needsMd5sum: true },
  gbrp: { gstreamer: 'GBR', needsMd5sum: true },
  gbrp10le: { gstreamer: 'GBR_10LE', needsMd5sum: true },
  gbrp12le: { gstreamer: 'GBR_12LE', needsMd5sum: true },
};

const AV_CHECKSUM_MUXERS = {
  md5: ['framemd5'],
  adler32: ['framecrc'],
  crc32: ['framehash', '-hash', 'crc32'],
  sha1: ['framehash', '-hash', 'sha160'],
  sha256: ['framehash', '-hash', 'sha256'],
  sha512: ['framehash', '-hash', 'sha512'],
} as const;

/** A word of a pipeline description: quoted text stays with its word. */
const PIPELINE_WORD = /(?:[^\s"]|"(?:[^"\\]|\\.)*")+/g;

function inStack(stack: Stack, words: readonly string[], env: Record<string, string> = {}): string {
  return shellLine([...stack.launcher, ...words], { ...env, ...stack.env });
}

function gstValue(value: string): string {
  return /^[\w/.+-]+$/.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`;
}

/** The words that take the place of the appsink, gst-launch-1.0's option for them, and the rest of the line. */
function gstChecksum(observe: Observation, frames: readonly FrameRecord[]): [string, string, string] {
  const names = FORMATS[frames[0]?.format ?? observe.conformTo ?? ''];
  const convert = `videoconvert dither=none chroma-mode=none matrix-mode=none ! ${names ? `video/x-raw,format=${names.gstreamer} ! ` : ''}`;
  // checksumsink and fdsink take whole buffers, so they suit only rows without padding.
  const isUnpadded = frames.every(({ width, height }) => width % 8 === 0 && height % 2 === 0);
  if (observe.checksum?.[0]?.algorithm === 'md5' && isUnpadded) return [`${convert}checksumsink hash=md5`, '-q', ''];
  if (names?.needsMd5sum) return [`${convert}fdsink`, '-q', ' | md5sum'];
  return [`${convert}videocodectestsink`, '-m', " | grep -o 'checksum=.*'"];
}

function gstCommand(stack: Stack, plan: GstPlan, frames: readonly FrameRecord[]): string | undefined {
  const [sink, ...otherSinks] = Object.entries(plan.sinks ?? {});
  if (!sink || otherSinks.length > 0 || plan.feeds || plan.steps) return undefined;
  const [ending, option, rest] = gstChecksum(sink[1], frames);
  const described = plan.pipeline.replace(/\bappsink\b[^!]*$/, ending);
  if (described === plan.pipeline) return undefined;
  const settingsOf = (element: string): string[] =>
    Object.entries(plan.properties ?? {}).flatMap(([object, values]) => {
      const [owner, pad] = object.split('.');
      return owner === element
        ? Object.entries(values).map(([name, value]) => `${pad ? `${pad}::` : ''}${name}=${gstValue(value)}`)
        : [];
    });
  const words = (described.match(PIPELINE_WORD) ?? []).flatMap((word) => [
    word,
    ...(word.startsWith('name=') ? settingsOf(word.slice(5)) : []),
  ]);
  // GStreamer's own registry would keep the elements of whichever environment last wrote it.
  const isOwnEnvironment = stack.launcher.length > 0 || Object.keys(stack.env).length > 0;
  const start = inStack(
    stack,
    ['gst-launch-1.0', '--no-fault', option],
    isOwnEnvironment ? { GST_REGISTRY: registryOf(stack) } : {},
  );
  return `${start} ${words.map((word) => (word === '!' ? word : shellWord(word))).join(' ')}${rest}`;
}

function avOptions(options: Record<string, string> = {}): string[] {
  return Object.entries(options).flatMap(([name, value]) => [`-${name}`, value]);
}

function avDeviceOptions({ type, name, options = {} }: AvDevice): string[] {
  const device = [`${type}=gpu:${name}`, ...Object.entries(options).map((setting) => setting.join('='))].join(',');
  return ['-init_hw_device', device, '-hwaccel', type, '-hwaccel_device', 'gpu', '-hwaccel_output_format', type];
}

/** Filters that repack a frame into canonical form, and fail rather than let a software fallback through. */
function avFilters({ input, observe }: AvDecodePlan, frame: FrameRecord | undefined): string[] {
  const format = frame?.format ?? observe.conformTo;
  const arrived = frame?.nativeFormat ?? (input.hardware ? (FORMATS[format ?? '']?.surface ?? 'nv12') : format);
  const download = input.hardware ? ['hwdownload', `format=${arrived}`] : [];
  if (!format || arrived?.replace('yuvj', 'yuv') === format) return download;
  if (parseFormat(format)?.planes === 1) return [...download, 'extractplanes=y'];
  return [...download, 'scale=in_range=tv:out_range=tv', `format=${format}`];
}

function avCommand(stack: Stack, plan: AvDecodePlan, [frame]: readonly FrameRecord[]): string | undefined {
  const { input, device, observe } = plan;
  if (input.steps) return undefined;
  const filters = avFilters(plan, frame);
  const method = observe.checksum?.[0];
  return inStack(stack, [
    ...['ffmpeg', '-nostdin', '-v', 'warning'],
    ...(input.hardware && device ? avDeviceOptions(device) : []),
    ...['-noautorotate', '-f', input.demuxer, ...avOptions(input.demuxerOptions)],
    ...['-c:v', input.decoder, ...avOptions(input.decoderOptions), '-i', `file:${input.file}`],
    ...['-map', '0:V:0', '-fps_mode', 'passthrough', '-noautoscale'],
    ...(filters.length > 0 ? ['-vf', filters.join(',')] : []),
    ...['-f', ...(method ? AV_CHECKSUM_MUXERS[method.algorithm] : ['md5']), '-'],
  ]);
}

function outsideCommand(stack: Stack, { command, input }: CommandPlan): string {
  const fill = (word: string): string =>
    word
      .split('{output}')
      .map((part) => (part === '' && word !== '' ? '' : shellWord(part.split('{input}').join(input))))
      .join('"$out"');
  const redirect = command.words.some((word) => word.includes('{output}')) ? '' : ' >"$out"';
  const decode = `${inStack(stack, [])} ${command.words.map(fill).join(' ')}${redirect}`.trim();
  const [name, checksum] =
    command.output !== 'y4m'
      ? ['output.yuv', 'md5sum <"$out"']
      : ['output.y4m', 'ffmpeg -nostdin -v warning -i "$out" -f md5 -'];
  return `out="$(mktemp -d)/${name}" && (cd ${shellWord(command.folder)} && ${decode}) && ${checksum}`;
}

/**
 * A shell line that needs no Frameproof, runs the plan and prints a checksum of its frames in canonical form. The
 * trace, if there is one, tells the formats. Nothing for a plan that feeds, seeks or otherwise needs a program.
 */
export function plainCommand(target: TargetRecord, plan: Plan, trace?: Trace): string | undefined {
  const frames = trace?.tracks.out?.frames ?? [];
  // Neither program can be told to hold frames.
  if ('holdsFrames' in plan) return undefined;
  if (plan.framework === 'gstreamer') return gstCommand(target.stack, plan, frames);
  if (plan.framework === 'ffmpeg') return avCommand(target.stack, plan, frames);
  if (plan.framework === 'ffmpeg-program')
    return plan.plainArgs && inStack(target.stack, ['ffmpeg', ...plan.plainArgs], plan.env);
  return plan.framework === 'command' ? outsideCommand(target.stack, plan) : undefined;
}
