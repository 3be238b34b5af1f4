import { InputError } from '../system/errors.ts';
import { readTextFile } from '../system/text-file.ts';

export const LIST_KINDS = ['fails', 'flakes', 'skips', 'passes'] as const;
export type ListKind = (typeof LIST_KINDS)[number];

const LIST_VERSION = 1;
export const LIST_HEADER = `# frameproof baseline ${LIST_VERSION}`;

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

export function isHeader(text: string): boolean {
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
