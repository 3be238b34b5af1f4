// What flows into an element, as far as the pipeline's text tells.
import { type Element, type Part, propertyOf } from './pipeline.ts';

export type Media = 'video' | 'audio' | 'unknown';

const VIDEO =
  /^(video|image|gl|va(?!lve|lid)|vulkan|cuda|compositor|\{)|\.video|h26[45]|x26[45]|vp[89]|av1|jpeg|png|mpeg2(dec|enc|video)|theora/;
const AUDIO = /audio|aac|opus|vorbis|mp3|flac|lame|wav|ac3|volume/;
/** What comes out of these need not be what goes in. */
const SPLITTERS = /demux|decodebin|parsebin|subparse/;
const MUXERS = /mux$|^avmux_|^y4menc$/;
const PASSING = /^(queue2?|identity|capsfilter|tee|progressreport)$/;
const PAD_REFERENCE = /^([\w-]+)\.[\w%]*$/;

/** The elements, caps and references to pads that are linked straight into the part at `index`. */
function sourcesOf(parts: readonly Part[], index: number): number[] {
  const nameAt = (at: number): string | undefined => {
    const part = parts[at] ?? '';
    return typeof part === 'string' ? PAD_REFERENCE.exec(part)?.[1] : propertyOf(part, 'name');
  };
  const name = nameAt(index);
  const namesakes = [...parts.keys()].filter((at) => at === index || (name !== undefined && nameAt(at) === name));
  if (typeof parts[index] === 'string' && name) return namesakes.filter((at) => typeof parts[at] !== 'string');
  return namesakes.filter((at) => parts[at - 1] === '!').map((at) => at - 2);
}

/** What `tell` says of the nearest parts upstream of which it says anything. */
function nearest<Answer>(parts: readonly Part[], sink: Element, tell: (part: Part) => Answer | undefined): Answer[] {
  const seen = new Set<number>();
  const walk = (index: number): Answer[] =>
    sourcesOf(parts, index).flatMap((source) => {
      if (seen.has(source)) return [];
      seen.add(source);
      const answer = tell(parts[source] ?? '');
      return answer === undefined ? walk(source) : [answer];
    });
  return walk(parts.indexOf(sink));
}

export function mediaInto(parts: readonly Part[], sink: Element): Media {
  const found = nearest(parts, sink, (part): Media | undefined => {
    // A reference tells by its pad alone, and a container's caps tell nothing.
    const text =
      typeof part === 'string'
        ? part.replace(/^[\w-]+(?=\.)|^video\/(mpegts|webm|quicktime|x-matroska|x-flv).*/, '')
        : part.factory;
    if (SPLITTERS.test(text)) return 'unknown';
    if (VIDEO.test(text)) return 'video';
    return AUDIO.test(text) ? 'audio' : undefined;
  });
  return found.includes('video') ? 'video' : (found[0] ?? 'unknown');
}

export function followsMuxer(parts: readonly Part[], sink: Element): boolean {
  const isMuxer = (part: Part): boolean | undefined =>
    typeof part === 'string' || PASSING.test(part.factory) ? undefined : MUXERS.test(part.factory);
  return nearest(parts, sink, isMuxer).includes(true);
}
