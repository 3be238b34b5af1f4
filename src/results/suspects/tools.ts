// A tool is a condition on one syntax element. They are made from the values that the run's vectors have.
import type { Codec } from '../../model/codec.ts';
import { isEnumeration, PICTURE_FACTS, type VectorTools } from '../../model/coding-tools.ts';
import { NAMED_FACTS, NAMED_TOOLS, SOURCES } from './named-tools.ts';

const OPERATORS = {
  '=': (a: number, b: number) => a === b,
  '!=': (a: number, b: number) => a !== b,
  '>=': (a: number, b: number) => a >= b,
  '<': (a: number, b: number) => a < b,
};
type Operator = keyof typeof OPERATORS;

export interface Tool {
  /** `weighted_bipred_idc = 1`. */
  condition: string;
  element: string;
  name?: string;
  /** How likely a fault is to hang on it, before any result is seen. A named tool has 1. */
  weight: number;
  /** The vector's values that meet the condition. */
  valuesIn(vector: VectorTools): string[];
}

const WEIGHTS = { named: 1, namedFact: 0.6, flagOn: 0.25, oneName: 0.1, notZero: 0.1, zero: 0.04, oneNumber: 0.01 };
/** Shared among all the bounds of one element. */
const BOUNDS_WEIGHT = 0.15;
const CONTAINER_WEIGHT = 0.3;
const LARGEST_SINGLED_OUT = 8;

/** These describe the stream and change no sample, so they count for less. */
const DESCRIPTIVE =
  /^(vui_|general_|sub_layer_|constraint_|level_idc|seq_level|aspect_|video_|colou?r_(desc|prim)|transfer_|matrix_|timing_|fixed_|overscan|chroma_(loc|sample)|bitstream_restr|max_(bytes|bits)|log2_max_mv|motion_vectors_over|frame_rate|payloadType)|hrd_/;
const DESCRIPTIVE_FACTOR = 0.1;

function toolOf(element: string, operator: Operator, value: number, weight: number, name?: string): Tool {
  return {
    condition: `${element} ${operator} ${value}`,
    element,
    name,
    weight,
    valuesIn: ({ elements }) =>
      Object.keys(elements[element] ?? {}).filter((own) => OPERATORS[operator](Number(own), value)),
  };
}

/** Without a codec, those that all codecs share. */
export function namedTools(codec?: Codec): Tool[] {
  const own = (codec && NAMED_TOOLS[codec]) ?? {};
  return Object.entries({ ...own, ...NAMED_FACTS }).map(([condition, name]) => {
    const [, element = '', operator, value] = /^(.+) (\S+) (\d+)$/.exec(condition) ?? [];
    const weight = condition in own && !sourcesOf(element, codec) ? WEIGHTS.named : WEIGHTS.namedFact;
    return toolOf(element, operator as Operator, Number(value), weight, name);
  });
}

/** The syntax elements from which something is worked out. Undefined for an element that is coded itself. */
export function sourcesOf(element: string, codec: Codec | undefined): string | undefined {
  return codec && SOURCES[codec]?.[element];
}

/** `values` is sorted. */
function toolsOfElement(element: string, values: readonly number[]): Tool[] {
  const factor = DESCRIPTIVE.test(element) ? DESCRIPTIVE_FACTOR : 1;
  const tool = (operator: Operator, value: number, weight: number): Tool =>
    toolOf(element, operator, value, factor * weight);
  const zero = tool('=', 0, WEIGHTS.zero);
  const others = values.filter((value) => value !== 0);
  if (others.every((value) => value === 1)) return [tool('=', 1, WEIGHTS.flagOn), zero];
  const notZero = tool('!=', 0, WEIGHTS.notZero);
  if (isEnumeration(element)) return [...others.map((value) => tool('=', value, WEIGHTS.oneName)), notZero, zero];
  const bounds = values.slice(1);
  return [
    notZero,
    zero,
    ...bounds.map((bound) => tool('>=', bound, BOUNDS_WEIGHT / (bounds.length + 1))),
    ...bounds.map((bound) => tool('<', bound, BOUNDS_WEIGHT / (bounds.length + 1) / 2)),
    ...others.filter((one) => Math.abs(one) <= LARGEST_SINGLED_OUT).map((one) => tool('=', one, WEIGHTS.oneNumber)),
  ];
}

function containerTool(container: string): Tool {
  return {
    condition: `container = ${container}`,
    element: 'container',
    weight: CONTAINER_WEIGHT,
    valuesIn: (vector) => (vector.container === container ? [container] : []),
  };
}

/** All that may set some of these vectors apart. Without a codec, only what can be said of every codec. */
export function toolsAmong(vectors: readonly VectorTools[], codec?: Codec): Tool[] {
  const facts: readonly string[] = PICTURE_FACTS;
  const seen = new Map<string, Set<number>>();
  for (const [element, values] of vectors.flatMap(({ elements }) => Object.entries(elements))) {
    if (!codec && !facts.includes(element)) continue;
    const all = seen.get(element) ?? new Set();
    for (const value in values) all.add(Number(value));
    seen.set(element, all);
  }
  const derived = [...seen].flatMap(([element, values]) =>
    toolsOfElement(
      element,
      [...values].sort((a, b) => a - b),
    ),
  );
  const containers = [...new Set(vectors.map(({ container }) => container))].map(containerTool);
  return [...new Map([...derived, ...containers, ...namedTools(codec)].map((one) => [one.condition, one])).values()];
}

/** A bit for each picture that uses the tool. All have the container. */
export function picturesUsing(tool: Tool, vector: VectorTools): bigint {
  const pictures = vector.elements[tool.element];
  return tool.valuesIn(vector).reduce((all, value) => all | (pictures ? BigInt(`0x${pictures[value]}`) : -1n), 0n);
}
