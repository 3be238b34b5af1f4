// ffmpeg's arguments, grouped as the program groups them: each file takes the options that come before it.
import { ScenarioError } from '../errors.ts';

/** Options that take no value. Most can be negated with `no`. */
const FLAGS = new Set([
  ...['y', 'n', 'stats', 'stdin', 'report', 'hide_banner', 'benchmark', 'benchmark_all', 'dump', 'hex', 'debug_ts'],
  ...['ignore_unknown', 'copy_unknown', 'recast_media', 'copyts', 'start_at_zero', 'xerror', 'vstats', 'qphist'],
  ...['auto_conversion_filters', 'bitexact', 'accurate_seek', 'find_stream_info', 'shortest', 'copyinkf', 're'],
  ...['vn', 'an', 'sn', 'dn', 'display_hflip', 'display_vflip', 'force_fps', 'autorotate', 'autoscale', 'psnr'],
  ...['fix_sub_duration', 'fix_sub_duration_heartbeat', 'intra', 'deinterlace', 'print_graphs'],
]);
/** On by default. They took a value up to FFmpeg 6, and take none since. */
const FORMERLY_VALUED = ['autorotate', 'autoscale'];

export const VIDEO_CODEC = /^(vcodec|(c|codec)(:(v|V|\d+)(:\d+)?)?)$/;
export const VIDEO_FILTER = /^(vf|filter(:(v|V|\d+)(:\d+)?)?)$/;
export const COMPLEX_FILTER = /^(filter_complex|lavfi)$/;
export const FORMAT = /^f$/;

export interface Option {
  /** Without the dash, and with any stream specifier. */
  name: string;
  value?: string;
}

export interface FileArguments {
  options: Option[];
  url: string;
}

export interface Arguments {
  /** Those that hold wherever they stand. */
  globals: Option[];
  inputs: FileArguments[];
  outputs: FileArguments[];
}

const GLOBAL =
  /^((no)?(y|n|stats|stdin|report|hide_banner|benchmark(_all)?|xerror|copyts|start_at_zero|debug_ts|auto_conversion_filters)|v|loglevel|vsync|filter_complex|lavfi|filter(_complex)?_threads|init_hw_device|filter_hw_device|(vaapi|qsv)_device|progress|max_error_rate|abort_on)$/;

/** Takes its value from `args`. Undefined for one that only states the default. */
function optionAt(args: string[], name: string): Option | undefined {
  const [stem = ''] = name.split(':');
  if (FORMERLY_VALUED.includes(stem)) {
    const isOff = /^[01]$/.test(args[0] ?? '') && args.shift() === '0';
    return isOff ? { name: `no${name}` } : undefined;
  }
  if (FLAGS.has(stem) || FLAGS.has(stem.replace(/^no/, ''))) return { name };
  const value = args.shift();
  if (value === undefined) throw new ScenarioError(`ffmpeg's -${name} needs a value`);
  return { name, value };
}

/** Also gives the options after the last file, which ffmpeg ignores. */
export function parseArguments(given: readonly string[]): Arguments & { trailing: Option[] } {
  const parsed: Arguments = { globals: [], inputs: [], outputs: [] };
  const args = [...given];
  let options: Option[] = [];
  for (let word = args.shift(); word !== undefined; word = args.shift()) {
    if (/^-./.test(word) && word !== '-i') {
      const option = optionAt(args, word.slice(1));
      if (option) (GLOBAL.test(option.name) ? parsed.globals : options).push(option);
      continue;
    }
    if (word === '-i') parsed.inputs.push({ options, url: optionAt(args, 'i')?.value ?? '' });
    else parsed.outputs.push({ options, url: word });
    options = [];
  }
  return { ...parsed, trailing: options };
}

export function formatOptions(options: readonly Option[]): string[] {
  return options.flatMap(({ name, value }) => (value === undefined ? [`-${name}`] : [`-${name}`, value]));
}

export function formatArguments({ globals, inputs, outputs }: Arguments): string[] {
  return [
    ...formatOptions(globals),
    ...inputs.flatMap(({ options, url }) => [...formatOptions(options), '-i', url]),
    ...outputs.flatMap(({ options, url }) => [...formatOptions(options), url]),
  ];
}

export function allOptions({ globals, inputs, outputs }: Arguments): Option[] {
  return [...globals, ...[...inputs, ...outputs].flatMap(({ options }) => options)];
}

/** The last one counts. */
export function findOption(options: readonly Option[], name: RegExp): Option | undefined {
  return options.findLast((option) => name.test(option.name));
}

export function optionValue({ options }: FileArguments, name: RegExp): string | undefined {
  return findOption(options, name)?.value;
}

export function removeOptions(args: Arguments, name: RegExp): void {
  const isKept = (option: Option): boolean => !name.test(option.name);
  args.globals = args.globals.filter(isKept);
  for (const file of [...args.inputs, ...args.outputs]) file.options = file.options.filter(isKept);
}

/** The option that names a file's video codec. `-c:1` may be about any stream, so it counts only where nothing else does. */
export function codecOption({ options }: FileArguments): Option | undefined {
  const named = options.filter(({ name }) => VIDEO_CODEC.test(name));
  return named.findLast(({ name }) => !/^\w+:\d/.test(name)) ?? named[0];
}

/** The decoder or encoder. Undefined where the file's format chooses. */
export function codecOf(file: FileArguments): string | undefined {
  return codecOption(file)?.value;
}
