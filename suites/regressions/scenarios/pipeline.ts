// As much of gst-launch-1.0's syntax as it takes to find the elements. GStreamer parses the result.
import { ScenarioError } from './errors.ts';

export interface Element {
  /** Or a placeholder, braces and all. */
  factory: string;
  /** Values are as written, with their quotes. */
  properties: Record<string, string>;
  /** By property: the bins that it is given, such as playbin's sinks. */
  nested?: Record<string, Part[]>;
}

/** Links, caps, references to pads and brackets stay text. */
export type Part = Element | string;

const QUOTED = String.raw`"(?:[^"\\]|\\[\s\S])*"|\\[\s\S]`;
const CAPS = new RegExp(String.raw`^[a-zA-Z][\w-]*/(?:${QUOTED}|[^!"\\])*`);
const PROPERTY = new RegExp(String.raw`^([\w:%-]+)\s*=\s*((?:'[^']*'|${QUOTED}|[^\s"\\])+)`);
const ELEMENT = /^([\w+-]+|\{[\w:-]+\})(?=[\s!)]|$)/;
const OTHER = new RegExp(String.raw`^(?:[!()]|(?:${QUOTED}|[^\s!"\\])+)`);

export function parsePipeline(description: string): Part[] {
  const parts: Part[] = [];
  for (let rest = description.trim(); rest !== ''; ) {
    const last = parts.at(-1);
    const [setting, name = '', value = ''] = PROPERTY.exec(rest) ?? [];
    const factory = ELEMENT.exec(rest)?.[0];
    const taken = setting ?? factory ?? (CAPS.exec(rest) ?? OTHER.exec(rest))?.[0];
    if (taken === undefined) throw new ScenarioError(`a quote is not closed, at ${rest.slice(0, 40)}`);
    if (setting && typeof last === 'object') last.properties[name] = value;
    else parts.push(factory && !setting ? { factory, properties: {} } : taken.trim());
    rest = rest.slice(taken.length).trimStart();
  }
  if (elementsOf(parts).length === 0) throw new ScenarioError('it has no element');
  return parts;
}

export function formatPipeline(parts: readonly Part[]): string {
  const format = ({ factory, properties, nested = {} }: Element): string[] => [
    factory,
    ...Object.entries(properties).map((setting) => setting.join('=')),
    ...Object.entries(nested).map(([name, bin]) => `${name}=${quoted(formatPipeline(bin))}`),
  ];
  return parts.flatMap((part) => (typeof part === 'string' ? part : format(part))).join(' ');
}

export function elementsOf(parts: readonly Part[]): Element[] {
  return parts.flatMap((part) =>
    typeof part === 'string' ? [] : [part, ...Object.values(part.nested ?? {}).flatMap(elementsOf)],
  );
}

/** A property's value without the quotes and escapes of the syntax. */
export function propertyOf({ properties }: Element, name: string): string | undefined {
  return properties[name]?.replace(/^"([\s\S]*)"$/, '$1').replace(/\\([\s\S])/g, '$1');
}

/** Any text as a property's value. */
export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}
