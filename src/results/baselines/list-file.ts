import { InputError } from '../../system/errors.ts';
import { readTextFile } from '../../system/text-file.ts';
import { compareText } from '../runs/record.ts';

export type ListKind = 'fails' | 'flakes' | 'skips' | 'passes';

const LIST_VERSION = 1;
const LIST_HEADER = `# frameproof baseline ${LIST_VERSION}`;

export interface Line {
  text: string;
  /** `file:line`, for messages. */
  place: string;
}

/** Comments, and the entries directly below them, which they describe. Either may be empty. */
export interface Block {
  comments: Line[];
  entries: Line[];
}

function isHeader(text: string): boolean {
  return /^#\s*frameproof baseline \d+$/i.test(text);
}

/** A block ends at an empty line, or where a comment follows an entry. */
export function readBlocks(file: string): Block[] {
  const blocks: Block[] = [];
  let open: Block | undefined;
  for (const [index, raw] of readTextFile(file).split('\n').entries()) {
    // Files joined with cat carry a byte-order mark in the middle, which trim() also removes.
    const line = { text: raw.trim(), place: `${file}:${index + 1}` };
    const version = isHeader(line.text) ? Number(/\d+$/.exec(line.text)?.[0]) : undefined;
    if (version !== undefined && version > LIST_VERSION) {
      throw new InputError(
        `${line.place}: baseline format version ${version} is newer than this Frameproof reads (${LIST_VERSION}); upgrade Frameproof`,
      );
    }
    if (version !== undefined || /^[\s,]*$/.test(line.text)) {
      open = undefined;
      continue;
    }
    const isComment = line.text.startsWith('#');
    if (!open || (isComment && open.entries.length > 0)) {
      open = { comments: [], entries: [] };
      blocks.push(open);
    }
    (isComment ? open.comments : open.entries).push(line);
  }
  return blocks;
}

interface Paragraph {
  /** Comment blocks with no entries of their own, which stay above what they stood above. */
  preamble: string[];
  comments: string[];
  entries: string[];
}

/** The text of a list, sorted by entry. Entries that share a comment stay together below it. */
export function formatList(blocks: readonly { comments: string[]; entries: string[] }[]): string {
  const paragraphs: Paragraph[] = [];
  const opening = [LIST_HEADER, ''];
  let preamble = opening;
  for (const { comments, entries } of blocks) {
    if (entries.length === 0) {
      if (comments.length > 0) preamble.push(...comments, '');
      continue;
    }
    const sorted = [...entries].sort(compareText);
    for (const group of comments.length > 0 ? [sorted] : sorted.map((entry) => [entry])) {
      paragraphs.push({ preamble: preamble === opening ? [] : preamble, comments, entries: group });
      preamble = [];
    }
  }
  paragraphs.sort((a, b) => compareText(a.entries[0] ?? '', b.entries[0] ?? ''));
  const body = paragraphs.flatMap(({ preamble: above, comments, entries }) => [
    ...(above.length + comments.length > 0 ? ['', ...above, ...comments] : []),
    ...entries,
    ...(comments.length > 0 ? [''] : []),
  ]);
  const lines = [...opening, ...body, '', ...(preamble === opening ? [] : preamble)];
  return `${lines
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .trimEnd()}\n`;
}
