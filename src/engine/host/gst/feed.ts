import type { FedTiming, FeedItem, Overlay, PictureSource } from '../../../model/plan.ts';
import { frameTime } from '../../../model/time.ts';
import type { Segment } from '../../../model/trace.ts';
import { native, pixels } from '../pixels.ts';
import { openSource, type PictureReader } from '../sources.ts';
import type { Pipeline } from './addon.ts';

type SingleItem = Exclude<FeedItem, { kind: 'frames' }>;

function* singly(items: readonly FeedItem[]): Generator<SingleItem> {
  for (const item of items) {
    if (item.kind !== 'frames') {
      yield item;
      continue;
    }
    const { source, first = 0, count, rate, start = 0n } = item;
    for (let position = 0; position < count; position++) {
      const from = frameTime(position, rate);
      const to = frameTime(position + 1, rate);
      yield { kind: 'frame', source, index: first + position, pts: start + from, duration: to - from };
    }
  }
}

export function attachOverlays(pipeline: Pipeline, pad: string, overlays: readonly Overlay[]): void {
  const inBgra = overlays.map(({ picture, ...rest }) => {
    const frame = pipeline.allocate(`video/x-raw,format=BGRA,width=${picture.width},height=${picture.height}`);
    pixels().pack(native(picture), frame);
    return { ...rest, frame };
  });
  pipeline.attachOverlays(pad, inBgra);
}

/** Pushes items into one `appsrc`, no faster than it takes them. */
export class Feed {
  readonly #pipeline: Pipeline;
  readonly #name: string;
  readonly #waiting: Iterator<SingleItem>[] = [];
  readonly #readers = new Map<string | PictureSource, PictureReader>();
  #caps: string | undefined;
  #segment: Segment = { start: 0n, base: 0n, offset: 0n, time: 0n, rate: 1 };

  constructor(pipeline: Pipeline, name: string) {
    this.#pipeline = pipeline;
    this.#name = name;
    pipeline.attachSource(name);
  }

  get isFed(): boolean {
    return this.#waiting.length === 0 && this.#pipeline.wantsData(this.#name, true);
  }

  add(items: readonly FeedItem[]): void {
    this.#waiting.push(singly(items));
  }

  /** Whether there was anything to do. */
  pushOne(): boolean {
    const [items] = this.#waiting;
    if (!items || !this.#pipeline.wantsData(this.#name)) return false;
    const next = items.next();
    if (next.done) this.#waiting.shift();
    else this.#push(next.value);
    return true;
  }

  close(): void {
    for (const reader of this.#readers.values()) reader.close?.();
  }

  #push(item: SingleItem): void {
    switch (item.kind) {
      case 'caps':
        this.#caps = item.caps;
        return;
      case 'segment': {
        const { start = 0n, stop, base = 0n, offset = 0n, time = start, rate = 1 } = item;
        this.#segment = { start, stop, base, offset, time, rate };
        return;
      }
      case 'frame':
        this.#pushFrame(item.source, item.index, item);
        return;
      case 'bytes':
        this.#pipeline.push(this.#name, item.data, item, this.#caps, this.#segment);
        return;
      default:
        this.#pipeline.sendEvent(this.#name, item);
    }
  }

  #pushFrame(source: PictureSource, index: number, timing: FedTiming): void {
    if (this.#caps === undefined) throw new Error(`the feed of "${this.#name}" has frames before its caps`);
    const key = source.kind === 'pictures' ? source : JSON.stringify(source);
    const reader = this.#readers.get(key) ?? openSource(source);
    this.#readers.set(key, reader);
    const picture = reader.at(index);
    if (!picture) throw new Error(`the source of "${this.#name}" has no picture ${index}`);
    const frame = this.#pipeline.allocate(this.#caps);
    try {
      pixels().pack(native(picture), frame);
      this.#pipeline.push(this.#name, frame, timing, this.#caps, this.#segment);
    } finally {
      pixels().release(frame);
    }
  }
}
