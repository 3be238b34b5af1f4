// Cuts pasted text into commands. It is laxer than a shell, since reports often lack quotes and backslashes.
import { ScenarioError } from '../errors.ts';
import { kindOf, programName } from './programs.ts';
import { SETTING } from './words.ts';

const PROMPTS = [
  /[$%>❯➜][ \t]+/,
  // Without a space, where it cannot begin a variable.
  /\$(?=\w+=|(sudo|export|ffmpeg|gst-launch-1\.0)\s)/,
  // user@host:~/dir$, [user@host dir]#, ~/dir $ and bash-5.1$
  /(\(\w+\) )?([\w.-]+@[\w.-]+[^\n$#]*|\[[^\]\n]+\] ?|[\w.-]*[:~][^\s$#]* ?|\w*sh-[\d.]+)[$#][ \t]+/,
  // Windows', whole or cut short.
  /(PS )?[A-Z]:\\[^\n>]*>|\w+> /,
];
const PROMPT = new RegExp(`^(?:${PROMPTS.map(({ source }) => source).join('|')})`);
const REDIRECTION = /^(?:&>>?|\d?>&[\d-]?|\d?>>?|<)/;
const OPERATOR = /^(?:&&|\|\||\|&|[|;&])/;
const WORD_PIECE = /^(?:\\[\s\S]?|'[^']*'|"(?:[^"\\]|\\[\s\S])*"|[^'"])/;
/** What follows a `;` in a list of caps, or in a graph of filters. */
const AFTER_INNER_SEMICOLON = /^;\s*(?:(?:video|audio|image|application|text)\/|\[\w|!)/;

export interface Redirection {
  operator: string;
  /** As typed. Empty for one like `2>&1`. */
  target: string;
}

export interface Statement {
  /** As typed, with their quotes. */
  words: string[];
  redirections: Redirection[];
  /** What joins it to the next. A new line counts as `;`. */
  joint: '&&' | '||' | '|' | ';' | '&';
}

function firstWordOf(text: string): string {
  return /^[^\s;|&]*/.exec(text)?.[0] ?? '';
}

export function mediaProgramIn(words: readonly string[]): string | undefined {
  const word = words.map((one) => one.replace(/^["'(`$]+|["']$/g, '')).find((one) => kindOf(one) === 'media');
  return word && programName(word);
}

function endsWord(word: string, rest: string): boolean {
  if (/^(\s|&&|\|\||&>|&(\s|$))/.test(rest)) return true;
  if (rest.startsWith(';')) return !AFTER_INNER_SEMICOLON.test(rest);
  // As in format=nv12|vaapi.
  if (rest.startsWith('|'))
    return !/=.*\w$/.test(word) || !/^\|\w/.test(rest) || kindOf(firstWordOf(rest.slice(1))) !== 'unknown';
  // As in positions=<1,2>.
  return rest.startsWith('>') && !word.includes('<');
}

function wordAt(text: string): string {
  let word = '';
  do {
    const piece = WORD_PIECE.exec(text.slice(word.length))?.[0];
    if (piece === undefined) throw new ScenarioError(`a ${text[word.length]} is not closed`);
    word += piece;
  } while (word.length < text.length && !endsWord(word, text.slice(word.length)));
  return word;
}

/** Whether the next line is more of a media command that was wrapped without a backslash. */
function goesOn({ words, redirections }: Statement, following: string): boolean {
  const program = mediaProgramIn(words);
  const [line = ''] = following.replace(/^(\s*#.*\n)*\s*/, '').split('\n');
  const first = firstWordOf(line);
  const last = words.at(-1) ?? '';
  if (!program || redirections.length > 0 || line === '') return false;
  if (/[!,]$/.test(last) || /^[!|&-]/.test(line)) return true;
  // `tee` is an element too.
  const isProgram = first !== 'tee' && kindOf(first) !== 'unknown';
  const isVariable = SETTING.test(first) && /^[A-Z_][A-Z\d_]*=/.test(first);
  if (isProgram || isVariable || PROMPT.test(line) || mediaProgramIn(line.split(/\s+/))) return false;
  if (program !== 'ffmpeg') return !/^\.{0,2}\//.test(first);
  return /^-./.test(last) || /^(["']|\S+\s*($|[|&;>]|2>))/.test(line);
}

function withoutContinuations(pasted: string): string {
  // YAML folds the lines of a plain value, which leaves the backslash that ended one before a space.
  const continuation = /\\[ \t]*\n(?:> (?=\s*[-!]))?|(?<=\s)[\^`][ \t]*\n|(?<=[\s!])\\(?=\s|$)|\\(?= +!)/g;
  return pasted.replaceAll('\r\n', '\n').replace(continuation, (found) => (found === '\\' ? ' ' : ''));
}

/** `#` is root's prompt where all media commands would otherwise be comments. */
function withoutRootPrompts(text: string): string {
  const hasCommand = (line: string): boolean => mediaProgramIn(line.split(/[\s>;|&]+/)) !== undefined;
  if (text.split('\n').some((line) => !/^\s*#/.test(line) && hasCommand(line))) return text;
  const isCommand = (line: string): boolean =>
    kindOf(firstWordOf(line)) !== 'unknown' || SETTING.test(firstWordOf(line));
  return text.replace(/^[ \t]*#[ \t]*(.*)$/gm, (all, line: string) => (isCommand(line) ? `$ ${line}` : all));
}

/** Whether the text is commands, and not a pipeline alone. */
export function hasMediaCommand(pasted: string): boolean {
  const [start = ''] = withoutRootPrompts(pasted)
    .replace(/^\s*#.*$/gm, '')
    .split('!');
  return mediaProgramIn(start.split(/[\s>;|&($]+/)) !== undefined;
}

/** A pipeline without a command, as GStreamer would take it. */
export function barePipeline(pasted: string): string {
  return withoutContinuations(pasted).trim();
}

export function statementsOf(pasted: string, warn: (warning: string) => void): Statement[] {
  const statements: Statement[] = [];
  let current: Statement = { words: [], redirections: [], joint: ';' };
  const close = (joint: Statement['joint']): void => {
    if (current.words.length + current.redirections.length > 0) statements.push({ ...current, joint });
    current = { words: [], redirections: [], joint: ';' };
  };
  let rest = withoutRootPrompts(withoutContinuations(pasted));
  const take = (pattern: RegExp): string | undefined => {
    const found = pattern.exec(rest)?.[0];
    rest = rest.slice(found?.length ?? 0);
    return found;
  };
  const takeWord = (): string => {
    const word = wordAt(rest);
    rest = rest.slice(word.length);
    return word;
  };
  while (rest !== '') {
    if (take(/^[^\S\n]+/) || (current.words.length === 0 && take(PROMPT))) continue;
    if (take(/^\n/)) {
      if (!goesOn(current, rest)) close(';');
      continue;
    }
    const comment = take(/^#.*/);
    if (comment && /^#\s*\S*(ffmpeg|gst-launch-1\.0) .*[-!]/.test(comment))
      warn(`"${comment}" is a comment, and is not run`);
    if (comment) continue;
    if (/^[<>]\(|^<</.test(rest)) throw new ScenarioError(`${rest.slice(0, 2)} needs a shell; write to a file instead`);
    const blank = /^<[\w ./-]+>/.exec(rest)?.[0];
    if (blank && !blank.endsWith(' >'))
      throw new ScenarioError(`${blank} stands for something; write that in its place`);
    const operator = take(REDIRECTION);
    if (operator) {
      take(/^[ \t]+/);
      const hasTarget = !/&[\d-]$/.test(operator);
      if (hasTarget && /^(\n|$)/.test(rest)) throw new ScenarioError(`no file follows ${operator}`);
      current.redirections.push({ operator, target: hasTarget ? takeWord() : '' });
      continue;
    }
    const joint = AFTER_INNER_SEMICOLON.test(rest) ? undefined : take(OPERATOR);
    if (joint) close(joint === '|&' ? '|' : (joint as Statement['joint']));
    else current.words.push(takeWord());
  }
  close(';');
  return statements;
}
