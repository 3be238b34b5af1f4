// One pipeline with its feeds and steps, checked and ready for any target.
import type { FeedItem, PropertyValues, Step } from '../../../src/model/plan.ts';
import { didYouMean } from '../../../src/system/suggest.ts';
import { below, type KeyLocation, ScenarioError } from './errors.ts';
import { type FedFrame, FeedWriter } from './feed.ts';
import { parseLaunchLine } from './launch-line.ts';
import { elementsOf, parsePipeline, propertyOf } from './pipeline.ts';
import { checkPlaceholder } from './placeholders.ts';
import type { Bounds, FeedText, OtherRun, StepText } from './schema.ts';
import { millisecondsOf } from './values.ts';
import { type Wiring, wire } from './wiring.ts';

const PLAY: Step = { do: 'state', state: 'playing', async: true };
/** The label of the sample from which growth is measured. */
export const WARM = 'warm';

export interface Script extends Wiring {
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

export function mainTrackOf({ sinks, pads }: Wiring): string | undefined {
  return sinks[0] ?? pads[0];
}

/** The sink or pad that `name` stands for, by default the main one. A pad is watched from then on. */
export function observe(wiring: Wiring, name?: string): string {
  const track = name ?? mainTrackOf(wiring);
  if (!track)
    throw new ScenarioError('the pipeline has no sink to look at; end it in fakesink, or name a pad under "at"');
  if (!track.includes('.')) requireName(track, wiring.sinks, 'sink');
  else requireElement(wiring, track);
  if (track.includes('.') && !wiring.pads.includes(track)) wiring.pads.push(track);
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

function wiringOf(pipeline: string | undefined): Wiring & Pick<Script, 'env'> {
  if (!pipeline) throw new ScenarioError('a scenario needs one');
  const { description, env } = parseLaunchLine(pipeline);
  const parts = parsePipeline(description);
  for (const { factory } of elementsOf(parts)) checkPlaceholder(factory);
  return { ...wire(parts), env };
}

export function scriptOf({ pipeline, env, feed, steps = [] }: OtherRun, place: KeyLocation): Script {
  const wiring = below(['pipeline'], () => wiringOf(pipeline));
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

/** Each of these starts an epoch. */
export function isRestart(step: Step): boolean {
  return step.do === 'seek' || step.do === 'flush' || step.do === 'mark';
}
