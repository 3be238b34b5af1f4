// Makes an output observable. One that keeps no frames is replaced, but only if the scenario must see more than it keeps.

import type { Interest } from '../outputs.ts';
import {
  type Arguments,
  codecOf,
  type FileArguments,
  FORMAT,
  findOption,
  type Option,
  optionValue,
} from './arguments.ts';
import { appendFilters, filtersBefore } from './filters.ts';
import { arrivesOnDevice, type DeviceType } from './hardware.ts';
import { hasOpaqueSegments } from './line.ts';
import { SURFACES } from './translate.ts';

const FRAME_LISTS = /^frame(md5|crc|hash)$/;
const DIGESTS = /^(md5|crc|hash|streamhash|uncodedframecrc)$/;
const SURFACE = /(?:^|format=|pix_fmts=)(nv12|nv16|[py][024]1[026]\w*|yuv\w+|yuyv422|vuy[ax]|xv3\w+|[rgba0]{4})\b/;

export interface Capture {
  /** `counted`: only the log tells of its frames. `listed`: the file has a line for each. `stored`: the file has them. */
  kind: 'counted' | 'listed' | 'stored';
  /** Some encoders put out nothing in the first of two passes. */
  isFirstPass?: boolean;
  /** Undefined where nothing is written. */
  file?: string;
  /** The muxer of checksums that the line names. */
  digest?: string;
}

export interface OutputNeeds {
  interest: Interest;
  /** Where the output goes as the line has it. */
  file: string | undefined;
  /** For a capture that takes its place. */
  spareFile: string;
  /** A later command reads it, so it must be what the line says. */
  isReadLater: boolean;
  device?: DeviceType;
  /** Of the stream that the line decodes. */
  inputFormat?: string;
}

function surfaceOf(args: Arguments, output: FileArguments, inputFormat = 'yuv420p'): string {
  const named = filtersBefore(args, output).flatMap((filter) => SURFACE.exec(filter.args)?.[1] ?? []);
  return named.at(-1) ?? SURFACES[inputFormat] ?? inputFormat;
}

/** Each muxer has its own habit of dropping and repeating frames, which its stand-in must keep. */
function pacingOf(args: Arguments, output: FileArguments, format: string): Option[] {
  const isStated = findOption([...args.globals, ...output.options], /^(vsync|fps_mode|r|fpsmax)(:|$)/);
  if (isStated || FRAME_LISTS.test(format)) return [];
  return [{ name: 'fps_mode:v', value: format === 'null' ? 'passthrough' : 'cfr' }];
}

/** Changes `output` in place. */
export function captureOutput(args: Arguments, output: FileArguments, needs: OutputNeeds): Capture {
  const { interest, file, spareFile, device } = needs;
  const format = optionValue(output, FORMAT) ?? '';
  const digest = FRAME_LISTS.test(format) || DIGESTS.test(format) ? format : undefined;
  if (optionValue(output, /^pass(:|$)/) === '1') return { kind: 'counted', file, isFirstPass: true };
  if (hasOpaqueSegments(output)) return { kind: 'counted', file };
  // A playlist must keep all its segments, for them to be decoded.
  if (format === 'hls' || (!format && output.url.endsWith('.m3u8')))
    output.options.push({ name: 'hls_list_size', value: '0' });
  if (format !== 'null' && !digest) return { kind: 'stored', file };
  const encoder = codecOf(output) ?? 'rawvideo';
  const isEncoded = !['rawvideo', 'wrapped_avframe', 'copy'].includes(encoder);
  const isStored = isEncoded || interest.pixels;
  const isListed = FRAME_LISTS.test(format);
  if (needs.isReadLater || !(isStored || (interest.times && !isListed)))
    return { kind: isListed ? 'listed' : 'counted', file, digest };
  const isRaw = !isEncoded && encoder !== 'copy';
  if (isStored && isRaw && !digest && device && arrivesOnDevice(args, output, device))
    appendFilters(args, output, `hwdownload,format=${surfaceOf(args, output, needs.inputFormat)}`);
  // Wrapped frames stay where they are, even in a device's memory.
  const codec = isStored || digest ? 'rawvideo' : 'wrapped_avframe';
  // NUT takes any codec, but shifts the times of reordered frames.
  const container = !isRaw && interest.times ? 'matroska' : 'nut';
  output.url = `file:${spareFile}`;
  output.options = [
    { name: 'c:a', value: 'pcm_s16le' },
    ...pacingOf(args, output, format),
    ...(interest.times ? [{ name: 'avoid_negative_ts', value: 'disabled' }] : []),
    ...output.options.filter(({ name }) => !/^(f|hash|format_version)$/.test(name)),
    ...(isRaw ? [{ name: 'c:v', value: codec }] : []),
    { name: 'f', value: isStored ? container : 'framecrc' },
  ];
  return isStored ? { kind: 'stored', file: spareFile, digest } : { kind: 'listed', file: spareFile };
}
