import type { Size } from '../../../model/picture.ts';

/** Where in the source the target's sample at (x, y) came from: an index, or -1 for anything, such as padding. */
export type Mapping = (x: number, y: number) => number;

const PROBES = 128;
/** Bounds the time spent on content so regular that very many mappings nearly fit. */
const FULL_SCANS = 48;

/** Tries thousands of mappings between two planes cheaply: a few telling samples first, and only then all. */
export class Matcher {
  private readonly probes: number[] = [];
  private scansLeft = FULL_SCANS;
  private readonly size: Size;
  private readonly target: Uint16Array;
  private readonly source: Uint16Array;
  private readonly tolerance: number;

  constructor(size: Size, target: Uint16Array, source: Uint16Array, tolerance: number) {
    this.size = size;
    this.target = target;
    this.source = source;
    this.tolerance = tolerance;
  }

  /** Adds probes, spread evenly over the samples that are telling. */
  probing(isTelling: (at: number) => boolean): this {
    let count = 0;
    for (let at = 0; at < this.target.length; at++) if (isTelling(at)) count++;
    const step = Math.ceil(count / PROBES) | 1;
    for (let at = 0, seen = 0; at < this.target.length; at++) {
      if (isTelling(at) && seen++ % step === 0) this.probes.push(at);
    }
    return this;
  }

  /** Whether the mapping accounts for at least one probe, and no sample contradicts it. */
  matches(mapping: Mapping): boolean {
    const { probes, target, source, tolerance } = this;
    const { width } = this.size;
    let isCovered = false;
    for (let index = 0; index < probes.length; index++) {
      const at = probes[index] ?? 0;
      const from = mapping(at % width, Math.floor(at / width));
      if (from < 0) continue;
      isCovered = true;
      if (Math.abs((target[at] ?? 0) - (source[from] ?? 0)) <= tolerance) continue;
      // What refutes one mapping tends to refute its neighbours.
      probes[index] = probes[0] ?? 0;
      probes[0] = at;
      return false;
    }
    if (!isCovered || this.scansLeft-- <= 0) return false;
    const contradiction = this.contradiction(mapping);
    if (contradiction >= 0) probes.unshift(contradiction);
    return contradiction < 0;
  }

  /** The first sample of the target that the mapping gets wrong, or -1. */
  contradiction(mapping: Mapping): number {
    const { target, source, tolerance } = this;
    const { width, height } = this.size;
    for (let y = 0, at = 0; y < height; y++) {
      for (let x = 0; x < width; x++, at++) {
        const from = mapping(x, y);
        if (from >= 0 && Math.abs((target[at] ?? 0) - (source[from] ?? 0)) > tolerance) return at;
      }
    }
    return -1;
  }
}
