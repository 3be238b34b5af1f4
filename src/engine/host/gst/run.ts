// src/engine/host/gst: carrying out plans with GStreamer.
import v8 from 'node:v8';
import vm from 'node:vm';
import type { GstPlan, PropertyValues, Step } from '../../../model/plan.ts';
import type { Trace } from '../../../model/trace.ts';
import { PipelineFault, tracing } from '../faults.ts';
import { measureResources } from '../resources.ts';
import { gst, type Pipeline } from './addon.ts';
import { attachOverlays, Feed } from './feed.ts';
import { Patience } from './stalls.ts';
import { monotonicMs, Tracks } from './tracks.ts';

const PLAY_TO_THE_END: Step[] = [
  { do: 'state', state: 'playing', async: true },
  { do: 'wait', until: 'eos' },
];
/** Watched pads and deadlines ring no bell. */
const POLL_MS = 10;
const MAX_MESSAGES = 1000;

type Wait = Extract<Step, { do: 'wait' }>;

let collector: (() => void) | undefined;

function collectGarbage(): void {
  v8.setFlagsFromString('--expose-gc');
  collector ??= vm.runInNewContext('gc') as () => void;
  // Buffers are freed in the background after one collection, and the next waits for that.
  collector();
  collector();
}

/** Takes one pipeline through a plan's steps. */
class PipelineRun {
  readonly #pipeline: Pipeline;
  readonly #trace: Trace;
  readonly #tracks: Tracks;
  readonly #feeds = new Map<string, Feed>();
  readonly #seen = new Set<string>();
  readonly #patience: Patience;
  #isStreaming = false;
  #isHolding = false;

  constructor(pipeline: Pipeline, trace: Trace, patience: Patience) {
    this.#patience = patience;
    this.#pipeline = pipeline;
    this.#trace = trace;
    this.#tracks = new Tracks(pipeline);
  }

  perform(plan: GstPlan): void {
    try {
      this.#set(plan.properties ?? {});
      this.#tracks.attach(plan, this.#trace);
      if (plan.holdsFrames) this.#holdFrames(Object.keys(plan.sinks ?? {}));
      for (const [pad, overlays] of Object.entries(plan.overlays ?? {})) attachOverlays(this.#pipeline, pad, overlays);
      for (const [source, items] of Object.entries(plan.feeds ?? {})) this.#step({ do: 'feed', source, items });
      for (const step of plan.steps ?? PLAY_TO_THE_END) if (this.#trace.ending === 'complete') this.#step(step);
      this.#readMessages();
      // A step that blocks may have passed the deadline.
      this.#rest(true);
      // Frames that came before an error count, and may still be queued.
      while (this.#trace.ending === 'error' && this.#tracks.pull());
    } finally {
      this.#tracks.finish();
      for (const feed of this.#feeds.values()) feed.close();
      this.#trace.elements = this.#pipeline.elements();
      if (plan.graph) this.#trace.graph = this.#pipeline.graph();
    }
  }

  #step(step: Step): void {
    switch (step.do) {
      case 'state':
        this.#changeState(step.state, step.async ?? false);
        return;
      case 'wait':
        this.#wait(step);
        return;
      case 'feed': {
        const feed = this.#feeds.get(step.source) ?? new Feed(this.#pipeline, step.source);
        this.#feeds.set(step.source, feed);
        feed.add(step.items);
        return;
      }
      case 'seek':
        this.#restart();
        if (
          !this.#pipeline.seek(step.to, step.stop, step.rate ?? 1, ['none', ...step.flags].join('+')) &&
          !step.mayBeRefused
        )
          throw new PipelineFault(`the seek to ${step.to} ns was refused`);
        return;
      case 'flush':
        this.#restart();
        this.#pipeline.flush(step.element, step.resetTime ?? true);
        return;
      case 'set':
        this.#set(step.properties);
        return;
      case 'mark':
        this.#tracks.mark();
        return;
      case 'sample':
        if (step.collect) collectGarbage();
        this.#sample(step.label, step.properties ?? []);
    }
  }

  #holdFrames(sinks: readonly string[]): void {
    this.#isHolding = true;
    this.#set(Object.fromEntries(sinks.map((sink) => [sink, { 'max-buffers': '0', 'wait-on-eos': 'false' }])));
  }

  #restart(): void {
    this.#readMessages();
    this.#seen.clear();
    this.#tracks.mark();
  }

  #set(properties: PropertyValues): void {
    for (const [object, values] of Object.entries(properties))
      for (const [name, value] of Object.entries(values)) this.#pipeline.set(object, name, value);
  }

  #sample(label: string, paths: readonly string[]): void {
    const read = (path: string): string => {
      const object = path.slice(0, path.lastIndexOf('.'));
      const name = path.slice(path.lastIndexOf('.') + 1);
      const isPadCaps = object.includes('.') && /^(template-|current-)?caps$/.test(name);
      return isPadCaps ? this.#pipeline.queryCaps(object, name) : this.#pipeline.get(object, name);
    };
    const properties = Object.fromEntries(paths.map((path) => [path, read(path)]));
    this.#trace.samples.push({ label, atMs: monotonicMs() - this.#tracks.startMs, properties, ...measureResources() });
  }

  #changeState(state: string, async: boolean): void {
    this.#isStreaming = state === 'paused' || state === 'playing';
    const accepted = this.#pipeline.setState(state);
    this.#readMessages();
    if (!this.#isStreaming) this.#seen.clear();
    if (!accepted && this.#trace.ending === 'complete')
      throw new PipelineFault(`the pipeline refuses the state ${state}`);
    while (!async && this.#trace.ending === 'complete' && this.#pipeline.isChangingState()) {
      this.#rest(this.#feed());
      this.#readMessages();
    }
  }

  #wait({ until, limitMs = Infinity }: Wait): void {
    const start = monotonicMs();
    const hasCome = (): boolean => {
      if (until === 'fed') return [...this.#feeds.values()].every((feed) => feed.isFed);
      if (typeof until === 'string') return this.#seen.has(until);
      return 'ms' in until
        ? monotonicMs() - start >= until.ms
        : this.#tracks.countOf(until.track ?? 'out') >= until.frames;
    };
    const isAboutTheEnd = typeof until === 'string' && until !== 'fed';
    while (this.#trace.ending === 'complete' && (isAboutTheEnd || !hasCome())) {
      // Messages first: whatever came before an end of stream is then already in the sinks.
      this.#readMessages();
      const pulled = (!this.#isHolding || this.#seen.has('eos')) && this.#tracks.pull();
      const fed = this.#feed();
      if (!pulled && (hasCome() || this.#seen.has('eos'))) return;
      if (monotonicMs() - start > limitMs) this.#trace.ending = 'stalled';
      else this.#rest(pulled || fed, typeof until === 'object' && 'ms' in until);
    }
  }

  #rest(hasMoved: boolean, isOnPurpose = false): void {
    const reason = this.#patience.whyGiveUp(hasMoved || isOnPurpose);
    if (reason && this.#trace.ending === 'complete') {
      this.#trace.ending = 'stalled';
      this.#trace.messages.push({ level: 'info', source: 'frameproof', text: reason });
    } else if (!hasMoved) this.#pipeline.wait(POLL_MS);
  }

  #feed(): boolean {
    return this.#isStreaming && [...this.#feeds.values()].filter((feed) => feed.pushOne()).length > 0;
  }

  #readMessages(): void {
    for (const { type, source, text } of this.#pipeline.messages()) {
      this.#seen.add(type);
      if (type === 'error') this.#trace.ending = 'error';
      if (type === 'eos' || type === 'segment-done') continue;
      if (type === 'error' || this.#trace.messages.length < MAX_MESSAGES)
        this.#trace.messages.push({ level: type === 'element' ? 'info' : type, source, text });
    }
  }
}

export function runGstreamer(plan: GstPlan): Trace {
  const formerRanks = new Map<string, number>();
  try {
    for (const [factory, rank] of Object.entries(plan.ranks ?? {}))
      formerRanks.set(factory, gst().setRank(factory, rank));
    return tracing('pipeline', (trace) => {
      const pipeline = new (gst().Pipeline)(plan.pipeline);
      try {
        new PipelineRun(pipeline, trace, new Patience(plan)).perform(plan);
      } finally {
        pipeline.close();
      }
    });
  } finally {
    for (const [factory, rank] of formerRanks) gst().setRank(factory, rank);
  }
}
