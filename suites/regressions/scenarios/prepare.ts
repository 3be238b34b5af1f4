// A GStreamer script, made into a plan for one target and given an engine.

import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { CaseContext } from '../../../src/engine/case-context.ts';
import type { Engine } from '../../../src/engine/engine.ts';
import { PlanRejected, UnknownFormat } from '../../../src/engine/errors.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { GstPlan } from '../../../src/model/plan.ts';
import type { Trace } from '../../../src/model/trace.ts';
import { deviceFindings, hardwareFindings } from '../../../src/targets/proof.ts';
import { errorAt } from './errors.ts';
import type { Scenario } from './load.ts';
import { engineTimeoutMs, interestIn, type PreparedCommand, type Run } from './outputs.ts';
import { type Element, elementsOf, formatPipeline, type Part, propertyOf, quoted } from './pipeline.ts';
import { placeholderOf, resolve } from './placeholders.ts';
import {
  gpuApiOf,
  requireDecodable,
  requireElements,
  requireEncoders,
  requireOpenGl,
  requireVersion,
  streamsIn,
} from './placement.ts';
import type { Script } from './script.ts';
import { fileOutput, sinkOutput } from './sink-outputs.ts';
import { millisecondsOf } from './values.ts';
import { filesAt, removeFilesAt, type Workspace } from './workspace.ts';

const AUTOPLUGGERS = /^((uri)?decodebin|playbin)3?$/;

/** Where each element really reads or writes, by its name. */
interface Files {
  reads: Record<string, string>;
  writes: Record<string, string>;
}

export function factoryOn({ target }: CaseContext, factory: string): string {
  return resolve(target, { factory, properties: {} }, 'it').main.factory;
}

function autoplugs({ parts }: Script): boolean {
  return elementsOf(parts).some(({ factory }) => AUTOPLUGGERS.test(factory));
}

/** Left alone, decodebin would pick a GPU's decoder under the name of a target that has no GPU. */
async function ranksOf(
  context: CaseContext,
  engine: Engine,
  scenario: Scenario,
  script: Script,
): Promise<Record<string, number>> {
  const keepsRanks = !autoplugs(script) || context.target.device || script.env.GST_PLUGIN_FEATURE_RANK;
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

function mapValues(values: Record<string, string>, change: (value: string) => string): Record<string, string> {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, change(value)]));
}

/** In the pipeline's text, since decodebin3 opens its source as soon as the two are linked. */
function located(element: Element, { reads, writes }: Files): Element {
  const name = propertyOf(element, 'name') ?? '';
  const file = reads[name] ?? writes[name];
  if (!file) return element;
  const setting: Element['properties'] = element.properties.uri
    ? { uri: quoted(pathToFileURL(file).href) }
    : { location: quoted(file) };
  return { ...element, properties: { ...element.properties, ...setting } };
}

function placed(context: CaseContext, parts: readonly Part[], files: Files, stem = 'placed'): Part[] {
  return parts.flatMap((part, index) => {
    if (typeof part === 'string') return [part];
    const bins = Object.entries(part.nested ?? {}).map(([property, bin]) => [
      property,
      placed(context, bin, files, `${stem}${index}-${property}`),
    ]);
    const element = { ...located(part, files), nested: Object.fromEntries(bins) };
    return resolve(context.target, element, `${stem}${index}`).parts;
  });
}

function planOf(scenario: Scenario, script: Script, parts: readonly Part[], ranks: Record<string, number>): GstPlan {
  const deadline = script.isLast ? scenario.expect['ends-within'] : undefined;
  const idle = scenario['idle-limit'];
  const sinks = script.outlets.filter(({ writer }) => !writer);
  return {
    framework: 'gstreamer',
    pipeline: formatPipeline(parts),
    sinks: Object.fromEntries(sinks.map(({ name }) => [name, interestIn(scenario, script, name).observe])),
    limits: Object.fromEntries(sinks.flatMap(({ name, limit }) => (limit === undefined ? [] : [[name, limit]]))),
    watch: script.pads,
    // Without these, a failure comes with a gst-launch-1.0 line.
    feeds: Object.keys(script.feeds).length > 0 ? script.feeds : undefined,
    steps: script.steps.length > 2 || script.stops ? script.steps : undefined,
    ranks,
    deadlineMs: deadline ? millisecondsOf(deadline) : undefined,
    idleMs: idle ? millisecondsOf(idle) : undefined,
  };
}

function withoutPixels(plan: GstPlan): GstPlan {
  return {
    ...plan,
    sinks: Object.fromEntries(Object.keys(plan.sinks ?? {}).map((sink) => [sink, { skipPixels: true }])),
  };
}

/** A file with an absolute location is one that the user wants to keep. */
function keepCopies(written: string, location: string): void {
  const folder = path.dirname(location);
  if (!path.isAbsolute(location) || location.startsWith('/dev/') || !fs.existsSync(folder)) return;
  for (const file of filesAt(written)) fs.copyFileSync(file, path.join(folder, path.basename(file)));
}

export class GstCommand implements PreparedCommand {
  readonly engine: Engine;
  readonly text: string;
  readonly #context: CaseContext;
  readonly #scenario: Scenario;
  readonly #script: Script;
  readonly #files: Files;
  #plan: GstPlan;
  #isChecked = false;

  static async prepare(
    context: CaseContext,
    scenario: Scenario,
    script: Script,
    workspace: Workspace,
  ): Promise<GstCommand> {
    requireVersion(context.target, scenario);
    const engine = engineFor(context, script);
    const ranks = await ranksOf(context, engine, scenario, script);
    const elements = elementsOf(placed(context, script.parts, { reads: {}, writes: {} }));
    const needed = [...elements.map(({ factory }) => factory), ...Object.keys(scenario.ranks)];
    await requireElements(
      context,
      engine,
      scenario,
      script.place,
      needed.map((factory) => factoryOn(context, factory)),
    );
    const files = {
      reads: mapValues(script.reads, (location) => workspace.toRead(script.place, location)),
      writes: mapValues(script.writes, (location) => workspace.toWrite(location)),
    };
    const plan = planOf(scenario, script, placed(context, script.parts, files), ranks);
    return new GstCommand(context, scenario, script, engine, files, plan);
  }

  private constructor(
    context: CaseContext,
    scenario: Scenario,
    script: Script,
    engine: Engine,
    files: Files,
    plan: GstPlan,
  ) {
    this.engine = engine;
    this.text = plan.pipeline;
    this.#context = context;
    this.#scenario = scenario;
    this.#script = script;
    this.#files = files;
    this.#plan = plan;
  }

  async run(): Promise<Run> {
    const script = this.#script;
    await this.#requireCapabilities();
    const trace = await this.#observe();
    for (const [name, file] of Object.entries(this.#files.writes)) keepCopies(file, script.writes[name] ?? '');
    if (trace.ending === 'error') await requireOpenGl(this.engine, this.#factories());
    const run: Run = { trace, outputs: [], findings: [] };
    if (trace.ending !== 'complete' && !(script.isLast && this.#scenario.expect.error)) return run;
    run.findings.push(...this.#proofFindings(trace));
    for (const outlet of script.outlets) {
      const location = this.#files.writes[outlet.name];
      if (!outlet.writer) run.outputs.push(sinkOutput(outlet, trace));
      if (!location) continue;
      const label = script.writes[outlet.name]?.replace(/^discarded-.*/, `what reached ${outlet.name}`) ?? '';
      const interest = interestIn(this.#scenario, script, outlet.name);
      const { output, findings } = await fileOutput(this.#context, outlet, trace, { location, label }, interest);
      run.outputs.push(output);
      // A file that was cut short may well end in half a frame.
      if (trace.ending === 'complete' && !script.stops) run.findings.push(...findings);
    }
    return run;
  }

  /** As fast as the pipeline can go: no pixels are read, and no file is decoded. */
  async race(): Promise<Run> {
    return { trace: await this.#execute(withoutPixels(this.#plan)), outputs: [], findings: [] };
  }

  /** Its own, and those that the scenario ranks where that is how it asks for a GPU. */
  #factories(): string[] {
    const script = this.#script;
    const isAlone = script.isLast && script.before.length === 0;
    const ranked = isAlone || autoplugs(script) ? Object.keys(this.#scenario.ranks) : [];
    return [...elementsOf(script.parts).map(({ factory }) => factory), ...ranked];
  }

  #hasDecoderPlaceholder(): boolean {
    return this.#factories().some((factory) => placeholderOf(factory)?.role === 'decoder');
  }

  /** Only now, since an earlier command may have made the input. */
  async #requireCapabilities(): Promise<void> {
    const context = this.#context;
    if (this.#isChecked || !context.target.device) return;
    this.#isChecked = true;
    const factories = this.#factories();
    requireEncoders(context, this.#script, factories);
    const namesDecoder = factories.some((factory) => gpuApiOf(factory) && factory.endsWith('dec'));
    if (namesDecoder || this.#hasDecoderPlaceholder())
      requireDecodable(context, this.#scenario, await streamsIn(context, Object.values(this.#files.reads)));
  }

  #proofFindings(trace: Trace): Finding[] {
    const { hardware, sameAs, rival } = this.#scenario;
    const asksForGpu = this.#factories().some((factory) => placeholderOf(factory) ?? gpuApiOf(factory));
    if (!asksForGpu || hardware === 'unable' || this.#script === sameAs || this.#script === rival) return [];
    return (this.#hasDecoderPlaceholder() ? hardwareFindings : deviceFindings)(this.#context.target, trace);
  }

  /** Frames are hashed where they can be, so that `--repeat` can tell outputs apart. */
  async #observe(): Promise<Trace> {
    try {
      return await this.#execute(this.#plan);
    } catch (error) {
      const isNeeded = this.#script.outlets.some(({ name }) => interestIn(this.#scenario, this.#script, name).pixels);
      if (isNeeded || !(error instanceof UnknownFormat)) throw error;
      this.#plan = withoutPixels(this.#plan);
      return this.#execute(this.#plan);
    }
  }

  #execute(plan: GstPlan): Promise<Trace> {
    for (const file of Object.values(this.#files.writes)) removeFilesAt(file);
    return this.engine.run(plan, { timeoutMs: engineTimeoutMs(plan) }).catch((error: unknown) => {
      throw error instanceof PlanRejected ? errorAt(this.#script.place, error.message) : error;
    });
  }
}
