// An ffmpeg command, checked and ready for any target.
import path from 'node:path';
import { ScenarioError } from '../errors.ts';
import type { MediaCommand, Warn } from '../shell/commands.ts';
import {
  type Arguments,
  allOptions,
  type FileArguments,
  FORMAT,
  findOption,
  formatOptions,
  optionValue,
  parseArguments,
  removeOptions,
} from './arguments.ts';
import { allFilters, type Filter, filtersIn, graphOptions, isGenerated } from './filters.ts';
import { namesHardware } from './hardware.ts';

const URL = /^(?!file:|pipe:)[a-z][a-z\d+]+:/;
const LIVE_INPUTS =
  /^(v4l2|video4linux2|x11grab|kmsgrab|fbdev|alsa|pulse|jack|oss|dshow|gdigrab|avfoundation|decklink)$/;
const DISPLAYS =
  /^(sdl2?|xv|opengl|fbdev|caca|v4l2|video4linux2|alsa|pulse|oss|decklink|rtsp|rtp|rtp_mpegts|sap|whip)$/;
const VIDEO_SOURCES =
  /^((rgb|yuv)?testsrc2?|color(chart|spectrum|_vulkan)?|nullsrc|smpte(hd)?bars|pal\d+bars|mandelbrot|life|cellauto|gradients|all(rgb|yuv)|sierpinski|zoneplate)$/;
const AUDIO_SOURCES = /^(sine|anullsrc|anoisesrc|aevalsrc)$/;
const LIMIT = /^(t|to|fs|vframes|aframes|frames(:.*)?)$/;
/** They would pick another driver or GPU than the target's, or move the log. */
const OVERRULED_VARIABLES =
  /^(LIBVA_DRIVER_NAME|LIBVA_DRIVERS_PATH|CUDA_VISIBLE_DEVICES|VK_ICD_FILENAMES|VK_DRIVER_FILES|MESA_VK_DEVICE_SELECT|DRI_PRIME|FFREPORT)$/;

export interface FfmpegLine extends Arguments, Pick<MediaCommand, 'stdin' | 'stdout'> {
  env: Record<string, string>;
  usesHardware: boolean;
}

export function isStandardStream(url: string): boolean {
  return /^(-|pipe:[01]?|fd:|\/dev\/std(in|out))$/.test(url);
}

/** The file that an input reads, as the line names it. */
export function inputLocation(line: FfmpegLine, input: FileArguments): string | undefined {
  if (isGenerated(input)) return undefined;
  return isStandardStream(input.url) ? line.stdin : input.url.replace(/^file:/, '');
}

function checkInput(input: FileArguments, stdin: string | undefined): void {
  const { url } = input;
  const format = optionValue(input, FORMAT) ?? '';
  if (LIVE_INPUTS.test(format) || /^\/dev\/(video|dri)/.test(url))
    throw new ScenarioError(`the input ${url} is live; record a piece of it, and name that file`);
  if (isStandardStream(url) && stdin === undefined) throw new ScenarioError(`nothing is piped into the input ${url}`);
  if (!isGenerated(input) && !isStandardStream(url) && URL.test(url))
    throw new ScenarioError(`the input ${url} is no local file; save it as one, and name that`);
}

/** The `tee` muxer gives way to the first of its outputs. */
function withoutTee(output: FileArguments, warn: Warn): FileArguments {
  if (optionValue(output, FORMAT) !== 'tee') return output;
  const [first = '', ...others] = output.url.split('|');
  const [, settings = '', url = first] = /^\[([^\]]*)\](.*)$/.exec(first) ?? [];
  const format = /(?:^|:)f=(\w+)/.exec(settings)?.[1];
  const dropped = [...settings.split(':').filter((one) => one !== '' && !one.startsWith('f=')), ...others];
  if (dropped.length > 0) warn(`of the tee muxer's outputs and options, ${dropped.join(' and ')} is left out`);
  const options = output.options.filter(({ name }) => name !== 'f');
  return { url, options: format ? [...options, { name: 'f', value: format }] : options };
}

/** Whether its segments cannot simply be joined into one stream. */
export function hasOpaqueSegments(output: FileArguments): boolean {
  const isDash = optionValue(output, FORMAT) === 'dash' || output.url.endsWith('.mpd');
  return isDash || findOption(output.options, /^(var_stream_map|hls_key_info_file|hls_enc)$/) !== undefined;
}

function asLocal(output: FileArguments, index: number, warn: Warn): FileArguments {
  const format = optionValue(output, FORMAT) ?? '';
  if (hasOpaqueSegments(output)) warn(`the frames in the segments of ${output.url} are counted, and not decoded`);
  const isRemote = !isStandardStream(output.url) && URL.test(output.url);
  if (format === 'null' || (!isRemote && !DISPLAYS.test(format))) return output;
  warn(`the output ${output.url} goes to a temporary file instead`);
  if (!DISPLAYS.test(format))
    return { ...output, url: `output-${index + 1}${path.extname(output.url).replace(/\W.*\W.*/, '')}` };
  const options = output.options.filter(({ name }) => !/^(f|rtsp_\w+|window_\w+|payload_type|sdp_file)$/.test(name));
  return { url: '-', options: [...options, { name: 'f', value: 'null' }] };
}

export function ffmpegLineOf({ args, env, stdin, stdout, isPiped }: MediaCommand, warn: Warn): FfmpegLine {
  const { trailing, ...parsed } = parseArguments(args);
  if (parsed.inputs.length === 0 && graphOptions(parsed).length === 0)
    throw new ScenarioError(
      `"ffmpeg ${args.slice(0, 3).join(' ')}" has no input; paste the command without what it printed`,
    );
  if (parsed.outputs.length === 0) throw new ScenarioError('the ffmpeg command has no output; end it in -f null -');
  if (trailing.length > 0) warn(`ffmpeg ignores "${formatOptions(trailing).join(' ')}" after the last output`);
  const script = findOption(allOptions(parsed), /^(\/|filter(_complex)?_script)/);
  if (script) throw new ScenarioError(`-${script.name} reads an option from a file; write it in the line`);
  const remote = allFilters(parsed).find((filter) => /\w\\*:\/\//.test(filter.args) && filter.name !== 'drawtext');
  if (remote) throw new ScenarioError(`the filter ${remote.name} names no local file; save it as one, and name that`);
  for (const input of parsed.inputs) checkInput(input, stdin);
  if (findOption(allOptions(parsed), /^protocol_whitelist$/))
    warn('-protocol_whitelist is left out, so only files are read');
  removeOptions(parsed, /^protocol_whitelist$/);
  const outputs = parsed.outputs.map((output, index) => asLocal(withoutTee(output, warn), index, warn));
  const hasData = outputs.some((output) => isStandardStream(output.url) && optionValue(output, FORMAT) !== 'null');
  if (isPiped && !hasData) throw new ScenarioError('ffmpeg writes nothing into the pipe; name - as its output');
  if (stdout !== undefined && !hasData) warn(`the redirection ">${stdout}" is left out`);
  const overruled = Object.keys(env).filter((name) => OVERRULED_VARIABLES.test(name));
  for (const name of overruled) warn(`${name} is left out, since the target sets it; the key env can overrule that`);
  return {
    ...parsed,
    outputs,
    stdin,
    stdout: hasData ? stdout : undefined,
    env: Object.fromEntries(Object.entries(env).filter(([name]) => !overruled.includes(name))),
    usesHardware: namesHardware(parsed),
  };
}

function endlessIn(filters: readonly Filter[]): Filter[] {
  if (filters.some(({ name, args }) => /^a?trim$/.test(name) && /end|duration|:/.test(args))) return [];
  const isSource = (name: string): boolean => VIDEO_SOURCES.test(name) || AUDIO_SOURCES.test(name);
  return filters.filter(({ name, args }) => isSource(name) && !/(^|:)(d|duration)=/.test(args));
}

/** The names of the input's sources that never end. */
function endlessSourcesOf(input: FileArguments): string[] {
  if (findOption(input.options, LIMIT)) return [];
  if (isGenerated(input)) return endlessIn(filtersIn(input.url)).map(({ name }) => name);
  const loops = optionValue(input, /^loop$/) === '1' || optionValue(input, /^stream_loop$/) === '-1';
  return loops || /^\/dev\/(zero|u?random)$/.test(input.url) ? [input.url] : [];
}

/** Ends each output that would go on until Ctrl-C. Gives the source that made it so, if there was one. */
export function endEndlessOutputs(line: FfmpegLine, frames: string): string | undefined {
  const graphs = graphOptions(line).flatMap(({ value = '' }) => filtersIn(value));
  const byInput = line.inputs.map(endlessSourcesOf);
  const endless = [...byInput.flat(), ...endlessIn(graphs).map(({ name }) => name)];
  const hasEnd = byInput.some((sources) => sources.length === 0);
  const endsWithShortest = ({ options }: FileArguments): boolean =>
    findOption(options, /^shortest$/) !== undefined || graphs.some(({ args }) => /shortest=(1|true)|endall/.test(args));
  const open = line.outputs.filter((one) => !findOption(one.options, LIMIT) && !(hasEnd && endsWithShortest(one)));
  if (endless.length === 0 || open.length === 0) return undefined;
  const stream = endless.every((name) => AUDIO_SOURCES.test(name)) ? 'a' : 'v';
  for (const { options } of open)
    options.push(stream === 'a' && hasEnd ? { name: 'shortest' } : { name: `frames:${stream}`, value: frames });
  return endless[0];
}
