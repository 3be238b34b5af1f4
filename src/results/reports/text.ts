import { stripVTControlCharacters } from 'node:util';

/** What XML forbids, what moves a terminal's cursor, and what reverses the text around it. */
const UNPRINTABLE = /[^\P{Cc}\t\n]|[\p{Cs}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;

/** Drops colour codes and spells out other control characters, as in `\x00`. Tabs and line ends stay. */
export function printable(text: string): string {
  if (text.search(UNPRINTABLE) < 0) return text;
  return stripVTControlCharacters(text.replaceAll('\r\n', '\n')).replace(UNPRINTABLE, (character) => {
    const hex = character.charCodeAt(0).toString(16);
    return hex.length > 2 ? `\\u${hex}` : `\\x${hex.padStart(2, '0')}`;
  });
}

export function clip(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most - 3).replace(/\p{Cs}$/u, '')}...`;
}

export function oneLine(text: string): string {
  return printable(text).replace(/[\t\n]+/g, ' ');
}

export function firstLine(text: string, most = 300): string {
  return clip(oneLine(text.trimStart().split('\n', 1)[0] ?? ''), most);
}

/** Only a web address becomes a link: a baseline's `javascript:` or `file:` stays text. */
export function webLink(link: string | undefined): string | undefined {
  return link && /^https?:\/\//i.test(link) && URL.canParse(link) ? new URL(link).href : undefined;
}
