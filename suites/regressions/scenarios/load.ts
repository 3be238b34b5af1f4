import path from 'node:path';
import type { Case } from '../../../src/model/case.ts';
import type { LinkedFramework } from '../../../src/model/framework.ts';
import { readYamlFile } from '../../../src/system/yaml-file.ts';
import { below, type KeyLocation, ScenarioError } from './errors.ts';
import { endEndlessOutputs } from './ffmpeg/line.ts';
import { elementsOf } from './pipeline.ts';
import { checkPlaceholder, type Placeholder, placeholderOf } from './placeholders.ts';
import { namesHardware } from './placement.ts';
import {
  type Expectation,
  type OtherRun,
  type ScenarioText,
  scenarioSchema,
  TEXT_KEYS,
  type TrackExpectation,
} from './schema.ts';
import {
  checkStep,
  frameworkOf,
  observe,
  requireOutput,
  type Script,
  scriptOf,
  scriptsIn,
  WARM,
  watch,
} from './script.ts';
import type { Warn } from './shell/commands.ts';

const TEST_SOURCES = /^(video|audio|gl)testsrc$/;
/** Where a pasted line would run until Ctrl-C. */
const ENDLESS_SOURCE_BUFFERS = '300';
const GROWTH_CYCLES = { count: 10, 'warm-up': 3 };
/** What only GStreamer can be told, or shows. */
const GSTREAMER_KEYS = ['ranks', 'idle-limit', 'gstreamer'] as const;
const GSTREAMER_EXPECTATIONS = ['properties', 'uses', 'growth', 'throughput'] as const;
const GSTREAMER_TRACK_KEYS = ['caps', 'lag', 'timecodes', 'since'] as const;
/** The label of the sample taken after the last step. */
export const END = 'the end';

export interface Scenario
  extends Case,
    Pick<ScenarioText, 'apis' | 'gstreamer' | 'hardware' | 'idle-limit' | 'cycles'> {
  /** Of its `expect`. */
  place: KeyLocation;
  script: Script;
  expect: Expectation;
  /** Whose targets it runs on. */
  framework: LinkedFramework;
  /** Of the main output. */
  main?: TrackExpectation;
  /** By sink or pad. */
  tracks: Record<string, TrackExpectation>;
  sameAs?: Script;
  /** What `throughput` is relative to. */
  rival?: Script;
  ranks: Record<string, number>;
  /** Those of the pipelines, and of `ranks`. */
  factories: string[];
  placeholders: Placeholder[];
}

/** What the other run leaves unsaid is as in the scenario, except that steps belong to their pipeline. */
function otherScript(text: ScenarioText, other: OtherRun, main: Script, place: KeyLocation, warn: Warn): Script {
  const { pipeline = text.pipeline } = other;
  const steps = other.steps ?? (other.pipeline ? undefined : text.steps);
  const feed = other.feed ?? (/\bappsrc\b/.test(pipeline ?? '') ? text.feed : undefined);
  const env = other.pipeline ? other.env : { ...text.env, ...other.env };
  const script = scriptOf({ pipeline, feed, steps, env }, other.pipeline ? place : main.place, warn);
  requireOutput(script);
  requireOutput(main);
  for (const one of scriptsIn(script)) one.env = { ...text.env, ...one.env };
  return script;
}

function refuseForFfmpeg<Given extends object>(given: Given, keys: readonly (keyof Given & string)[]): void {
  const key = keys.find((one) => given[one] !== undefined);
  if (key) throw new ScenarioError('it applies to GStreamer, and not to an ffmpeg command', key);
}

function trackExpectations(script: Script, expect: Expectation): Pick<Scenario, 'main' | 'tracks'> {
  const { at = {}, 'same-as': _, throughput, error, 'ends-within': limit, properties, uses, growth, ...main } = expect;
  const check = (wanted: TrackExpectation): void => {
    const fromFeed = Object.entries(wanted).find(([, value]) => value === 'fed')?.[0];
    if (fromFeed && script.fed.length === 0) throw new ScenarioError('no frames are fed', fromFeed);
    if (wanted.md5 && wanted.since === 'restart') throw new ScenarioError('it covers all frames; use hashes', 'md5');
    if (script.ffmpeg) refuseForFfmpeg(wanted, GSTREAMER_TRACK_KEYS);
  };
  const hasMain = Object.keys(main).length > 0;
  if (hasMain) requireOutput(script);
  check(main);
  for (const [name, wanted] of Object.entries(at))
    below(['at', name], () => {
      watch(script, name);
      check(wanted);
      if (hasMain && script.outlets.length === 1 && script.outlets[0]?.name === name)
        throw new ScenarioError('this is the sink that the keys above "at" are about; state them in one place');
    });
  return { main: hasMain ? main : undefined, tracks: at };
}

function endTestSources(script: Script, expect: Expectation, warn: Warn): void {
  const elements = elementsOf(script.parts);
  const hasOwnEnd = elements.some(({ properties }) => properties['eos-after'] ?? properties['error-after']);
  if (hasOwnEnd || expect['ends-within'] || script.stops || script.steps.length > 2) return;
  const endless = script.ffmpeg && endEndlessOutputs(script.ffmpeg, ENDLESS_SOURCE_BUFFERS);
  if (endless && expect.frames !== undefined)
    throw new ScenarioError(`${endless} never ends; give the output -frames:v or -t`, 'pipeline');
  if (endless) warn(`${endless} never ends, so the output ends after ${ENDLESS_SOURCE_BUFFERS} frames`);
  for (const { factory, properties } of elements) {
    if (!TEST_SOURCES.test(factory) || properties['num-buffers']) continue;
    if (expect.frames !== undefined) throw new ScenarioError(`${factory} never ends; give it num-buffers`, 'pipeline');
    properties['num-buffers'] = ENDLESS_SOURCE_BUFFERS;
  }
}

function scenarioOf(id: string, text: ScenarioText, placeOf: (...path: PropertyKey[]) => KeyLocation): Scenario {
  const { expect = {}, ranks = {}, apis, gstreamer, hardware } = text;
  const { 'same-as': twin, throughput, properties, growth, uses = [] } = expect;
  const place = placeOf('pipeline');
  const warnings = new Set<string>();
  const warn: Warn = (warning) => warnings.add(`${path.basename(place.file)}: ${warning}`);
  const script = scriptOf(text, place, warn);
  if (!scriptsIn(script).some(({ ffmpeg }) => !ffmpeg)) refuseForFfmpeg(text, GSTREAMER_KEYS);
  if (script.ffmpeg) below(['expect'], () => refuseForFfmpeg(expect, GSTREAMER_EXPECTATIONS));
  const other = (key: string, run: OtherRun): Script =>
    below(['expect', key], () => otherScript(text, run, script, placeOf('expect', key), warn));
  const sameAs = twin ? other('same-as', typeof twin === 'string' ? { pipeline: twin } : twin) : undefined;
  const rival = throughput && other('throughput', throughput);
  if (rival?.ffmpeg) throw new ScenarioError('only GStreamer pipelines can be timed', 'expect', 'throughput');
  if (rival) for (const one of [script, rival]) below(['expect', 'throughput'], () => observe(one));
  for (const one of [script, sameAs, rival].flatMap((last) => (last ? scriptsIn(last) : [])))
    endTestSources(one, one.isLast ? expect : {}, warn);
  const isMeasured = script.steps.some((step) => step.do === 'sample' && step.label === WARM);
  if (isMeasured && !growth) throw new ScenarioError('measure is of no use without growth under expect', 'steps');
  if (properties) script.steps.push(below(['expect', 'properties'], () => checkStep(script, END, properties)));
  if (isMeasured) script.steps.push({ do: 'sample', label: END, collect: true });
  below(['ranks'], () => Object.keys(ranks).forEach(checkPlaceholder));
  below(['expect', 'uses'], () => uses.forEach(checkPlaceholder));
  const factories = [
    ...scriptsIn(script).flatMap(({ parts }) => elementsOf(parts).map(({ factory }) => factory)),
    ...Object.keys(ranks),
  ];
  const placeholders = factories.flatMap((factory) => placeholderOf(factory) ?? []);
  const [first = script] = scriptsIn(script);
  const [input] = Object.values(first.reads);
  const twins = sameAs ? scriptsIn(sameAs).filter(({ ffmpeg }) => ffmpeg) : [];
  const leading = [...twins, ...scriptsIn(script)].findLast(namesHardware) ?? script;
  return {
    ...{ id, script, expect, sameAs, rival, ranks, factories, placeholders, apis, gstreamer, hardware },
    place: placeOf('expect'),
    codec: placeholders.find(({ codec }) => codec)?.codec,
    input: input && path.resolve(path.dirname(script.place.file), input),
    framework: frameworkOf(leading),
    warnings: [...warnings],
    ...below(['expect'], () => trackExpectations(script, expect)),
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
