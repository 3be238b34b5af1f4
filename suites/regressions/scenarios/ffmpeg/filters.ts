// As much of a filter graph's syntax as it takes to find the filters. FFmpeg parses the result.
import {
  type Arguments,
  allOptions,
  COMPLEX_FILTER,
  type FileArguments,
  FORMAT,
  findOption,
  type Option,
  optionValue,
  VIDEO_FILTER,
} from './arguments.ts';

/** Labels, then a name, an optional `@instance` and optional arguments. */
const FILTER = /((?:^|[,;])\s*(?:\[[^\]]*\]\s*)*)(\w+)(@\w+)?(?:\s*=((?:'[^']*'|\\[\s\S]|[^,;['\\])*))?/g;

export interface Filter {
  name: string;
  /** What follows `=`. */
  args: string;
}

export function filtersIn(graph: string): Filter[] {
  return [...graph.matchAll(FILTER)].map(([, , name = '', , args = '']) => ({ name, args: args.trim() }));
}

export function mapFilters(graph: string, change: (filter: Filter) => Filter): string {
  return graph.replace(FILTER, (_, before: string, name: string, instance = '', args = '') => {
    const changed = change({ name, args: args.trim() });
    return `${before}${changed.name}${instance}${changed.args && `=${changed.args}`}`;
  });
}

/** The options whose values are graphs of video filters. */
export function graphOptions(args: Arguments): Option[] {
  return allOptions(args).filter(({ name }) => VIDEO_FILTER.test(name) || COMPLEX_FILTER.test(name));
}

export function isGenerated(input: FileArguments): boolean {
  return optionValue(input, FORMAT) === 'lavfi';
}

/** Every filter of the line, those of generated inputs first. */
export function allFilters(args: Arguments): Filter[] {
  const graphs = graphOptions(args).map(({ value = '' }) => value);
  return [...args.inputs.filter(isGenerated).map(({ url }) => url), ...graphs].flatMap(filtersIn);
}

/** The option that maps one of the complex graph's outputs to this file. */
function mappedLabel({ options }: FileArguments): Option | undefined {
  return options.find(({ name, value = '' }) => name === 'map' && /^\[(?!a|outa)/.test(value));
}

/** The option with the graph that an output's video comes from. */
function graphOf(args: Arguments, output: FileArguments): Option | undefined {
  const complex = findOption(args.globals, COMPLEX_FILTER);
  const takesComplex = mappedLabel(output) || (output === args.outputs[0] && !/\]\s*$/.test(complex?.value ?? ''));
  return findOption(output.options, VIDEO_FILTER) ?? (takesComplex ? complex : undefined);
}

/** The filters that an output's video has passed, in order. In a graph with branches, some may lie on others. */
export function filtersBefore(args: Arguments, output: FileArguments): Filter[] {
  const graph = graphOf(args, output)?.value ?? '';
  const label = mappedLabel(output)?.value;
  const generated = args.inputs.filter(isGenerated).map(({ url }) => url);
  return [...generated, label && graph.includes(label) ? graph.slice(0, graph.indexOf(label)) : graph].flatMap(
    filtersIn,
  );
}

/** Makes `chain` the last that an output's video passes. */
export function appendFilters(args: Arguments, output: FileArguments, chain: string): void {
  const graph = graphOf(args, output);
  const label = mappedLabel(output)?.value;
  if (!graph) output.options.push({ name: 'vf', value: chain });
  else if (label && COMPLEX_FILTER.test(graph.name)) graph.value = graph.value?.replace(label, `,${chain}${label}`);
  else graph.value = graph.value?.replace(/(\[\w+\])?\s*$/, `,${chain}$1`);
}
