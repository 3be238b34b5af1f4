// Makes a pipeline from a bug report observable: sinks that need no screen, and names for what is fed, read or written.
import { type Element, elementsOf, type Part, parsePipeline, propertyOf } from './pipeline.ts';

const RAW_VIDEO = 'appsink caps=video/x-raw';

/** What takes the place of each sink that would show, play or discard its input. */
const STAND_INS: readonly [RegExp, string][] = [
  [/^(glimagesink(element)?|gtkglsink)$/, `glupload ! gldownload ! ${RAW_VIDEO}`],
  [/^vulkansink$/, `vulkandownload ! ${RAW_VIDEO}`],
  [/^(\w*(video|image)|wayland|gtk\w*|kms|fbdev|fpsdisplay|vaapi|caca|aa|checksum|videocodectest)sink$/, RAW_VIDEO],
  [/^(\w*audio|pulse|alsa|oss4?|pipewire|openal)sink$/, 'appsink caps=audio/x-raw'],
  [/^fakesink$/, 'appsink'],
];
const KEPT_PROPERTIES = ['name', 'sync', 'async', 'qos', 'max-lateness', 'ts-offset'];
const FILE_READERS = /^(multi|split)?filesrc$/;
const FILE_WRITERS = /^(multifile|file|splitmux)sink$/;

export interface Wiring {
  parts: Part[];
  /** The names of the appsinks, the one that `expect` is about first. */
  sinks: string[];
  /** The input pads of sinks that write files. */
  pads: string[];
  /** Each appsrc, with the caps that the pipeline gives it. */
  sources: Record<string, string | undefined>;
  /** Locations by element, as written. */
  reads: Record<string, string>;
  writes: Record<string, string>;
}

function withStandIn(part: Part): Part[] {
  if (typeof part === 'string') return [part];
  if (/^playbin3?$/.test(part.factory))
    return [{ ...part, properties: { ...part.properties, 'video-sink': 'fakevideosink', 'audio-sink': 'fakesink' } }];
  const [, standIn] = STAND_INS.find(([pattern]) => pattern.test(part.factory)) ?? [];
  if (!standIn) return [{ ...part, properties: { ...part.properties } }];
  const parts = parsePipeline(standIn);
  const kept = Object.entries(part.properties).filter(([name]) => KEPT_PROPERTIES.includes(name));
  Object.assign(elementsOf(parts).at(-1)?.properties ?? {}, Object.fromEntries(kept));
  return parts;
}

export function wire(original: readonly Part[]): Wiring {
  const parts = original.flatMap(withStandIn);
  const elements = elementsOf(parts);
  const nameOf = (element: Element, stem: string): string => {
    for (let number = 1; !element.properties.name; number++) {
      const name = number === 1 ? stem : `${stem}${number}`;
      if (!elements.some((other) => propertyOf(other, 'name') === name)) element.properties.name = name;
    }
    return propertyOf(element, 'name') ?? stem;
  };
  const all = (pattern: RegExp): Element[] => elements.filter(({ factory }) => pattern.test(factory));
  const locationsOf = (pattern: RegExp, stem: string): Record<string, string> => {
    const located = all(pattern).filter(({ properties }) => properties.location);
    return Object.fromEntries(located.map((element) => [nameOf(element, stem), propertyOf(element, 'location') ?? '']));
  };
  const precedence = (sink: Element): number =>
    propertyOf(sink, 'name') === 'out' ? 0 : propertyOf(sink, 'caps')?.startsWith('audio/') ? 2 : 1;
  const sinks = all(/^appsink$/).sort((a, b) => precedence(a) - precedence(b));
  for (const { properties } of sinks) properties.sync ??= 'false';
  return {
    parts,
    sinks: sinks.map((sink) => nameOf(sink, 'out')),
    pads: all(/^(multi)?filesink$/).map((sink) => `${nameOf(sink, 'file')}.sink`),
    sources: Object.fromEntries(all(/^appsrc$/).map((source) => [nameOf(source, 'in'), propertyOf(source, 'caps')])),
    reads: locationsOf(FILE_READERS, 'source'),
    writes: locationsOf(FILE_WRITERS, 'file'),
  };
}
