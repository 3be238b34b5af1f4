import { addFrames, formatTimecode, type Timecode, whyInvalid } from '../../../src/media/timecode/timecode.ts';
import type { PixelFormat } from '../../../src/model/picture.ts';
import type { FeedItem, GeneratedSource } from '../../../src/model/plan.ts';
import { frameTime, type Nanoseconds, type Rational } from '../../../src/model/time.ts';
import type { ReportedTimecode, Segment } from '../../../src/model/trace.ts';
import { ScenarioError } from './errors.ts';
import type { FeedItemText } from './schema.ts';
import { parseRate } from './values.ts';

const DEFAULT_FIELDS = { format: 'I420', width: '320', height: '180', framerate: '30/1' };

/** GStreamer's layouts, by the canonical format that they hold. */
const LAYOUTS: readonly [RegExp, PixelFormat][] = [
  [/^(I420|YV12|NV12|NV21|NV12_(64Z32|4L4|32L32|16L32S|8L128))$/, 'yuv420p'],
  [/^(I420_10LE|P010_10LE|NV12_10LE(32|40))$/, 'yuv420p10le'],
  [/^(I420_12LE|P012_LE)$/, 'yuv420p12le'],
  [/^(Y42B|YUY2|UYVY|YVYU|VYUY|NV16|NV61)$/, 'yuv422p'],
  [/^(I422_10LE|Y210|v210|UYVP|NV16_10LE32)$/, 'yuv422p10le'],
  [/^(Y444|NV24|v308|IYU2)$/, 'yuv444p'],
  [/^(Y444_10LE|Y410)$/, 'yuv444p10le'],
  [/^(AYUV|VUYA)$/, 'yuva444p'],
  [/^A420$/, 'yuva420p'],
  [/^(GBR|x?RGBx?|x?BGRx?)$/, 'gbrp'],
  [/^(GBRA|RGBA|BGRA|ARGB|ABGR)$/, 'gbrap'],
  [/^GRAY8$/, 'gray'],
];

/** A picture that goes in, and what it should come out with. */
export interface FedFrame {
  source: GeneratedSource;
  index: number;
  times: { pts?: Nanoseconds; running?: Nanoseconds; stream?: Nanoseconds };
  timecode?: ReportedTimecode;
}

export function capsField(caps: string, name: string): string | undefined {
  return new RegExp(String.raw`,\s*${name}\s*=\s*(?:\(\w+\)\s*)?"?([^\s,;"]+)`).exec(caps)?.[1];
}

function completed(caps: string): string {
  if (!/^video\/x-raw\s*(,|$)/.test(caps)) return caps;
  const missing = Object.entries(DEFAULT_FIELDS).filter(([name]) => !capsField(caps, name));
  return [caps, ...missing.map((field) => field.join('='))].join();
}

function sourceOf(caps: string): GeneratedSource {
  const layout = capsField(caps, 'format') ?? '';
  const [, format] = LAYOUTS.find(([pattern]) => pattern.test(layout)) ?? [];
  const [width = 0, height = 0] = ['width', 'height'].map((name) => Number(capsField(caps, name)));
  if (!format || !(width > 0 && height > 0))
    throw new ScenarioError(`Frameproof cannot draw frames for the caps ${caps}`);
  return { kind: 'generated', width, height, format };
}

function timesIn({ start, stop, base, offset, time, rate }: Segment, pts?: Nanoseconds): FedFrame['times'] {
  if (pts === undefined) return {};
  const elapsed = (rate > 0 ? pts - start : (stop ?? pts) - pts) - offset;
  const scaled = Math.abs(rate) === 1 ? elapsed : BigInt(Math.trunc(Number(elapsed) / Math.abs(rate)));
  return { pts, running: base + scaled, stream: time + pts - start };
}

/** Turns what a scenario feeds one appsrc into a plan's items. Pictures and times go on from item to item. */
export class FeedWriter {
  readonly fed: FedFrame[] = [];
  #caps: string;
  #hasSentCaps = false;
  #segment: Segment = { start: 0n, base: 0n, offset: 0n, time: 0n, rate: 1 };
  #nextPicture = 0;
  #nextTime: Nanoseconds = 0n;

  constructor(caps = 'video/x-raw') {
    this.#caps = completed(caps);
  }

  write(item: FeedItemText): FeedItem[] {
    if (item === 'end') return [{ kind: 'eos' }];
    const { caps, segment, frames, frame, silence, gap, event = '' } = item;
    if (caps) this.#caps = completed(caps);
    const start: FeedItem[] = caps || !this.#hasSentCaps ? [{ kind: 'caps', caps: this.#caps }] : [];
    this.#hasSentCaps = true;
    if (caps) return start;
    if (segment) {
      this.#nextTime = segment.start ?? 0n;
      this.#segment = { start: 0n, base: 0n, offset: 0n, time: this.#nextTime, rate: 1, ...segment };
      return [...start, { kind: 'segment', ...this.#segment }];
    }
    if (frames) return [...start, ...this.#frames(typeof frames === 'number' ? { count: frames } : frames)];
    if (frame) return [...start, this.#frame(frame, this.#rate())];
    if (silence) return [...start, { kind: 'bytes', ...silence, data: new Uint8Array(silence.bytes) }];
    if (gap) this.#nextTime = gap.pts + gap.duration;
    return [...start, gap ? { kind: 'gap', ...gap } : { kind: 'event', structure: event }];
  }

  #rate(): Rational | undefined {
    return parseRate(capsField(this.#caps, 'framerate') ?? '');
  }

  #frames(run: { count: number; first?: number; at?: Nanoseconds; rate?: Rational; timecode?: Timecode }): FeedItem[] {
    const { count, first = this.#nextPicture, at = this.#nextTime, rate = this.#rate(), timecode } = run;
    if (!rate) throw new ScenarioError('the caps have no frame rate, so frames needs a rate');
    return Array.from({ length: count }, (_, position) => {
      const from = frameTime(position, rate);
      const to = frameTime(position + 1, rate);
      const label = timecode && position > 0 ? addFrames(timecode, position, rate) : timecode;
      return this.#frame({ picture: first + position, pts: at + from, duration: to - from, timecode: label }, rate);
    });
  }

  #frame(frame: NonNullable<Exclude<FeedItemText, string>['frame']>, rate: Rational | undefined): FeedItem {
    const { picture: index = this.#nextPicture, pts, dts, duration, timecode: label } = frame;
    const problem = label && (rate ? whyInvalid(label, rate) : 'the caps have no frame rate');
    if (label && problem) throw new ScenarioError(`${formatTimecode(label)} is no timecode here: ${problem}`);
    const source = sourceOf(this.#caps);
    const timecode = label && { ...label, rate };
    this.#nextPicture = index + 1;
    if (pts !== undefined) this.#nextTime = pts + (duration ?? (rate ? frameTime(1, rate) : 0n));
    this.fed.push({ source, index, times: timesIn(this.#segment, pts), timecode });
    return { kind: 'frame', source, index, pts, dts, duration, timecode };
  }
}
