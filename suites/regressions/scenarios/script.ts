// A scenario's commands with their feeds and steps, checked and ready for any target.
import fs from 'node:fs';
import { dirname, isAbsolute, normalize } from 'node:path';
import type { LinkedFramework } from '../../../src/model/framework.ts';
import type { FeedItem, PropertyValues, Step } from '../../../src/model/plan.ts';
import { didYouMean } from '../../../src/system/suggest.ts';
import { below, type KeyLocation, ScenarioError } from './errors.ts';
import { type FedFrame, FeedWriter } from './feed.ts';
import { type FfmpegLine, ffmpegLineOf, inputLocation } from './ffmpeg/line.ts';
import { parseLaunchLine } from './launch-line.ts';
import { elementsOf, parsePipeline, propertyOf } from './pipeline.ts';
import { checkPlaceholder } from './placeholders.ts';
import type { Bounds, FeedText, OtherRun, StepText } from './schema.ts';
import { type Command, type Comparison, commandsOf, type MediaCommand, type Warn } from './shell/commands.ts';
import { barePipeline, hasMediaCommand } from './shell/statements.ts';
import { millisecondsOf } from './values.ts';
import { type Wiring, wire } from './wiring.ts';

const PLAY: Step = { do: 'state', state: 'playing', async: true };
/** The label of the sample from which growth is measured. */
export const WARM = 'warm';

/** One command. The last of a line is the one that steps and expectations are about, and it holds the others. */
export interface Script extends Wiring {
  /** An ffmpeg command has this, and no parts, feeds or steps. */
  ffmpeg?: FfmpegLine;
  isLast: boolean;
  before: (Script | Comparison)[];
  after: Comparison[];
  /** The locations that later commands read. */
  readLater: string[];
  /** Of the pipeline's text. */
  place: KeyLocation;
  env: Record<string, string>;
  feeds: Record<string, FeedItem[]>;
  /** What goes into the first appsrc. */
  fed: FedFrame[];
  steps: Step[];
  /** What must hold of the properties in each sample, by its label. */
  checks: Record<string, Record<string, Bounds>>;
  /** It does not wait for the end of the stream. */
  stops: boolean;
}

function requireName(name: string, known: readonly string[], what: string): void {
  if (known.includes(name)) return;
  const hint = didYouMean(name, known) || (known.length > 0 ? `; it has ${known.join(', ')}` : '');
  throw new ScenarioError(`the pipeline has no ${what} named "${name}"${hint}`);
}

/** Of `element`, `element.pad` or `element.property`. GStreamer itself names the others `queue0` and so on, differently each time. */
function requireElement({ parts }: Wiring, path: string): void {
  const names = elementsOf(parts).flatMap((element) => propertyOf(element, 'name') ?? []);
  requireName(path.split('.')[0] ?? '', names, 'element');
}

export function frameworkOf({ ffmpeg }: Script): LinkedFramework {
  return ffmpeg ? 'ffmpeg' : 'gstreamer';
}

/** The line's gst-launch-1.0 and ffmpeg commands, in order. */
export function scriptsIn(last: Script): Script[] {
  return [...last.before.flatMap((earlier) => ('files' in earlier ? [] : earlier)), last];
}

/** Where the main output's buffers are recorded, as far as the text tells which that is. */
function mainTrackOf({ outlets, pads }: Wiring): string | undefined {
  const watched = outlets.filter(({ track }) => track);
  const main = watched.find(({ isChosen }) => isChosen) ?? watched.find(({ media }) => media === 'video') ?? watched[0];
  return main?.track ?? pads[0];
}

export function requireOutput({ outlets, pads }: Wiring): void {
  if (outlets.length + pads.length === 0)
    throw new ScenarioError('the pipeline has no sink to look at; end it in fakesink, or name a pad under "at"');
}

/** `name` must be a sink's or a pad's. A pad is watched from then on. */
export function watch(wiring: Wiring, name: string): void {
  if (!name.includes('.'))
    requireName(
      name,
      wiring.outlets.map((outlet) => outlet.name),
      'sink',
    );
  else requireElement(wiring, name);
  if (name.includes('.') && !wiring.pads.includes(name)) wiring.pads.push(name);
}

/** The track with the buffers of the sink or pad `name`, by default the main one. */
export function observe(wiring: Wiring, name?: string): string {
  if (name === undefined) requireOutput(wiring);
  else watch(wiring, name);
  const outlet = wiring.outlets.find((one) => one.name === name);
  const track = outlet ? outlet.track : (name ?? mainTrackOf(wiring));
  if (!track) throw new ScenarioError("splitmuxsink's buffers cannot be counted while it runs; name a pad before it");
  return track;
}

/** A step that reads the properties, for `script.checks` to be held against. */
export function checkStep(script: Script, label: string, bounds: Record<string, Bounds>): Step {
  const others = Object.values(bounds).flatMap((one) => (typeof one === 'object' ? (one.within ?? []) : []));
  const properties = [...Object.keys(bounds), ...others.filter((other) => !other.includes('/'))];
  for (const path of properties) requireElement(script, path);
  script.checks[label] = bounds;
  return { do: 'sample', label, properties };
}

function settingsOf(script: Script, values: Record<string, string>): PropertyValues {
  const properties: PropertyValues = {};
  for (const [path, value] of Object.entries(values)) {
    requireElement(script, path);
    const object = path.slice(0, path.lastIndexOf('.'));
    properties[object] = { ...properties[object], [path.slice(object.length + 1)]: value };
  }
  return properties;
}

function waitStep(script: Script, wait: NonNullable<Exclude<StepText, string>['wait']>): Step {
  if (typeof wait === 'bigint') return { do: 'wait', until: { ms: millisecondsOf(wait) } };
  if (typeof wait === 'string') return { do: 'wait', until: wait === 'end' ? 'eos' : wait };
  return { do: 'wait', until: { frames: wait.frames, track: observe(script, wait.at) } };
}

type WriteFeeds = (feed: FeedText) => [string, FeedItem[]][];

function stepsOf(script: Script, step: StepText, label: string, writeFeeds: WriteFeeds): Step[] {
  if (step === 'stop') return [];
  if (step === 'measure') return [{ do: 'sample', label: WARM, collect: true }];
  const { wait, seek, flush, set, check, state, 'begin-state': begun, cycle, feed = [] } = step;
  if (wait !== undefined) return [waitStep(script, wait)];
  if (seek !== undefined) {
    const full: Exclude<typeof seek, bigint> = typeof seek === 'bigint' ? { to: seek } : seek;
    const { flags = ['flush', 'accurate'], 'may-be-refused': mayBeRefused, ...span } = full;
    return [{ do: 'seek', ...span, flags, mayBeRefused }];
  }
  if (flush) requireElement(script, flush);
  if (flush) return [{ do: 'flush', element: flush }];
  if (set) return [{ do: 'set', properties: settingsOf(script, set) }];
  if (check) return [checkStep(script, label, check)];
  if (state) return [{ do: 'state', state }];
  if (begun) return [{ do: 'state', state: begun, async: true }];
  if (cycle) return [{ do: 'state', state: cycle }, { do: 'mark' }, PLAY];
  return writeFeeds(feed).map(([source, items]) => ({ do: 'feed', source, items }));
}

/** A seek needs a pipeline that has prerolled. */
function openingOf([first]: readonly Step[]): Step[] {
  if (first?.do === 'state') return [];
  return [first?.do === 'seek' ? { do: 'state', state: 'playing' } : PLAY];
}

type Wired = Wiring & Pick<Script, 'env' | 'ffmpeg'>;

function wiredFfmpeg(command: MediaCommand, warn: Warn): Wired {
  const ffmpeg = ffmpegLineOf(command, warn);
  const names = ffmpeg.outputs.map((_, index) => (index === 0 ? 'out' : `out${index + 1}`));
  const locations = ffmpeg.inputs.flatMap((input) => inputLocation(ffmpeg, input) ?? []);
  return {
    ffmpeg,
    env: ffmpeg.env,
    outlets: names.map((name) => ({ name, track: name, media: 'unknown' })),
    reads: Object.fromEntries(locations.entries()),
    ...{ parts: [], pads: [], sources: {}, writes: {} },
  };
}

/** A string is a pipeline without a command. */
function wired(command: MediaCommand | string, steps: readonly StepText[], warn: Warn): Wired {
  const isBare = typeof command === 'string';
  if (!isBare && command.program === 'ffmpeg') return wiredFfmpeg(command, warn);
  const { description, env } = isBare ? { description: command, env: {} } : parseLaunchLine(command, warn);
  const isSteered = steps.some(
    (step) => step === 'stop' || (typeof step === 'object' && typeof step.wait === 'object'),
  );
  const wiring = wire(parsePipeline(description), { ...(isBare ? {} : command), warn, isSteered });
  for (const { factory } of elementsOf(wiring.parts)) checkPlaceholder(factory);
  for (const location of Object.values(wiring.writes))
    if (isAbsolute(location) && !fs.existsSync(dirname(location)))
      warn(`there is no folder for ${location}, so it is written only to a temporary one`);
  return { ...wiring, env };
}

function commandScript(command: MediaCommand | string, run: OtherRun, place: KeyLocation, warn: Warn): Script {
  const { env, feed, steps = [] } = run;
  const wiring = below(['pipeline'], () => wired(command, steps, warn));
  for (const key of ['feed', 'steps'] as const)
    if (wiring.ffmpeg && run[key]) throw new ScenarioError('an ffmpeg command cannot be fed or steered', key);
  const writers = new Map(Object.entries(wiring.sources).map(([name, caps]) => [name, new FeedWriter(caps)]));
  const names = [...writers.keys()];
  const lastFeeds = new Map<string, FeedItem[]>();
  const writeFeeds: WriteFeeds = (given) => {
    if (Array.isArray(given) && names.length !== 1)
      throw new ScenarioError(
        names.length ? `say which appsrc it is for: ${names.join(', ')}` : 'the pipeline has no appsrc',
      );
    return Object.entries(Array.isArray(given) ? { [names.join()]: given } : given).map(([name, texts]) => {
      requireName(name, names, 'appsrc');
      const path = Array.isArray(given) ? [] : [name];
      const items = texts.flatMap((text, at) => below([...path, at], () => writers.get(name)?.write(text) ?? []));
      lastFeeds.set(name, items);
      return [name, items];
    });
  };
  const early = steps.slice(0, -1).indexOf('stop');
  if (early >= 0) throw new ScenarioError('nothing may come after stop', 'steps', early);
  const script: Script = {
    ...wiring,
    isLast: false,
    before: [],
    after: [],
    readLater: [],
    place,
    env: { ...wiring.env, ...env },
    feeds: Object.fromEntries(feed ? below(['feed'], () => writeFeeds(feed)) : []),
    fed: [...writers.values()][0]?.fed ?? [],
    steps: [],
    checks: {},
    stops: steps.at(-1) === 'stop',
  };
  const middle = steps.flatMap((step, at) => {
    const path = typeof step === 'object' ? ['steps', at, ...Object.keys(step)] : [];
    return below(path, () => stepsOf(script, step, `step ${at + 1}`, writeFeeds));
  });
  script.steps = [...openingOf(middle), ...middle];
  if (script.stops) return script;
  const unfed = names.find((name) => !lastFeeds.has(name));
  if (unfed)
    throw new ScenarioError(`nothing feeds the appsrc "${unfed}", so the pipeline would never end`, 'pipeline');
  for (const items of lastFeeds.values()) if (items.at(-1)?.kind !== 'eos') items.push({ kind: 'eos' });
  const lastState = script.steps.findLast((step) => step.do === 'state')?.state;
  script.steps.push(...(lastState === 'playing' ? [] : [PLAY]), { do: 'wait', until: 'eos' });
  return script;
}

export function scriptOf(run: OtherRun, place: KeyLocation, warn: Warn): Script {
  const { pipeline, env } = run;
  if (!pipeline) throw new ScenarioError('a scenario needs one', 'pipeline');
  const commands: (Command | string)[] = hasMediaCommand(pipeline)
    ? below(['pipeline'], () => commandsOf(pipeline, warn))
    : [barePipeline(pipeline)];
  const lastIndex = commands.findLastIndex((command) => typeof command === 'string' || command.program !== 'cmp');
  const all = commands.map((command, index): Script | Comparison =>
    typeof command !== 'string' && command.program === 'cmp'
      ? command
      : commandScript(command, index === lastIndex ? run : { env }, place, warn),
  );
  const readsOf = (one: Script | Comparison): string[] => ('files' in one ? one.files : Object.values(one.reads));
  for (const [index, one] of all.entries())
    if (!('files' in one))
      one.readLater = all
        .slice(index + 1)
        .flatMap(readsOf)
        .map(normalize);
  const last = all[lastIndex];
  if (!last || 'files' in last) throw new ScenarioError('none of its commands has an input and an output', 'pipeline');
  const after = all.slice(lastIndex + 1).filter((one) => 'files' in one);
  return { ...last, isLast: true, before: all.slice(0, lastIndex), after };
}

/** Each of these starts an epoch. */
export function isRestart(step: Step): boolean {
  return step.do === 'seek' || step.do === 'flush' || step.do === 'mark';
}
