// A gst-launch-1.0 command as it is pasted from a bug report. No shell ever sees it.
import os from 'node:os';
import { ScenarioError } from './errors.ts';

const PROGRAM = /(^|[\s/])gst-launch(-1\.0)?(\.exe)?(\s|$)/;
const SHELL_WORD = /(?:[^\s'"\\]|\\[\s\S]|'[^']*'|"(?:[^"\\]|\\[\s\S])*")+|\S/g;
const WORD_PART = /\\([\s\S])|'([^']*)'|"((?:[^"\\]|\\[\s\S])*)"|([^'"\\]+)/g;
const REDIRECTION = /^(\d?>|[|&;#])/;
const SETTING = /^([A-Za-z_]\w*)=([\s\S]*)$/;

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

function expand(text: string, isQuoted: boolean): string {
  return text.replace(/\\([$`"\\])|\$\{(\w+)\}|\$(\w+)|\$\(|`/g, (all, escaped, braced, bare) => {
    if (escaped) return isQuoted ? escaped : all;
    const name: string | undefined = braced ?? bare;
    if (!name) throw new ScenarioError(`commands in ${all} are not run; write their result`);
    const value = process.env[name];
    if (value === undefined) throw new ScenarioError(`the variable $${name} is not set`);
    return value;
  });
}

function unquote(word: string): string {
  if (/^['"]$/.test(word)) throw new ScenarioError(`a ${word} is not closed`);
  return word.replace(WORD_PART, (_, escaped, single, double, bare) => {
    if (double !== undefined) return expand(double, true);
    return escaped ?? single ?? expand(bare, false).replace(/(?<==)~(?=\/)/, os.homedir());
  });
}

/** gst-launch-1.0 keeps an argument in one piece by escaping its spaces, other than those in double quotes. */
function keepWhole(argument: string): string {
  return argument.replace(/"(?:[^"\\]|\\.)*"| /g, (part) => (part === ' ' ? '\\ ' : part));
}

export function parseLaunchLine(pasted: string): LaunchLine {
  // YAML folds the lines of a plain value, which leaves the backslash that ended one before a space.
  const line = pasted.replace(/\\[ \t]*\r?\n|(?<=[\s!])\\(?=\s|$)|\\(?= +!)/g, (found) => (found === '\\' ? ' ' : ''));
  if (!PROGRAM.test(line.split('!')[0] ?? '')) return { description: line.trim(), env: {} };
  const all = line.replace(/^\s*[$#%>]\s/, '').match(SHELL_WORD) ?? [];
  const end = all.findIndex((word) => REDIRECTION.test(word));
  const words = (end < 0 ? all : all.slice(0, end)).map(unquote);
  const program = words.findIndex((word) => PROGRAM.test(word));
  const env: Record<string, string> = {};
  for (const word of words.slice(0, Math.max(program, 0))) {
    const [, name, value = ''] = SETTING.exec(word) ?? [];
    if (name) env[name] = value;
    else if (!['env', 'sudo', 'time'].includes(word))
      throw new ScenarioError(`only variables may come before gst-launch-1.0, and "${word}" is none`);
  }
  if (program < 0) throw new ScenarioError('only variables may come before gst-launch-1.0');
  const parts: string[] = [];
  for (let index = program + 1; index < words.length; index++) {
    const word = words[index] ?? '';
    const [, option, attached] = /^(--?[A-Za-z][\w-]*)(?:=([\s\S]*))?$/.exec(word) ?? [];
    // Where one argument holds links, it is a piece of pipeline and not a value with spaces in it.
    if (option === undefined) parts.push(/^[\w-]+(\s[\s\S]*)?\s!\s/.test(word) ? word : keepWhole(word));
    if (option === undefined || !(option in VALUE_OPTIONS)) continue;
    const variable = VALUE_OPTIONS[option];
    const value = attached ?? words[++index] ?? '';
    if (variable) env[variable] = value;
  }
  return { description: parts.join(' '), env };
}
