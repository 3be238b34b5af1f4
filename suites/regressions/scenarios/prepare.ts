// A script, made into a plan for one target and given an engine.

import path from 'node:path';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import type { Engine } from '../../../src/engine/engine.ts';
import { PlanRejected } from '../../../src/engine/errors.ts';
import type { GstPlan, Observation } from '../../../src/model/plan.ts';
import type { Trace } from '../../../src/model/trace.ts';
import { errorAt } from './errors.ts';
import type { Scenario } from './load.ts';
import { type Element, elementsOf, formatPipeline, propertyOf, quoted } from './pipeline.ts';
import { resolve } from './placeholders.ts';
import { inputPath, requireElements } from './placement.ts';
import type { TrackExpectation } from './schema.ts';
import type { Script } from './script.ts';
import { millisecondsOf } from './values.ts';

const AUTOPLUGGERS = /^((uri)?decodebin|playbin)3?$/;
/** For a pipeline that has missed its deadline to be shut down, before the engine is killed instead. */
const SHUTDOWN_MS = 5000;

export interface PreparedScript {
  engine: Engine;
  plan: GstPlan;
  run(plan?: GstPlan): Promise<Trace>;
}

export function factoryOn({ target }: CaseContext, factory: string): string {
  return resolve(target, { factory, properties: {} }, 'it').main.factory;
}

function observationOf({ md5, hashes, pictures, pixels, times, timecodes }: TrackExpectation = {}): Observation {
  return {
    md5: md5 !== undefined,
    checksum: hashes && [{ algorithm: 'md5', layout: 'planar' }],
    stamps: pictures || [pixels, times, timecodes].includes('fed') ? true : undefined,
  };
}

/** Left alone, decodebin would pick a GPU's decoder under the name of a target that has no GPU. */
async function ranksOf(
  context: CaseContext,
  engine: Engine,
  scenario: Scenario,
  script: Script,
): Promise<Record<string, number>> {
  const isAutoplugged = elementsOf(script.parts).some(({ factory }) => AUTOPLUGGERS.test(factory));
  const keepsRanks = !isAutoplugged || context.target.device || script.env.GST_PLUGIN_FEATURE_RANK;
  const installed = keepsRanks ? [] : await engine.call('gstElements');
  const hardware = installed.filter(({ classification, rank }) => rank > 0 && classification.includes('Hardware'));
  return Object.fromEntries([
    ...hardware.map(({ name }) => [name, 0]),
    ...Object.entries(scenario.ranks).map(([factory, rank]) => [factoryOn(context, factory), rank]),
  ]);
}

function engineFor(context: CaseContext, { env }: Script): Engine {
  const { stack } = context.engine;
  return Object.keys(env).length === 0
    ? context.engine
    : context.extraEngine({ ...stack, env: { ...stack.env, ...env } });
}

/** In the pipeline's text, since decodebin3 opens its source as soon as the two are linked. */
function located(context: CaseContext, { reads, writes, place }: Script, element: Element): Element {
  const name = propertyOf(element, 'name') ?? '';
  const read = reads[name];
  const written = writes[name];
  // Targets run side by side, and would otherwise write the same file.
  const output = written && (path.isAbsolute(written) ? written : path.join(context.scratch(), path.basename(written)));
  const file = read ? inputPath(place, read) : output;
  return file ? { ...element, properties: { ...element.properties, location: quoted(file) } } : element;
}

export async function prepare(context: CaseContext, scenario: Scenario, script: Script): Promise<PreparedScript> {
  const parts = script.parts.flatMap((part, index) =>
    typeof part === 'string' ? [part] : resolve(context.target, located(context, script, part), `placed${index}`).parts,
  );
  const engine = engineFor(context, script);
  const ranks = await ranksOf(context, engine, scenario, script);
  const needed = [...elementsOf(parts).map(({ factory }) => factory), ...Object.keys(scenario.ranks)];
  await requireElements(
    context,
    engine,
    scenario,
    script.place,
    needed.map((factory) => factoryOn(context, factory)),
  );
  const { 'ends-within': deadline, 'same-as': twin } = scenario.expect;
  const idle = scenario['idle-limit'];
  const observe = (sink: string): Observation => ({ ...observationOf(scenario.tracks[sink]), packetData: !!twin });
  const plan: GstPlan = {
    framework: 'gstreamer',
    pipeline: formatPipeline(parts),
    sinks: Object.fromEntries(script.sinks.map((sink) => [sink, observe(sink)])),
    watch: script.pads,
    // Without these, a failure comes with a gst-launch-1.0 line.
    feeds: Object.keys(script.feeds).length > 0 ? script.feeds : undefined,
    steps: script.steps.length > 2 || script.stops ? script.steps : undefined,
    ranks,
    deadlineMs: deadline ? millisecondsOf(deadline) : undefined,
    idleMs: idle ? millisecondsOf(idle) : undefined,
  };
  const timeoutMs = plan.deadlineMs && plan.deadlineMs + SHUTDOWN_MS;
  const run = (variant = plan): Promise<Trace> =>
    engine.run(variant, { timeoutMs }).catch((error: unknown) => {
      throw error instanceof PlanRejected ? errorAt(script.place, error.message) : error;
    });
  return { engine, plan, run };
}

export function withoutPixels(plan: GstPlan): GstPlan {
  return {
    ...plan,
    sinks: Object.fromEntries(Object.keys(plan.sinks ?? {}).map((sink) => [sink, { skipPixels: true }])),
  };
}
