// Linear timecode (SMPTE ST 12-1): 80 bits a frame as audio. Every bit starts with an edge, and a 1 has one more in its middle.
import type { Rational } from '../../model/time.ts';
import { addressIn, codewordOf, markBitAt } from './codeword.ts';
import { addFrames, nominalRate, type Timecode } from './timecode.ts';

const WORD_BITS = 80;
const SYNC = [0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 1];
/** The sync word's edges: two long gaps, twelve ones of two short gaps each, a long one, and a last one. */
const SYNC_GAPS = SYNC.flatMap((bit) => (bit ? [0.5, 0.5] : [1]));
/** In bits. Tape and low sample rates both move edges. */
const GAP_SLACK = 0.25;
/** Enough for a word of all ones. */
const KEPT_EDGES = 2 * WORD_BITS + 2;

const OPENING_SAMPLES = 256;

function wordOf(timecode: Timecode, rate: Rational): number[] {
  const word = [...codewordOf(timecode), ...SYNC];
  // An even number of ones makes every word start with an edge in the same direction.
  word[markBitAt(nominalRate(rate))] = word.filter(Boolean).length % 2;
  return word;
}

export interface LtcSignal {
  start: Timecode;
  /** At most 30 fps. */
  rate: Rational;
  frameCount: number;
  sampleRate: number;
}

/** Unsigned 8-bit samples. The first word starts at the first sample. */
export function writeLtc({ start, rate, frameCount, sampleRate }: LtcSignal): Uint8Array {
  const sampleAt = (halfBit: number): number =>
    Math.round((halfBit * sampleRate * rate.den) / (2 * WORD_BITS * rate.num));
  const samples = new Uint8Array(sampleAt(2 * WORD_BITS * frameCount));
  let isHigh = false;
  let halfBit = 0;
  for (let frame = 0; frame < frameCount; frame++) {
    for (const bit of wordOf(addFrames(start, frame, rate), rate)) {
      for (const hasEdge of [true, bit === 1]) {
        isHigh = isHigh !== hasEdge;
        samples.fill(isHigh ? 218 : 38, sampleAt(halfBit), sampleAt(++halfBit));
      }
    }
  }
  return samples;
}

export interface LtcWord {
  /** As sent, valid or not. */
  timecode: Timecode;
  /** In samples, with fractions. */
  from: number;
  to: number;
}

/** The word whose sync ends at the last edge. The sync gives the length of a bit, so no rate need be known. */
function wordEndingAt(edges: readonly number[]): LtcWord | undefined {
  let last = edges.length - 1 - SYNC_GAPS.length;
  if (last < WORD_BITS - SYNC.length) return undefined;
  const at = (edge: number): number => edges[edge] ?? -Infinity;
  const to = at(edges.length - 1);
  const bitLength = (to - at(last)) / SYNC.length;
  const isGap = (from: number, until: number, bits: number): boolean =>
    Math.abs((at(until) - at(from)) / bitLength - bits) < GAP_SLACK;
  if (!SYNC_GAPS.every((bits, index) => isGap(last + index, last + index + 1, bits))) return undefined;
  const word: number[] = [];
  while (word.length < WORD_BITS - SYNC.length) {
    const isZero = isGap(last - 1, last, 1);
    if (!isZero && !isGap(last - 2, last, 1)) return undefined;
    word.unshift(isZero ? 0 : 1);
    last -= isZero ? 1 : 2;
  }
  const timecode = addressIn(word);
  return timecode && { timecode, from: at(last), to };
}

/** Decodes one channel, a piece at a time, at any level, polarity, offset and speed. Forward play only. */
export class LtcReader {
  readonly words: LtcWord[] = [];
  #edges: number[] = [];
  #position = 0;
  #previous: number | undefined;
  #high = 0;
  #low = 0;
  #side = 0;

  add(samples: Float64Array | Uint8Array): void {
    if (this.#position === 0) {
      // With the levels known in advance, a word that starts at the first sample is not lost.
      const opening = [...samples.subarray(0, OPENING_SAMPLES)];
      [this.#high, this.#low] = [Math.max(...opening), Math.min(...opening)];
    }
    for (const sample of samples) {
      const previous = this.#previous ?? sample;
      // The peaks close in slowly enough to hold through a bit at 192 kHz.
      const decay = (this.#high - this.#low) / 2000;
      this.#high = Math.max(this.#high - decay, sample);
      this.#low = Math.min(this.#low + decay, sample);
      // A signal that has been through a capacitor sags to the middle, so an edge has to reach well beyond it.
      const middle = (this.#high + this.#low) / 2;
      const margin = (this.#high - this.#low) / 4;
      const side = sample > middle + margin ? 1 : sample < middle - margin ? -1 : this.#side;
      if (side !== this.#side) {
        const beyond = (sample - (middle + side * margin)) / (sample - previous);
        this.#addEdge(this.#position - (beyond >= 0 && beyond <= 1 ? beyond : 0.5));
      }
      this.#side = side;
      this.#previous = sample;
      this.#position++;
    }
  }

  /** The end of the signal may be that of a word. */
  finish(): LtcWord[] {
    this.#addEdge(this.#position - 0.5);
    return this.words;
  }

  #addEdge(position: number): void {
    if (this.#edges.push(position) > 8 * KEPT_EDGES) this.#edges = this.#edges.slice(-KEPT_EDGES);
    const word = wordEndingAt(this.#edges);
    if (word) this.words.push(word);
  }
}
