import type { AvGraphInput, AvGraphPlan } from '../../../../model/av-graph.ts';
import { PipelineFault } from '../../faults.ts';
import { pixels } from '../../pixels.ts';
import type { AvFrameInfo } from '../addon.ts';
import { avGraph, type FilterGraph, type GraphRates } from './addon.ts';
import { type Frames, framesOf, type GraphRun } from './inputs.ts';

export function layoutOf({ width, height, nativeFormat, onDevice }: AvFrameInfo): string {
  return `${width}x${height} ${nativeFormat} ${onDevice}`;
}

/** One input of a graph, with a frame of look-ahead. */
class Inlet {
  readonly #frames: Frames;
  readonly #index: number;
  readonly #run: GraphRun;
  #next: (AvFrameInfo & GraphRates) | undefined;
  #layout = '';
  #end: bigint | undefined;
  isOpen = false;

  constructor(input: AvGraphInput, index: number, run: GraphRun) {
    this.#frames = framesOf(input, index, run);
    this.#run = run;
    this.#index = index;
  }

  /** The last graph ended before a frame of another size or format. */
  get hasChanged(): boolean {
    return this.#next !== undefined && layoutOf(this.#next) !== this.#layout;
  }

  open(): GraphRates & { frame: AvFrameInfo['handle'] } {
    const first = this.#peek();
    if (!first) throw new PipelineFault(`input ${this.#index} gave no frame`);
    this.#layout = layoutOf(first);
    this.isOpen = true;
    return { frame: first.handle, timeBase: first.timeBase, frameRate: first.frameRate };
  }

  requestsBy(graph: FilterGraph): number {
    return graph.requests(this.#index);
  }

  pushInto(graph: FilterGraph): void {
    const frame = this.#peek();
    if (!frame || this.hasChanged) {
      this.isOpen = false;
      graph.end(this.#index, this.#end);
      return;
    }
    this.#end = frame.pts === undefined ? undefined : frame.pts + (frame.duration ?? 0n);
    graph.push(this.#index, frame.handle);
    this.#next = undefined;
    this.#run.releaseInput(frame);
  }

  close(): void {
    if (this.#next) pixels().release(this.#next.handle);
    this.#frames.return();
  }

  #peek(): (AvFrameInfo & GraphRates) | undefined {
    this.#next ??= this.#frames.next().value ?? undefined;
    return this.#next;
  }
}

function* drain(graph: FilterGraph, inlets: readonly Inlet[]): Frames {
  const clock = graph.describe();
  for (let pulled = graph.pull(); pulled !== 'ended'; pulled = graph.pull()) {
    if (pulled !== 'hungry') {
      yield { ...pulled, ...clock };
      continue;
    }
    const [wanted] = inlets.filter(({ isOpen }) => isOpen).sort((a, b) => b.requestsBy(graph) - a.requestsBy(graph));
    if (!wanted) throw new PipelineFault('the filters want more frames after every input has ended');
    wanted.pushInto(graph);
  }
}

/** The frames that leave the plan's filters. These are set up for one size, so a lone input's next size gets new ones. */
export function* filteredFrames(plan: AvGraphPlan, run: GraphRun): Frames {
  const inlets = plan.inputs.map((input, index) => new Inlet(input, index, run));
  try {
    for (let isDone = false; !isDone; ) {
      const firsts = inlets.map((inlet) => inlet.open());
      const graph = new (avGraph().FilterGraph)(plan.filters ?? 'null', firsts, run.device, plan.autoConvert ?? false);
      try {
        yield* drain(graph, inlets);
      } finally {
        graph.close();
      }
      isDone = !inlets.some(({ hasChanged }) => hasChanged);
      if (!isDone && inlets.length > 1) throw new Error('only a lone input may change its size or format');
    }
  } finally {
    for (const inlet of inlets) inlet.close();
  }
}
