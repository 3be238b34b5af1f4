// Joins some of a stream's pictures into a clip. Their coded data stays as it is.
import { ivfFrame, ivfHeader } from '../../media/coded-stream.ts';
import { MPEG2_SEQUENCE_END } from '../../media/nal.ts';
import { CODECS } from '../../model/codec.ts';
import type { Size } from '../../model/picture.ts';
import type { Bitstream } from '../../model/stream.ts';
import { asOnePart, type HeaderPart, type Part, splitterOf } from './parts.ts';
import type { CodedPicture } from './pictures.ts';

const IVF_RATE = { num: 25, den: 1 };

export interface CodedStream extends Pick<Bitstream, 'codec' | 'container'> {
  pictures: readonly CodedPicture[];
}

function isHeader(part: Part): part is HeaderPart {
  return part.role === 'header';
}

function joined(parts: readonly Part[]): Buffer {
  return Buffer.concat(parts.map(({ bytes }) => bytes));
}

/** The headers that the original has in force, and those that the clip has been given. */
class HeaderState {
  readonly #inForce = new Map<string, HeaderPart>();
  readonly #given = new Map<string, HeaderPart>();

  note(parts: readonly Part[]): void {
    for (const header of parts.filter(isHeader)) this.#inForce.set(header.key, header);
  }

  give(parts: readonly Part[]): void {
    this.note(parts);
    for (const header of parts.filter(isHeader)) this.#given.set(header.key, header);
  }

  /** What a picture must start with in place of its `own` headers, or nothing if those are enough. */
  replacementFor(own: readonly HeaderPart[]): HeaderPart[] | undefined {
    this.note(own);
    const all = [...this.#inForce.values()].sort((a, b) => a.rank - b.rank);
    const owed = all.find(
      (header) => !own.includes(header) && !this.#given.get(header.key)?.bytes.equals(header.bytes),
    );
    // A decoder may forget the headers that refer to one that changes.
    return owed && all.filter((header) => header.rank >= owed.rank || own.includes(header));
  }
}

/** The kept pictures, each with any headers that came with pictures that are left out. */
function packetsOf({ codec, container, pictures }: CodedStream, kept: readonly number[]): Buffer[] {
  // Each level of AV1's Annex B states its length, so nothing is put in.
  const split = container === 'obu-annexb' ? asOnePart : splitterOf(codec);
  const isKept = new Set(kept);
  const headers = new HeaderState();
  const packets: Buffer[] = [];
  let owedEnd: Part | undefined;
  for (const [index, picture] of pictures.slice(0, (kept.at(-1) ?? -1) + 1).entries()) {
    const data = (index === kept[0] && picture.asFirst) || picture.data;
    const parts = split(data);
    if (!isKept.has(index)) {
      headers.note(parts);
      owedEnd ??= parts.find(({ role }) => role === 'end');
      continue;
    }
    const firstSlice = parts.findIndex(({ role }) => role === 'slice');
    const opening = parts.slice(0, Math.max(firstSlice, 0));
    const withRole = (wanted: Part['role']): Part[] => opening.filter(({ role }) => role === wanted);
    const replacement = headers.replacementFor(opening.filter(isHeader));
    const isFirst = packets.length === 0;
    // libavformat leaves the end of a sequence with the picture that follows it.
    const ends = isFirst ? [] : owedEnd ? [owedEnd] : withRole('end');
    const rewritten = [
      ...ends,
      ...withRole('delimiter'),
      ...(replacement ?? withRole('header')),
      ...withRole('other'),
      ...parts.slice(opening.length),
    ];
    const isUnchanged = !replacement && ends.length === withRole('end').length;
    packets.push(isUnchanged ? data : joined(rewritten));
    headers.give(rewritten);
    owedEnd = undefined;
  }
  return packets;
}

/** `kept` rises. `size` is that of the first picture, which IVF states. */
export function splice(stream: CodedStream, kept: readonly number[], size: Size): Buffer {
  const packets = packetsOf(stream, kept);
  const tag = CODECS[stream.codec].ivfTag;
  if (tag && stream.container === 'ivf')
    return Buffer.concat([ivfHeader(tag, packets.length, size, IVF_RATE), ...packets.map(ivfFrame)]);
  const lacksEndCode = stream.codec === 'mpeg2' && !packets.at(-1)?.includes(MPEG2_SEQUENCE_END);
  return Buffer.concat([...packets, ...(lacksEndCode ? [MPEG2_SEQUENCE_END] : [])]);
}
