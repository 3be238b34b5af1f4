// Makes a pipeline from a bug report observable: sinks that need no screen, and names for what is fed, read or written.
import { type Media, mediaInto } from './links.ts';
import { type Element, elementsOf, type Part, propertyOf } from './pipeline.ts';
import { StandIns, type Surroundings } from './stand-ins.ts';

const FILE_READERS = /^(multi|split)?filesrc$|^splitmuxsrc$/;
const FILE_WRITERS = /^(multifile|file|splitmux)sink$/;

/** Where something leaves a command: a sink, or a file. */
export interface Outlet {
  name: string;
  /** Where its buffers are recorded. splitmuxsink has no such place. */
  track?: string;
  /** What it should get, as far as the text tells. */
  media: Media;
  /** It stands for a display. */
  isShown?: boolean;
  /** The user named it `out`. */
  isChosen?: boolean;
  /** The most buffers that it takes. */
  limit?: number;
  /** The element that writes it, if it is a file. */
  writer?: string;
}

export interface Wiring {
  parts: Part[];
  /** Sinks before files, and audio after the rest. */
  outlets: Outlet[];
  /** The pads to watch, among them those of sinks that write files. */
  pads: string[];
  /** Each appsrc, with the caps that the pipeline gives it. */
  sources: Record<string, string | undefined>;
  /** Locations by element, as written. */
  reads: Record<string, string>;
  writes: Record<string, string>;
}

function fileOfUri(element: Element): string | undefined {
  const file = /^file:\/\/(\/.*)$/.exec(propertyOf(element, 'uri') ?? '')?.[1];
  return file?.replace(/(%[\da-f]{2})+/gi, (bytes) => Buffer.from(bytes.replaceAll('%', ''), 'hex').toString());
}

export function wire(original: readonly Part[], around: Surroundings): Wiring {
  const standIns = new StandIns(around);
  const parts = standIns.replaceIn(original);
  const elements = elementsOf(parts);
  const chosen = elements.find((element) => propertyOf(element, 'name') === 'out');
  const nameOf = (element: Element, stem: string): string => {
    for (let number = 1; !element.properties.name; number++) {
      const name = number === 1 ? stem : `${stem}${number}`;
      if (!elements.some((other) => propertyOf(other, 'name') === name)) element.properties.name = name;
    }
    return propertyOf(element, 'name') ?? stem;
  };
  const all = (pattern: RegExp): Element[] => elements.filter(({ factory }) => pattern.test(factory));
  const outletOf = (sink: Element, stem: string): Outlet => {
    const name = nameOf(sink, stem);
    const taken = standIns.media.get(sink) ?? 'unknown';
    const media = taken === 'unknown' ? mediaInto(parts, sink) : taken;
    const outlet = { name, media, isShown: taken === 'video', isChosen: sink === chosen };
    if (sink.factory === 'appsink') return { ...outlet, track: name, limit: standIns.limits.get(sink) };
    return { ...outlet, track: sink.factory === 'splitmuxsink' ? undefined : `${name}.sink`, writer: sink.factory };
  };
  const precedence = (sink: Element): number =>
    sink === chosen ? 0 : propertyOf(sink, 'caps')?.startsWith('audio/') ? 2 : 1;
  const sinks = elements.filter((element) => element.factory === 'appsink' || standIns.discarding.has(element));
  for (const { properties } of sinks) properties.sync ??= 'false';
  const writers = all(FILE_WRITERS).filter((element) => !sinks.includes(element));
  const outlets = [
    ...sinks.sort((a, b) => precedence(a) - precedence(b)).map((sink) => outletOf(sink, 'out')),
    ...writers.map((sink) => outletOf(sink, 'file')),
  ];
  const reads: Wiring['reads'] = {};
  for (const element of elements) {
    const isReader = FILE_READERS.test(element.factory);
    const location = isReader ? propertyOf(element, 'location') : fileOfUri(element);
    if (location) reads[nameOf(element, isReader ? 'source' : 'player')] = location;
  }
  const writes: Wiring['writes'] = {};
  for (const element of all(FILE_WRITERS)) {
    const name = nameOf(element, 'file');
    const isKept =
      !standIns.discarding.has(element) && !/^(\/dev\/null|NUL)$/.test(propertyOf(element, 'location') ?? '');
    const usual = element.factory === 'multifilesink' ? '%05d' : undefined;
    const location = isKept ? (propertyOf(element, 'location') ?? usual) : `discarded-${name}${usual ?? ''}`;
    if (location) writes[name] = location;
  }
  return {
    parts,
    outlets,
    pads: outlets.flatMap(({ track, writer }) => (writer && track) || []),
    sources: Object.fromEntries(all(/^appsrc$/).map((source) => [nameOf(source, 'in'), propertyOf(source, 'caps')])),
    reads,
    writes,
  };
}
