// suites/regressions/scenarios/shell: reading commands as they are pasted from a bug report. No shell ever sees them.
import { ScenarioError } from '../errors.ts';
import { kindOf, programName } from './programs.ts';
import { mediaProgramIn, type Statement, statementsOf } from './statements.ts';
import { argumentsOf, SETTING, unquote, type Variables } from './words.ts';

/** `ffmpeg` with only these shows something, and has no output. */
const FFMPEG_QUERY =
  /^ffmpeg( -hide_banner)?( -(-?help|h|-?version|buildconf|hwaccels|[a-z_]+s)( \S+)?| -i \S+)( -hide_banner)?$/;

export type Warn = (warning: string) => void;

export interface MediaCommand {
  program: 'gst-launch-1.0' | 'ffmpeg';
  args: string[];
  env: Variables;
  /** The file that standard input comes from. A pipe is a file that the command before writes. */
  stdin?: string;
  /** The file that standard output goes to. */
  stdout?: string;
  /** Standard output goes to another media command, and not to a file that the line names. */
  isPiped?: boolean;
}

/** `cmp` or `diff`. */
export interface Comparison {
  program: 'cmp';
  files: [string, string];
}

export type Command = MediaCommand | Comparison;

function textOf({ words }: Statement): string {
  const text = words.join(' ');
  return `"${text.length > 60 ? `${text.slice(0, 60)}…` : text}"`;
}

/** The index of the program, after any variables, and wrappers such as `sudo -E`. */
function programIndexOf({ words }: Statement): number {
  let isWrapped = false;
  const index = words.findIndex((word) => {
    isWrapped ||= kindOf(word) === 'wrapper';
    return !SETTING.test(word) && kindOf(word) !== 'wrapper' && !(isWrapped && /^(-|[\d.]+[smh]?$)/.test(word));
  });
  return index < 0 ? words.length : index;
}

function programOf(statement: Statement): string {
  return statement.words[programIndexOf(statement)]?.replace(/["']/g, '') ?? '';
}

function isMedia(statement: Statement | undefined): boolean {
  if (!statement || kindOf(programOf(statement)) !== 'media') return false;
  const args = statement.words.slice(programIndexOf(statement) + 1);
  return !FFMPEG_QUERY.test([programName(programOf(statement)), ...args].join(' ')) && args.join() !== '--version';
}

function isRun(statement: Statement): boolean {
  return isMedia(statement) || kindOf(programOf(statement)) === 'comparing';
}

function requirePlainOrder(statements: readonly Statement[]): void {
  for (const [index, statement] of statements.entries()) {
    const [first = ''] = statement.words;
    const program = programOf(statement);
    const isFollowed = statements.slice(index + 1).some(isRun);
    if (kindOf(first) === 'keyword' || first.startsWith('('))
      throw new ScenarioError(`${textOf(statement)} needs a shell; write the commands out, or repeat them with cycles`);
    if (isFollowed && (statement.joint === '||' || statement.joint === '&'))
      throw new ScenarioError(`commands joined by ${statement.joint} do not run one after another; join them by &&`);
    if (['other', 'unknown'].includes(kindOf(program)) && mediaProgramIn(statement.words))
      throw new ScenarioError(
        `only variables may come before ${mediaProgramIn(statement.words)}, and "${program}" is none`,
      );
  }
}

/** Reads statements in order, keeping the variables that they set. */
class CommandReader {
  readonly commands: Command[] = [];
  readonly #warn: Warn;
  readonly #variables: Variables = {};
  /** Files that a shell would have written, and that are not written here. */
  readonly #unwritten = new Set<string>();
  /** What the statement before left in a pipe. */
  #piped: string | undefined;

  constructor(warn: Warn) {
    this.#warn = warn;
  }

  read(statement: Statement, previous: Statement | undefined, following: readonly Statement[]): void {
    const piped = this.#piped;
    this.#piped = undefined;
    const program = programOf(statement);
    const args = statement.words.slice(programIndexOf(statement) + 1);
    const feedsNext = statement.joint === '|' && isMedia(following[0]);
    if (isMedia(statement)) {
      if (previous?.joint === '|' && piped === undefined)
        throw new ScenarioError(`${textOf(previous)} is not run, so nothing can be piped from it`);
      this.#readMedia(statement, piped, feedsNext);
    } else if (program === '' || program === 'export' || (program === 'set' && SETTING.test(args[0] ?? ''))) {
      Object.assign(this.#variables, this.#settingsIn(statement.words));
    } else if (kindOf(program) === 'comparing') {
      this.#readComparison(program, this.#expand(args));
    } else if (program === 'cat' && args.length === 1 && feedsNext) {
      this.#piped = this.#expand(args)[0];
    } else {
      this.#skip(statement, following.some(isRun));
    }
  }

  #settingsIn(words: readonly string[]): Variables {
    const settings: Variables = {};
    for (const word of words) {
      const [, name, value = ''] = SETTING.exec(word) ?? [];
      if (name) settings[name] = unquote(value, { ...this.#variables, ...settings });
    }
    return settings;
  }

  #expand(words: readonly string[]): string[] {
    const args = words.flatMap((word) => argumentsOf(word, this.#variables));
    const missing = args.find((arg) => this.#unwritten.has(arg.replace(/^location=/, '')));
    if (missing) throw new ScenarioError(`${missing} would be written by a program that is not run`);
    return args;
  }

  #skip(statement: Statement, isFollowed: boolean): void {
    const program = programOf(statement);
    if (isFollowed && !['showing', 'media'].includes(kindOf(program)))
      throw new ScenarioError(
        `${textOf(statement)} is not run, and later commands may depend on it; only gst-launch-1.0, ffmpeg, cmp and diff are`,
      );
    this.#warn(`${textOf(statement)} is not run`);
    const written = statement.redirections.filter(({ operator }) => operator !== '<').map(({ target }) => target);
    for (const file of [...written, ...(program === 'tee' ? statement.words.slice(1) : [])])
      if (!/^(-|\/dev\/|$)/.test(file)) this.#unwritten.add(file.replace(/["']/g, ''));
  }

  #readComparison(program: string, args: readonly string[]): void {
    const [first, second, ...others] = args.filter((arg) => !/^(-[squlb]|--(brief|silent|quiet))$/.test(arg));
    if (!first || !second || others.length > 0 || [first, second].some((file) => file.startsWith('-')))
      throw new ScenarioError(`${program} can only compare two whole files: ${program} A B`);
    this.commands.push({ program: 'cmp', files: [first, second] });
  }

  #readMedia(statement: Statement, piped: string | undefined, feedsNext: boolean): void {
    const index = programIndexOf(statement);
    const prefix = statement.words.slice(0, index);
    const program = programName(programOf(statement)) === 'ffmpeg' ? 'ffmpeg' : 'gst-launch-1.0';
    const wrappers = prefix.filter((word) => !SETTING.test(word) && word !== 'env');
    if (wrappers.length > 0) this.#warn(`"${wrappers.join(' ')}" is left out`);
    if (/[/\\]/.test(programOf(statement)))
      this.#warn(`the target's own ${program} stands in for ${programOf(statement)}`);
    if (statement.joint === '&') this.#warn('"&" is left out, and the command is waited for');
    const command: MediaCommand = {
      program,
      args: this.#expand(statement.words.slice(index + 1)),
      env: { ...this.#variables, ...this.#settingsIn(prefix) },
      stdin: piped,
    };
    if (feedsNext) {
      this.#piped = `pipe-${this.commands.length + 1}`;
      Object.assign(command, { stdout: this.#piped, isPiped: true });
    }
    for (const { operator, target } of statement.redirections) {
      const file = unquote(target, this.#variables);
      if (operator === '<') command.stdin = this.#expand([target])[0];
      else if (operator === '>' || operator === '1>') Object.assign(command, { stdout: file, isPiped: false });
      else {
        this.#warn(`the redirection "${operator}${target}" is left out`);
        if (!/^(\/dev\/|$)/.test(file)) this.#unwritten.add(file);
      }
    }
    this.commands.push(command);
  }
}

/** The commands that take effect, in order. Whatever else the text holds is warned of, or refused. */
export function commandsOf(pasted: string, warn: Warn): Command[] {
  const statements = statementsOf(pasted, warn);
  requirePlainOrder(statements);
  const reader = new CommandReader(warn);
  for (const [index, statement] of statements.entries())
    reader.read(statement, statements[index - 1], statements.slice(index + 1));
  return reader.commands;
}
