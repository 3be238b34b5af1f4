import type { Codec } from '../../model/codec.ts';
import type { VectorTools } from '../../model/coding-tools.ts';
import { type Onset, onsetOf } from './onset.ts';
import { type Tool, toolsAmong } from './tools.ts';

/** The tools of some vectors, worked out once for all targets. Tools go by their index. */
export class Catalogue {
  /** Undefined where the vectors are of several. */
  readonly codec: Codec | undefined;
  readonly tools: Tool[];
  readonly #used = new Map<VectorTools, number[]>();
  readonly #onsets = new Map<VectorTools, Map<number, Onset | undefined>>();

  constructor(vectors: readonly VectorTools[], codec?: Codec) {
    this.codec = codec;
    this.tools = toolsAmong(vectors, codec);
  }

  usedBy(vector: VectorTools): number[] {
    const used = this.#used.get(vector) ?? this.tools.flatMap((tool, at) => (tool.valuesIn(vector).length ? at : []));
    this.#used.set(vector, used);
    return used;
  }

  toolsAt(indexes: readonly number[]): Tool[] {
    return indexes.map((index) => this.tools[index] as Tool);
  }

  /** Of one tool or a pair. */
  onset(indexes: readonly number[], vector: VectorTools): Onset | undefined {
    const known = this.#onsets.get(vector) ?? new Map<number, Onset | undefined>();
    this.#onsets.set(vector, known);
    const key = (indexes[0] ?? 0) + this.tools.length * ((indexes[1] ?? -1) + 1);
    if (!known.has(key)) known.set(key, onsetOf(this.toolsAt(indexes), vector));
    return known.get(key);
  }
}
