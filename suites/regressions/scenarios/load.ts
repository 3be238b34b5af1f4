import path from 'node:path';
import type { Case } from '../../../src/model/case.ts';
import { readYamlFile } from '../../../src/system/yaml-file.ts';
import { below, type KeyLocation, ScenarioError } from './errors.ts';
import { elementsOf } from './pipeline.ts';
import { checkPlaceholder, type Placeholder, placeholderOf } from './placeholders.ts';
import {
  type Expectation,
  type OtherRun,
  type ScenarioText,
  scenarioSchema,
  TEXT_KEYS,
  type TrackExpectation,
} from './schema.ts';
import { checkStep, observe, type Script, scriptOf, WARM } from './script.ts';

const TEST_SOURCES = /^(video|audio|gl)testsrc$/;
/** Where a pasted line would run until Ctrl-C. */
const ENDLESS_SOURCE_BUFFERS = '300';
const GROWTH_CYCLES = { count: 10, 'warm-up': 3 };
/** The label of the sample taken after the last step. */
export const END = 'the end';

export interface Scenario
  extends Case,
    Pick<ScenarioText, 'apis' | 'gstreamer' | 'hardware' | 'idle-limit' | 'cycles'> {
  /** Of its `expect`. */
  place: KeyLocation;
  script: Script;
  expect: Expectation;
  /** By sink or pad. */
  tracks: Record<string, TrackExpectation>;
  sameAs?: Script;
  /** What `throughput` is relative to. */
  rival?: Script;
  ranks: Record<string, number>;
  /** Those of the pipeline, and of `ranks`. */
  factories: string[];
  placeholders: Placeholder[];
}

/** What the other run leaves unsaid is as in the scenario, except that steps belong to their pipeline. */
function otherScript(text: ScenarioText, other: OtherRun, main: Script, place: KeyLocation): Script {
  const { pipeline = text.pipeline, env } = other;
  const steps = other.steps ?? (other.pipeline ? undefined : text.steps);
  const feed = other.feed ?? (/\bappsrc\b/.test(pipeline ?? '') ? text.feed : undefined);
  const script = scriptOf({ pipeline, feed, steps, env }, other.pipeline ? place : main.place);
  observe(script);
  observe(main);
  return { ...script, env: { ...(other.pipeline ? text.env : main.env), ...script.env } };
}

function trackExpectations(script: Script, expect: Expectation): Scenario['tracks'] {
  const { at = {}, 'same-as': _, throughput, error, 'ends-within': limit, properties, uses, growth, ...main } = expect;
  const tracks: Scenario['tracks'] = {};
  const add = (name: string | undefined, wanted: TrackExpectation): void => {
    const track = observe(script, name);
    const fromFeed = Object.entries(wanted).find(([, value]) => value === 'fed')?.[0];
    if (fromFeed && script.fed.length === 0) throw new ScenarioError('no frames are fed', fromFeed);
    if (wanted.md5 && wanted.since === 'restart') throw new ScenarioError('it covers all frames; use hashes', 'md5');
    if (tracks[track])
      throw new ScenarioError('this is the sink that the keys above "at" are about; state them in one place');
    tracks[track] = wanted;
  };
  if (Object.keys(main).length > 0) add(undefined, main);
  for (const [name, wanted] of Object.entries(at)) below(['at', name], () => add(name, wanted));
  return tracks;
}

function endTestSources(script: Script, expect: Expectation): void {
  const elements = elementsOf(script.parts);
  const hasOwnEnd = elements.some(({ properties }) => properties['eos-after'] ?? properties['error-after']);
  if (hasOwnEnd || expect['ends-within'] || script.stops || script.steps.length > 2) return;
  for (const { factory, properties } of elements) {
    if (!TEST_SOURCES.test(factory) || properties['num-buffers']) continue;
    if (expect.frames !== undefined) throw new ScenarioError(`${factory} never ends; give it num-buffers`, 'pipeline');
    properties['num-buffers'] = ENDLESS_SOURCE_BUFFERS;
  }
}

function scenarioOf(id: string, text: ScenarioText, placeOf: (...path: PropertyKey[]) => KeyLocation): Scenario {
  const { expect = {}, ranks = {}, apis, gstreamer, hardware } = text;
  const { 'same-as': twin, throughput, properties, growth, uses = [] } = expect;
  const script = scriptOf(text, placeOf('pipeline'));
  const other = (key: string, run: OtherRun): Script =>
    below(['expect', key], () => otherScript(text, run, script, placeOf('expect', key)));
  const sameAs = twin ? other('same-as', typeof twin === 'string' ? { pipeline: twin } : twin) : undefined;
  const rival = throughput && other('throughput', throughput);
  for (const one of [script, sameAs, rival]) if (one) endTestSources(one, expect);
  const isMeasured = script.steps.some((step) => step.do === 'sample' && step.label === WARM);
  if (isMeasured && !growth) throw new ScenarioError('measure is of no use without growth under expect', 'steps');
  if (properties) script.steps.push(below(['expect', 'properties'], () => checkStep(script, END, properties)));
  if (isMeasured) script.steps.push({ do: 'sample', label: END, collect: true });
  below(['ranks'], () => Object.keys(ranks).forEach(checkPlaceholder));
  below(['expect', 'uses'], () => uses.forEach(checkPlaceholder));
  const factories = [...elementsOf(script.parts).map(({ factory }) => factory), ...Object.keys(ranks)];
  const placeholders = factories.flatMap((factory) => placeholderOf(factory) ?? []);
  const [input] = Object.values(script.reads);
  return {
    ...{ id, script, expect, sameAs, rival, ranks, factories, placeholders, apis, gstreamer, hardware },
    place: placeOf('expect'),
    codec: placeholders.find(({ codec }) => codec)?.codec,
    input: input && path.resolve(path.dirname(script.place.file), input),
    tracks: below(['expect'], () => trackExpectations(script, expect)),
    cycles: text.cycles ?? (growth && !isMeasured ? GROWTH_CYCLES : undefined),
    'idle-limit': text['idle-limit'],
  };
}

function substituted<Value>(value: Value, key: string, choice: string): Value {
  if (typeof value === 'string') return value.replaceAll(`{${key}}`, choice) as Value;
  if (Array.isArray(value)) return value.map((item) => substituted(item, key, choice)) as Value;
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map((entry) => substituted(entry, key, choice))) as Value;
}

/** One for each combination of the values under `each`. */
function variantsOf(id: string, { each = {}, ...text }: ScenarioText): [string, ScenarioText][] {
  let variants: [string, ScenarioText][] = [[id, text]];
  for (const [key, choices] of Object.entries(each)) {
    const isUsed = JSON.stringify(text, (_, value) => (typeof value === 'bigint' ? 0 : value)).includes(`{${key}}`);
    if (!isUsed) throw new ScenarioError(`{${key}} stands nowhere in the scenario`, 'each', key);
    if (variants.length * choices.length > 1000) throw new ScenarioError('it makes more than 1000 cases', 'each');
    variants = variants.flatMap(([stem, one]) =>
      choices.map((choice): [string, ScenarioText] => [`${stem}/${choice}`, substituted(one, key, choice)]),
    );
  }
  return variants;
}

/** Throws an `InputError` with the file and line of any mistake that shows without running the pipeline. */
export function loadScenarios(given: string): Scenario[] {
  const file = path.resolve(given);
  const stem = `regressions/${path.parse(file).name}`;
  const schema = scenarioSchema.transform(({ version: _, scenarios, ...defaults }, context) => {
    const found = new Map<string, Scenario>();
    for (const [index, own] of (scenarios ?? [undefined]).entries()) {
      const placeOf = (...keys: PropertyKey[]): KeyLocation => {
        const [key = ''] = keys;
        const isDefault = !own || (key in defaults && !(key in own));
        return { file, path: isDefault ? keys : ['scenarios', index, ...keys] };
      };
      try {
        for (const [id, text] of variantsOf(own ? `${stem}/${own.name}` : stem, { ...defaults, ...own })) {
          if (found.has(id)) throw new ScenarioError(`there are two cases ${id}`);
          found.set(id, scenarioOf(id, text, placeOf));
        }
      } catch (error) {
        if (!(error instanceof ScenarioError)) throw error;
        context.addIssue({ code: 'custom', message: error.message, path: placeOf(...error.path).path });
      }
    }
    return [...found.values()];
  });
  return readYamlFile(given, schema, TEXT_KEYS);
}
