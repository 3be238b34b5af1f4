import path from 'node:path';
import { literalPattern } from '../../system/pattern.ts';
import type { Run } from '../runs/record.ts';
import type { Redact } from './artifacts.ts';

const ANY_HOME = String.raw`(?<![\w.-])(?:(?:/var)?/home/[^/\s'"\x60:;,<>()]+|/Users/[^/\s'"\x60:;,<>()]+|/root(?![\w.-]))`;
/** A name also starts after a colour code, an escaped line end or a percent-encoded character. */
const NAME_START = String.raw`(?<=^|[^\p{L}\p{N}]|\[[\d;]*m|\\[nrt]|%[\dA-F]{2})`;
const NAME_END = String.raw`(?![\p{L}\p{N}])`;
/** The options of ssh that take a value. */
const SSH_VALUE_OPTION = /^-[A-Za-z]*[BbcDEeFIiJLlmOoPpQRSWw]$/;

/** A stack that is reached through ssh names a further host, and perhaps a user. */
function sshDestination(launcher: readonly string[]): { name?: string; user?: string } {
  const start = launcher.findIndex((word) => path.basename(word) === 'ssh');
  const words = start < 0 ? [] : launcher.slice(start + 1);
  const destination = words.find(
    (word, index) => !word.startsWith('-') && !SSH_VALUE_OPTION.test(words[index - 1] ?? ''),
  );
  const [, user, name] = /^(?:ssh:\/\/)?(?:(.+)@)?([^:]+)/.exec(destination ?? '') ?? [];
  return { name, user: user ?? words.find((_, index) => words[index - 1] === '-l') };
}

/** Replaces the runs' host names with `host-N`, their users with `user-N`, and home folders with `~`. */
export function redactorFor(runs: readonly Run[]): Redact {
  const hosts = runs.flatMap(({ parts }) => parts.map(({ host }) => host));
  const machines = [
    ...hosts,
    ...runs.flatMap(({ targets }) => targets.map(({ stack }) => sshDestination(stack.launcher))),
  ];
  const aliases = new Map<string, string>();
  const distinct = (names: (string | undefined)[]): string[] => [
    ...new Set(names.flatMap((name) => name?.toLowerCase() || [])),
  ];
  distinct(machines.map(({ user }) => user)).forEach((user, index) => void aliases.set(user, `user-${index + 1}`));
  distinct(machines.map(({ name }) => name)).forEach((name, index) => {
    const short = /^[\d.]+$/.test(name) ? name : (name.split('.')[0] ?? name);
    aliases.set(name, `host-${index + 1}`);
    if (!aliases.has(short)) aliases.set(short, `host-${index + 1}`);
  });

  const longestFirst = (all: Iterable<string>): string[] =>
    [...all].sort((a, b) => b.length - a.length).map(literalPattern);
  const homes = hosts.map(({ home }) => home.replace(/\/+$/, '')).filter(Boolean);
  const spellings = longestFirst(
    new Set(homes.flatMap((home) => [home, encodeURI(home), home.replaceAll(' ', '\\ ')])),
  );
  const home = [...spellings.map((one) => `${one}(?![\\p{L}\\p{N}_-])`), ANY_HOME].join('|');
  const names = longestFirst(aliases.keys()).join('|') || '(?!)';
  // Looking behind at every position is slow, and most text has nothing to hide.
  const hint = new RegExp(['/home/|/Users/|/root', ...spellings, names].join('|'), 'iu');
  const secret = new RegExp(`(${home})|${NAME_START}(?:${names})${NAME_END}`, 'giu');
  return (text) =>
    hint.test(text)
      ? text.replace(secret, (found, isHome) => (isHome ? '~' : (aliases.get(found.toLowerCase()) ?? 'user')))
      : text;
}

/**
 * Fields that hold only Frameproof's or a vendor's own words, and that a user called `nvidia` or a host called `vulkan`
 * must not damage. An artifact's path is needed to read it, and no report shows it.
 */
const KEPT = new Set([
  ...[
    'status',
    'attempts',
    'kind',
    'codec',
    'profile',
    'plane',
    'checkedWith',
    'format',
    'mediaType',
    'path',
    'folder',
  ],
  ...[
    'api',
    'framework',
    'capabilities',
    'vendor',
    'kernelDriver',
    'os',
    'cpu',
    'arch',
    'startedAt',
    'finishedAt',
    'outputHash',
    'container',
    'elements',
    'shownAs',
  ],
]);
/** Dictionaries whose keys are not Frameproof's own. */
const OPEN = new Set(['cases', 'suites', 'originalIds', 'env']);

/** Copies only what changes, which in a large run is little. */
function redactValue(value: unknown, redact: Redact): unknown {
  if (typeof value === 'string') return redact(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => redactValue(item, redact));
  const fields = value as Record<string, unknown>;
  let copy: Record<string, unknown> | undefined;
  for (const key in fields) {
    if (KEPT.has(key)) continue;
    const redacted = (OPEN.has(key) ? redactDictionary : redactValue)(fields[key], redact);
    if (redacted === fields[key]) continue;
    copy ??= { ...fields };
    copy[key] = redacted;
  }
  return copy ?? value;
}

function redactDictionary(value: unknown, redact: Redact): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return redactValue(value, redact);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [redact(key), redactValue(item, redact)]));
}

/** Every field is redacted unless it is known to be harmless, so that a field added later cannot leak. */
export function redactRun(run: Run, redact: Redact): Run {
  // Ids and paths repeat for every target.
  const seen = new Map<string, string>();
  const once: Redact = (text) => {
    let redacted = seen.get(text);
    if (redacted === undefined) {
      redacted = redact(text);
      seen.set(text, redacted);
    }
    return redacted;
  };
  return redactValue(run, once) as Run;
}
