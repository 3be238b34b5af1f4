import type { GstPlan } from '../../../model/plan.ts';
import type { Message, Trace } from '../../../model/trace.ts';
import { PipelineFault } from '../faults.ts';
import { Observer } from '../observer.ts';
import type { Passage, Pipeline } from './addon.ts';

export function monotonicMs(): number {
  return Number(process.hrtime.bigint() / 1000n) / 1000;
}

/** Records what reaches a pipeline's sinks and passes its watched pads. */
export class Tracks {
  readonly startMs = monotonicMs();
  readonly #pipeline: Pipeline;
  readonly #sinks = new Map<string, Observer>();
  readonly #pads = new Map<string, Observer>();
  readonly #counts = new Map<string, number>();
  #limits: Record<string, number> = {};
  #messages: Message[] = [];
  #epoch = 0;

  constructor(pipeline: Pipeline) {
    this.#pipeline = pipeline;
  }

  attach({ sinks = {}, watch = [], limits = {} }: GstPlan, trace: Trace): void {
    this.#limits = limits;
    this.#messages = trace.messages;
    for (const [name, observation] of Object.entries(sinks)) {
      this.#pipeline.attachSink(name, true);
      this.#sinks.set(name, new Observer(trace, name, observation));
    }
    for (const pad of watch) {
      this.#pipeline.watch(pad);
      this.#pads.set(pad, new Observer(trace, pad, {}));
    }
  }

  /** Since the last mark. */
  countOf(name: string): number {
    if (!this.#sinks.has(name) && !this.#pads.has(name)) throw new Error(`the plan observes no track "${name}"`);
    return this.#counts.get(name) ?? 0;
  }

  /** Takes at most one buffer from each sink, and says whether there was any. */
  pull(): boolean {
    this.#readPads();
    let found = false;
    for (const [name, observer] of this.#sinks) {
      const { skipPixels, packetData, description } = observer.observation;
      const isFull = this.countOf(name) >= (this.#limits[name] ?? Infinity);
      const passage = this.#pipeline.pull(name, !skipPixels && !isFull, packetData ?? false, description ?? false);
      if (passage && !isFull) this.#record(name, observer, passage);
      found ||= passage !== undefined;
    }
    return found;
  }

  mark(): void {
    this.#readPads();
    this.#epoch++;
    this.#counts.clear();
  }

  finish(): void {
    this.#readPads();
    for (const observer of this.#sinks.values()) observer.finish();
  }

  #readPads(): void {
    for (const [pad, observer] of this.#pads)
      for (const passage of this.#pipeline.watched(pad)) this.#record(pad, observer, passage);
  }

  #record(name: string, observer: Observer, passage: Passage): void {
    const { track } = observer;
    const { caps, segment, frame, bytes, data, corrupt, interlaced } = passage;
    if (caps) track.caps.push(caps);
    if (segment) track.segments.push(segment);
    const timing = {
      ...passage.timing,
      arrivedMs: passage.timing.arrivedMs - this.startMs,
      epoch: this.#epoch,
      segment: track.segments.length > 0 ? track.segments.length - 1 : undefined,
    };
    this.#counts.set(name, this.countOf(name) + 1);
    if (!frame) {
      track.packets.push({ ...timing, bytes, data });
      return;
    }
    const { handle, fault, ...facts } = frame;
    if (fault && !observer.observation.dropUnreadable) throw new PipelineFault(fault);
    if (fault) this.#messages.push({ level: 'error', source: name, text: fault });
    else observer.addFrame(handle, { ...timing, ...facts, corrupt, interlaced });
  }
}
