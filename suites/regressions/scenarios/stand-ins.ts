// What takes the place of each sink that would show, play, send or discard its input.
import { ScenarioError } from './errors.ts';
import { followsMuxer, type Media } from './links.ts';
import { type Element, elementsOf, type Part, parsePipeline, propertyOf, quoted } from './pipeline.ts';
import type { MediaCommand, Warn } from './shell/commands.ts';

const RAW_VIDEO = 'appsink caps=video/x-raw';
const NETWORK_SINKS =
  /^((multi|dyn)?udp|tcp(client|server)|rtmp2?|srt(client|server)?|rtspclient|rist|rtp|shout2|curl\w+|souphttpclient|whip\w*)s(ink|end)$/;
const NETWORK_SOURCES = /^(udp|tcp(client|server)|rtmp2?|srt(client|server)?|rtsp|rist|rtp|souphttp|curlhttp|whep)src$/;
const CAPTURE_SOURCES = /^(v4l2|ximage|pipewire|libcamera|autovideo|autoaudio|alsa|pulse|decklink\w+)src$/;

const STAND_INS: readonly [RegExp, string, Media][] = [
  [/^(glimagesink(element)?|gtkglsink|glsinkbin)$/, `glupload ! gldownload ! ${RAW_VIDEO}`, 'video'],
  [/^vulkansink$/, `vulkandownload ! ${RAW_VIDEO}`, 'video'],
  [
    /^(\w*(video|image)|wayland|gtk\w*|kms|fbdev|fpsdisplay|vaapi|mfx|caca|aa|checksum|videocodectest)sink2?$/,
    RAW_VIDEO,
    'video',
  ],
  [/^(\w*audio|pulse|alsa|oss4?|pipewire|openal)sink$/, 'appsink caps=audio/x-raw', 'audio'],
  [/^fakesink$/, 'appsink', 'unknown'],
];
/** Sinks that wrap another: the property that gives it, and what they put before it. */
const WRAPPERS: Readonly<Record<string, { property: string; before: string }>> = {
  fpsdisplaysink: { property: 'video-sink', before: '' },
  glsinkbin: { property: 'sink', before: 'glupload ! glcolorconvert ! ' },
};
const PLAYER_SINKS = { 'video-sink': 'autovideosink', 'audio-sink': 'autoaudiosink' };
const KEPT_PROPERTIES = [
  ...['name', 'sync', 'async', 'qos', 'max-lateness', 'ts-offset'],
  ...['render-delay', 'throttle-time', 'max-bitrate', 'processing-deadline', 'blocksize'],
];

export interface Surroundings extends Pick<MediaCommand, 'stdin' | 'stdout' | 'isPiped'> {
  warn: Warn;
  /** Steps count its buffers, or stop it before a file could be finished. */
  isSteered: boolean;
}

/** Replaces the sinks of one pipeline, and remembers what each stood for. */
export class StandIns {
  /** What the replaced sinks would have taken. */
  readonly media = new Map<Element, Media>();
  /** They write a file only so that it can be decoded. */
  readonly discarding = new Set<Element>();
  /** How many buffers they would have taken. */
  readonly limits = new Map<Element, number>();
  readonly #around: Surroundings;
  #usesStdin = false;
  #usesStdout = false;
  #receives = false;

  constructor(around: Surroundings) {
    this.#around = around;
  }

  replaceIn(parts: readonly Part[]): Part[] {
    const { stdin, stdout, isPiped, warn } = this.#around;
    for (const element of elementsOf(parts)) this.#checkSource(element);
    const replaced = this.#chain(parts);
    if (isPiped && !this.#usesStdout)
      throw new ScenarioError('the pipeline writes nothing into the pipe; end it in fdsink');
    if (stdout !== undefined && !this.#usesStdout) warn(`the redirection ">${stdout}" is left out`);
    if (stdin !== undefined && !this.#usesStdin) warn('the pipeline does not read its standard input');
    return replaced;
  }

  #checkSource(element: Element): void {
    const { factory, properties } = element;
    const uri = propertyOf(element, 'uri') ?? '';
    const isRemote = NETWORK_SOURCES.test(factory) || (/^(?!file:)\w+:\/\//.test(uri) && !factory.endsWith('sink'));
    const isEndless = CAPTURE_SOURCES.test(factory) && !properties['num-buffers'];
    this.#receives ||= isRemote;
    if ((isRemote || isEndless) && !this.#around.isSteered)
      this.#around.warn(`${factory} reads no local file, so the case may vary or never end; better record a piece`);
  }

  #chain(parts: readonly Part[]): Part[] {
    return parts.flatMap((part) => (typeof part === 'string' ? [part] : this.#element(part, parts)));
  }

  #element(element: Element, parts: readonly Part[]): Part[] {
    const { factory, properties } = element;
    const location = propertyOf(element, 'location');
    if (/^playbin3?$/.test(factory)) return [this.#player(element)];
    if (factory === 'fdsrc' || (factory === 'filesrc' && location === '/dev/stdin')) return this.#reader(element);
    if (factory === 'fdsink' || (factory === 'filesink' && location === '/dev/stdout')) return this.#writer(element);
    const wrapper = WRAPPERS[factory];
    if (wrapper && properties[wrapper.property]) return this.#unwrapped(element, wrapper.property, wrapper.before);
    const isSent = NETWORK_SINKS.test(factory) && !this.#receives;
    if (isSent) this.#around.warn(`${factory} sends nothing, and what reaches it is judged instead`);
    const isWhole = !this.#around.isSteered && !properties['num-buffers'];
    if ((isSent || factory === 'fakesink') && isWhole && followsMuxer(parts, element)) {
      const replaced = this.#replace(element, 'filesink');
      for (const sink of elementsOf(replaced).slice(-1)) this.discarding.add(sink);
      return replaced;
    }
    const [, standIn, media = 'unknown'] =
      STAND_INS.find(([pattern]) => pattern.test(isSent ? 'fakesink' : factory)) ?? [];
    if (!standIn) return [{ ...element, properties: { ...properties } }];
    const replaced = this.#replace(element, standIn);
    for (const sink of elementsOf(replaced).slice(-1)) this.media.set(sink, media);
    return replaced;
  }

  /** The last element of `description` gets the sink's properties, as far as it has them. */
  #replace({ factory, properties }: Element, description: string): Part[] {
    // checksumsink2 has its own name for it.
    const key = factory === 'checksumsink2' ? 'eos-after' : 'num-buffers';
    const { [key]: limit = '-1', ...others } = properties;
    const count = Number(limit.replace(/["']/g, ''));
    if (!Number.isInteger(count)) throw new ScenarioError(`${key}=${limit} is no number`);
    // identity ends the stream in the place of its last buffer, and lets through what a decoder drains after that.
    const parts = parsePipeline(count < 0 ? description : `identity eos-after=${count + 1} ! ${description}`);
    const sink = elementsOf(parts).at(-1);
    this.#handOver(factory, others, sink);
    if (sink && count >= 0) this.limits.set(sink, count);
    return parts;
  }

  #handOver(factory: string, properties: Record<string, string>, heir: Element | undefined): void {
    const dropped = Object.keys(properties).filter((name) => !KEPT_PROPERTIES.includes(name));
    const kept = Object.entries(properties).filter(([name]) => !dropped.includes(name));
    if (heir) Object.assign(heir.properties, Object.fromEntries(kept));
    if (dropped.length > 0) this.#around.warn(`${factory} is replaced, and loses ${dropped.join(', ')}`);
  }

  #unwrapped(element: Element, property: string, before: string): Part[] {
    const { [property]: _, ...own } = element.properties;
    const parts = this.#chain(parsePipeline(before + innerOf(element, property)));
    const sink = elementsOf(parts).at(-1);
    this.#handOver(element.factory, own, sink);
    if (sink) this.media.set(sink, 'video');
    return parts;
  }

  #player(element: Element): Element {
    const properties = { ...element.properties };
    const nested: Record<string, Part[]> = {};
    for (const [property, usual] of Object.entries(PLAYER_SINKS)) {
      const parts = this.#chain(parsePipeline(innerOf(element, property) || usual));
      delete properties[property];
      nested[property] = parts;
      // A file need not have a stream for each.
      for (const sink of elementsOf(parts).slice(-1))
        this.media.set(sink, property === 'audio-sink' ? 'audio' : 'unknown');
    }
    return { ...element, properties, nested };
  }

  #reader({ factory, properties: { fd = '0', ...properties } }: Element): Part[] {
    const { stdin } = this.#around;
    if (stdin === undefined || fd !== '0') throw new ScenarioError(`nothing is piped into ${factory}`);
    this.#usesStdin = true;
    return [{ factory: 'filesrc', properties: { ...properties, location: quoted(stdin) } }];
  }

  #writer({ properties: { fd = '1', ...properties } }: Element): Part[] {
    const file = (fd === '1' && this.#around.stdout) || `descriptor-${fd}`;
    this.#usesStdout ||= fd === '1';
    return [{ factory: 'filesink', properties: { ...properties, location: quoted(file) } }];
  }
}

/** The description of a bin, which is given as a property. */
function innerOf(element: Element, property: string): string {
  return (propertyOf(element, property) ?? '').replace(/^(["'])([\s\S]*)\1$/, '$2');
}
