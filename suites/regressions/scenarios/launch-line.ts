// The arguments of a gst-launch-1.0 command.
import type { MediaCommand, Warn } from './shell/commands.ts';

/** The options that take a value, and the variable that does the same. */
const VALUE_OPTIONS: Readonly<Record<string, string | undefined>> = {
  '--gst-debug': 'GST_DEBUG',
  '--gst-debug-level': 'GST_DEBUG',
  '--gst-plugin-path': 'GST_PLUGIN_PATH',
  '--gst-debug-color-mode': undefined,
  '--exclude': undefined,
  '-X': undefined,
  '--prog-name': undefined,
  '-p': undefined,
};

export interface LaunchLine {
  /** In the syntax of `gst_parse_launch`. */
  description: string;
  env: Record<string, string>;
}

/** gst-launch-1.0 keeps an argument in one piece by escaping its spaces, other than those in double quotes. */
function keepWhole(argument: string): string {
  return argument.replace(/"(?:[^"\\]|\\.)*"| /g, (part) => (part === ' ' ? '\\ ' : part));
}

export function parseLaunchLine({ args, env: given }: MediaCommand, warn: Warn): LaunchLine {
  const env = { ...given };
  const parts: string[] = [];
  const dropped: string[] = [];
  for (let index = 0; index < args.length; index++) {
    const word = args[index] ?? '';
    const [, option, attached] = /^(--?[A-Za-z][\w-]*)(?:=([\s\S]*))?$/.exec(word) ?? [];
    if (option === undefined) {
      // Where one argument holds links, it is a piece of pipeline and not a value with spaces in it.
      parts.push(/^[\w-]+(\s[\s\S]*)?\s!\s/.test(word) ? word : keepWhole(word));
      continue;
    }
    const variable = VALUE_OPTIONS[option];
    const value = option in VALUE_OPTIONS ? (attached ?? args[++index] ?? '') : '';
    if (variable) env[variable] = value;
    else dropped.push(option);
  }
  if (dropped.length > 0) warn(`"${dropped.join(' ')}" is left out of the gst-launch-1.0 command`);
  return { description: parts.join(' '), env };
}
