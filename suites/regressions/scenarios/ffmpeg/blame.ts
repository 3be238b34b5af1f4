// Whose fault it is, by ffmpeg's log: the line's, nobody's, or that of what is under test.

import { codecWith } from '../../../../src/model/codec.ts';
import type { Finding } from '../../../../src/model/finding.ts';
import type { Target } from '../../../../src/model/target.ts';
import { Unsupported } from '../../../../src/plans/unsupported.ts';
import { whyCannotEncode } from '../../../../src/targets/support/encoding.ts';
import { type Arguments, codecOf } from './arguments.ts';
import { type DeviceType, decodesInHardware, filtersOrEncodesInHardware, hardwareCodecOf } from './hardware.ts';
import { type FfmpegLog, type LoggedStream, type LogLine, UNKNOWN_SOURCE } from './log.ts';

function anyOf(...patterns: string[]): RegExp {
  return new RegExp(patterns.join('|'), 'i');
}

/** Logged as errors over sound streams, or over their timestamps alone. */
const HARMLESS = anyOf(
  'non monotonically increasing dts',
  'mmco: unref short failure',
  'co located POCs unavailable',
  'number of reference frames .* exceeds max',
  'SEI type \\d+ .*truncated',
  'unable to decode APP fields',
);
/** Logged as mere warnings. */
const DAMAGE = /corrupt decoded frame/;
/** The line cannot work on any machine with this FFmpeg. */
const MISTAKE = anyOf(
  'Unrecognized option|Option (\\S+ )?not found|Missing argument|No such filter|Unknown (en|de)coder',
  'Error parsing (a )?filter|No option name near|Unable to parse|Error (applying|setting) option|Undefined constant',
  '(Unknown|Invalid|No such) pixel format|Invalid (duration|size|stream specifier|file index)|Unknown bitstream filter',
  'matches no streams|unconnected output|Output with label|Cannot find a matching stream|cannot be used together',
  'Could not find tag for codec|Only VP8 or VP9 or AV1|Error setting (preset|profile)|invalid (preset|tune)',
);
/** The line gives frames in one memory to what takes only the other. */
const MISMATCH = /Impossible to convert between the formats|Invalid output format \w+ for hwframe download/;
const DEVICE_TROUBLE = /device creation failed|hw_device|No device available|Failed to initialise|Device setup failed/i;
/** FFmpeg has asked the driver what it can do, and goes no further. */
const NOT_ADVERTISED = anyOf(
  "(driver|hardware|device|GPU) (does not|doesn't) support",
  'No usable encoding (profile|entrypoint)|not supported for hardware decode|^No support for codec',
  'processing pipeline config.*VAProfile is not supported|Deinterlacing mode .* not supported|10 bit encode not supported',
  'Frame Dimension less than',
);
const UNUSED_OPTION = /AVOption (\S+) .*has not been used for any stream/;
/** Inputs that need no decoder of a GPU's. */
const UNCODED = /^(rawvideo|wrapped_avframe|png|bmp|gif|ppm|pgm|tiff|v210)$/;

function find(lines: readonly LogLine[], pattern: RegExp): LogLine | undefined {
  return lines.find(({ text }) => pattern.test(text));
}

/** What went wrong in a run. What was logged during probing counts only if ffmpeg gave up. */
export function errorsIn(log: FfmpegLog, hasFailed: boolean): LogLine[] {
  const logged = [...log.errors, ...log.remarks.filter(({ text }) => DAMAGE.test(text))];
  return [...logged, ...(hasFailed ? log.earlyErrors : [])].filter(({ text }) => !HARMLESS.test(text));
}

/** What is wrong with the line itself, in a run that ffmpeg gave up. */
export function mistakeIn(log: FfmpegLog, expectsError: boolean): string | undefined {
  const errors = errorsIn(log, true);
  const named =
    find(errors, MISTAKE) ?? (log.muxers.length === 0 && !expectsError ? find(errors, MISMATCH) : undefined);
  const isEarly = !log.hasBegun && !expectsError && !find(errors, DEVICE_TROUBLE);
  return (named ?? (isEarly ? errors[0] : undefined))?.text;
}

/** The options for codecs that none took. FFmpeg only warns of them. */
export function unusedOptionsIn(log: FfmpegLog): string[] {
  return log.remarks.flatMap(({ text }) => UNUSED_OPTION.exec(text)?.[1] ?? []);
}

/** Some encoders leave it to the driver to refuse a size or a depth that it does not advertise. */
function encoderLimitIn({ outputs }: Arguments, log: FfmpegLog, target: Target): string | undefined {
  const codecs = outputs.flatMap((output) => hardwareCodecOf(codecOf(output))?.codec ?? []);
  const [codec] = codecs;
  if (!codec || codecs.length > 1 || !log.filtered || !find(log.errors, /Error while opening encoder/))
    return undefined;
  const { width, height, pixelFormat } = log.filtered;
  const format = /^(p010|yuv420p10)/.test(pixelFormat)
    ? 'yuv420p10le'
    : pixelFormat === 'yuv444p'
      ? pixelFormat
      : 'yuv420p';
  return whyCannotEncode(target, { codec, width, height, format });
}

/** What the driver does not advertise, in a run that failed or fell back. */
export function limitIn(args: Arguments, log: FfmpegLog, target: Target): string | undefined {
  const refusals = log.remarks.filter(({ text }) => /hardware decode|^No support/.test(text));
  return (
    find([...log.earlyErrors, ...log.errors, ...refusals], NOT_ADVERTISED)?.text ?? encoderLimitIn(args, log, target)
  );
}

/** Each stream that the line decodes in hardware must be seen to. Throws `Unsupported` if none could have been. */
export function fallbackFindings(args: Arguments, log: FfmpegLog, type: DeviceType, isComplete: boolean): Finding[] {
  const isAsked = (file: number): boolean => args.inputs.slice(file, file + 1).some(decodesInHardware);
  // A run that broke off may have logged no counts.
  const wasDecoded = ({ codec = '', frames }: LoggedStream): boolean =>
    frames !== undefined || (!isComplete && log.chosenFormats.has(codec));
  const decoded = log.inputs.filter(
    (stream) => stream.isVideo && !UNCODED.test(stream.codec ?? '') && wasDecoded(stream),
  );
  const asked = decoded.filter(({ file }) => isAsked(file));
  const hasOtherWork = filtersOrEncodesInHardware(args) && log.outputs.some(({ isVideo }) => isVideo);
  if (isComplete && asked.length === 0 && !hasOtherWork)
    throw new Unsupported('the line names a device, and gives it nothing to decode, filter or encode');
  const refusal = find(log.errors, /^Failed setup for format/);
  for (const { codec = '', frames } of asked) {
    const chosen = [...(log.chosenFormats.get(codec) ?? log.chosenFormats.get(UNKNOWN_SOURCE) ?? [])];
    const isAlsoInSoftware = decoded.some((other) => other.codec === codec && !isAsked(other.file));
    const isProven = chosen.includes(type) && (chosen.length === 1 || isAlsoInSoftware);
    if ((isProven && !refusal) || (!frames && chosen.length === 0)) continue;
    if (!codecWith('avName', codec)) throw new Unsupported(`nothing shows that the driver advertises ${codec}`);
    const message = `ffmpeg was asked to decode ${codec} with ${type}, and decoded it in software`;
    const refused: Finding[] = refusal ? [{ kind: 'hardware-refused', message: refusal.text }] : [];
    return [...refused, { kind: 'software-fallback', message }];
  }
  return [];
}
