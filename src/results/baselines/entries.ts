import { distance } from 'fastest-levenshtein';
import { FINDING_KINDS, kindInfo } from '../../model/finding-kinds.ts';
import type { Status } from '../../model/result.ts';
import { InputError, messageOf } from '../../system/errors.ts';
import { didYouMean } from '../../system/suggest.ts';
import { type Bounds, parseMaxError, parseWrongFrames } from './bounds.ts';
import { isFlusterName } from './fluster-names.ts';
import type { Line, ListKind } from './list-file.ts';
import { parseVersionRanges, type VersionRange } from './versions.ts';

/** What the comments above an entry say of it. */
export interface Annotations extends Bounds {
  reason?: string;
  link?: string;
  /** Globs of target ids. */
  targets?: string[];
  versions?: VersionRange[];
  /** About words in `kinds` that are no finding kind, and comments that look like a misspelt bound. */
  warnings?: string[];
}

export interface Entry extends Annotations {
  /** In fails and passes a name, in which `*` stands for any text. In flakes and skips a regular expression. */
  name: string;
  /** In fails, what is expected. None means that the case should pass. */
  statuses: Status[];
  place: string;
}

/** Every status that deqp-runner writes, so that its failures.csv can be pasted in. */
const DEQP_STATUSES: Readonly<Record<string, Status[]>> = {
  Fail: ['fail'],
  Crash: ['crash'],
  Timeout: ['timeout'],
  ExpectedFail: ['fail', 'crash'],
  Missing: ['crash'],
  'UnexpectedImprovement(Fail)': ['fail'],
  Pass: [],
  Skip: [],
  Warn: [],
  Flake: [],
  KnownFlake: [],
  UnexpectedPass: [],
  'UnexpectedImprovement(Pass)': [],
  'UnexpectedImprovement(Skip)': [],
  'UnexpectedImprovement(Warn)': [],
};

const LINK = /https?:\/\/[^\s<>"]*[^\s<>".,;)]/;
const DIRECTIVE = /^#\s*(reason|link|target|version|kind|message|max-error|wrong-frame|output-hash)s?\s*:\s*(.*)$/i;

function statusesNamed(word: string): Status[] | undefined {
  return Object.entries(DEQP_STATUSES).find(([name]) => name.toLowerCase() === word.toLowerCase())?.[1];
}

function fromProse(prose: string): Annotations {
  const link = LINK.exec(prose)?.[0];
  const reason = prose
    .replace(LINK, '')
    .replace(/\s+/g, ' ')
    .replace(/^[ ,]+|[ ,:]+$/g, '');
  return { ...(reason && { reason }), ...(link && { link }) };
}

function unknownKindWarning(word: string, place: string): string {
  const hint = didYouMean(word, FINDING_KINDS) || '; docs/findings.md lists the kinds';
  return `${place}: unknown finding kind "${word}", which covers no failure${hint}`;
}

/** The comments that narrow an entry. One that is taken for prose leaves the entry wider than was meant. */
const NARROWING_KEYS = ['targets', 'versions', 'kinds', 'message', 'max-error', 'wrong-frames', 'output-hash'];

function lettersOf(key: string): string {
  return key.toLowerCase().replace(/[^a-z]|s$/g, '');
}

/** For `# Output Hash: x`, `# max_error = 3` or `# tragets: x`. Short keys are too near ordinary words to allow a typo. */
function misspellingWarning({ text, place }: Line): string | undefined {
  const [, key, sign] = /^#+\s*([a-z][\w -]{2,20}?)\s*([:=])/i.exec(text) ?? /^#+\s*(\w+[-_]\w+)\s+\d/.exec(text) ?? [];
  if (key === undefined) return undefined;
  const given = lettersOf(key);
  const meant = NARROWING_KEYS.find((known) => {
    const letters = lettersOf(known);
    const isTransposed = [...given].sort().join() === [...letters].sort().join();
    return isTransposed || (letters.length > 4 && distance(given, letters) <= 1);
  });
  return (
    meant &&
    `${place}: "${key}${sign ?? ''}" is read as prose, and does not limit the entries below it; write "# ${meant}:"`
  );
}

export function annotationsOf(comments: readonly Line[]): Annotations {
  const prose: string[] = [];
  const stated: Annotations = {};
  for (const { text, place } of comments) {
    const [, key, value = ''] = DIRECTIVE.exec(text) ?? [];
    const misspelling = key === undefined && misspellingWarning({ text, place });
    if (misspelling) stated.warnings = [...(stated.warnings ?? []), misspelling];
    if (key !== undefined && value === '') throw new InputError(`${place}: nothing follows "${key}:"`);
    const words = value.split(/[\s,]+/).filter(Boolean);
    switch (key?.toLowerCase()) {
      case 'target':
        stated.targets = [...(stated.targets ?? []), ...words];
        break;
      case 'kind':
        stated.kinds = [...(stated.kinds ?? []), ...words];
        for (const word of words.filter((name) => !kindInfo(name)))
          stated.warnings = [...(stated.warnings ?? []), unknownKindWarning(word, place)];
        break;
      case 'message':
        stated.messages = [...(stated.messages ?? []), value.trim()];
        break;
      case 'max-error':
        stated.maxError = parseMaxError(value.trim(), place);
        break;
      case 'wrong-frame':
        stated.wrongFrames = parseWrongFrames(value.trim(), place);
        break;
      case 'output-hash':
        stated.outputHashes = [...(stated.outputHashes ?? []), ...words.map((word) => word.toLowerCase())];
        break;
      case 'version':
        stated.versions = [...(stated.versions ?? []), ...parseVersionRanges(value, place)];
        break;
      default:
        prose.push(key === undefined ? text.replace(/^#+/, '') : value);
    }
  }
  return { ...fromProse(prose.join(' ')), ...stated };
}

const POSIX_CLASSES: Readonly<Record<string, string>> = {
  alnum: '0-9A-Za-z',
  alpha: 'A-Za-z',
  digit: '0-9',
  lower: 'a-z',
  space: '\\s',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9A-Fa-f',
};

/** deqp-runner's patterns are Rust's. JavaScript would misread some of that syntax without complaint. */
export function compilePattern(pattern: string): RegExp {
  const source = pattern.replace(/^\(\?i\)|\(\?P<|\[:(\^?\w+):\]|\\./g, (found, posix?: string) => {
    if (/^\\[pP]/.test(found) || (posix && !POSIX_CLASSES[posix])) throw new Error(`${found} is not supported`);
    return POSIX_CLASSES[posix ?? ''] ?? { '(?i)': '', '(?P<': '(?<', '\\A': '^', '\\z': '$' }[found] ?? found;
  });
  return new RegExp(source, pattern.startsWith('(?i)') ? 'i' : '');
}

function unquoted(field: string): string {
  return field
    .trim()
    .replace(/^"(.*)"$/, '$1')
    .trim();
}

/** The name and status of a line of fails, and whatever follows. A name may hold commas, unlike deqp-runner's. */
export function fieldsOf({ text, place }: Line): { name: string; statuses: Status[]; rest: string } {
  const fields = text.split(',');
  const at = fields.findIndex((field, index) => index > 0 && statusesNamed(unquoted(field)));
  const name = unquoted(fields.slice(0, at).join(','));
  const statuses = statusesNamed(unquoted(fields[at] ?? ''));
  if (statuses && name) return { name, statuses, rest: fields.slice(at + 1).join(',') };
  const word = unquoted(fields[1] ?? '');
  if (word === '' || statuses)
    throw new InputError(`${place}: expected "name,Status", such as "decode/suite/vector,Fail"`);
  const hint = didYouMean(word, Object.keys(DEQP_STATUSES)) || '; expected Fail, Crash or Timeout';
  throw new InputError(`${place}: unknown status "${word}"${hint}`);
}

export function parseEntry(kind: ListKind, line: Line, annotations: Annotations): Entry {
  const { text, place } = line;
  if (kind === 'fails') {
    const { name, statuses, rest } = fieldsOf(line);
    // Fluster's every non-zero exit is a Crash to deqp-runner, a clean decoding error included.
    const widened: Status[] = isFlusterName(name) && statuses.includes('crash') ? ['fail', 'crash'] : statuses;
    // deqp-runner's results.csv has the seconds in the third field.
    const own = /^[\s\d.,]*$/.test(rest) ? {} : fromProse(unquoted(rest));
    return { ...annotations, ...own, name, statuses: widened, place };
  }
  if (kind !== 'passes') {
    const ending = /,\s*([\w()]+)$/.exec(text)?.[1];
    if (ending && statusesNamed(ending)) {
      throw new InputError(`${place}: a line of ${kind} is a regular expression alone; remove ",${ending}"`);
    }
    try {
      compilePattern(text);
    } catch (error) {
      throw new InputError(`${place}: ${messageOf(error)}`);
    }
  }
  return { ...annotations, name: text, statuses: [], place };
}
