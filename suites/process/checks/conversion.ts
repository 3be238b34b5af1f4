// A conversion between formats keeps each pixel's colour. Unless both are RGB, the two are compared as YUV, where luma
// is known closely at every pixel however the chroma was resampled.
import { diagnosePictures } from '../../../src/checks/explain/pictures.ts';
import { exactly, excessOf, resampled, type SampleBounds } from '../../../src/checks/sample-bounds.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { FindingKind } from '../../../src/model/finding-kinds.ts';
import { type Picture, type PixelFormat, PLANES, type Rectangle, samplingOf } from '../../../src/model/picture.ts';
import { CHROMA_REACH, type Leeway } from './exact.ts';
import { asYuv, BT709, drawnOnce, type Levels, levelsOf, NO_CHROMA, paint, samplesIn } from './levels.ts';
import { CARD, colourOf, patchAt } from './patches.ts';

/** From the top: patches of colour, a band that keeps their chroma from the greys, steps of grey, and a ramp. */
const BAND_TOP = 64;
const STEPS_TOP = 80;
const RAMP: Rectangle = { x: 0, y: 112, width: CARD.width, height: 16 };
const GREYS = [20, 230, 60, 190, 128, 40, 210, 90];
/** The ramp rises by one code of 10 bits a pixel, so 8 bits give it a quarter as many values as it has pixels. */
const RAMP_STEP = 1 / 4;
const LEAST_DEEP_VALUES = RAMP.width / 2;
const VARIANTS = 3;

const variantOf = drawnOnce(drawCard);

/** Seeds that follow each other give other colours, so that a recycled surface does not hold the right picture. */
export function conversionCard(format: PixelFormat, seed: number): Picture {
  return variantOf(format, seed % VARIANTS);
}

function drawCard(format: PixelFormat, seed: number): Picture {
  const lumaAt = (x: number, y: number): number => {
    if (y >= RAMP.y) return 100 + x * RAMP_STEP;
    return y >= STEPS_TOP ? (GREYS[(Math.floor(x / 23) + seed) % GREYS.length] ?? 0) : 128;
  };
  return paint({ ...CARD, format }, (x, y) =>
    y < BAND_TOP ? colourOf(patchAt(x, y) + seed) : [lumaAt(x, y), NO_CHROMA, NO_CHROMA],
  );
}

/** One way to take a picture's planes. */
interface Reading {
  source: Levels[];
  output: Levels[];
}

function withLuma([luma, ...chroma]: readonly Levels[], change: (level: number) => number): Levels[] {
  return luma ? [{ ...luma, values: luma.values.map(change) }, ...chroma] : [];
}

function fromFullRange(level: number): number {
  return 16 + (level * 219) / 255;
}

class Conversion {
  readonly #source: Levels[];
  readonly #output: Levels[];
  readonly #isFromRgb: boolean;
  readonly #isToRgb: boolean;
  readonly #slack: number;
  readonly #leeway: Leeway;

  constructor(source: Picture, output: Picture, leeway: Leeway) {
    const from = samplingOf(source.format);
    const to = samplingOf(output.format);
    const { compositeConversion, processRounding } = leeway.tolerances;
    this.#source = levelsOf(source);
    this.#output = levelsOf(output);
    this.#isFromRgb = from.rgb;
    this.#isToRgb = to.rgb;
    this.#leeway = leeway;
    const isRepacked = from.depth === to.depth && from.planes > 1 && to.planes > 1;
    this.#slack = from.rgb !== to.rgb ? compositeConversion : isRepacked ? 0 : processRounding;
  }

  #reading(encoding = BT709, output = this.#output): Reading {
    if (this.#isFromRgb === this.#isToRgb) return { source: this.#source, output };
    return this.#isFromRgb
      ? { source: asYuv(this.#source, encoding), output }
      : { source: this.#source, output: asYuv(output, encoding) };
  }

  #boundsOf({ source, output }: Reading, index: number, plane: Levels): [SampleBounds, number] {
    const from = source[index];
    if (!from) return [exactly(new Float32Array(plane.values.length).fill(NO_CHROMA), plane), this.#slack];
    const isSubsampled = plane.values.length < (output[0]?.values.length ?? 0);
    const isResized = from.width !== plane.width || from.height !== plane.height;
    if (!isResized && !(isSubsampled && this.#leeway.resamplesChroma)) return [exactly(from.values, from), this.#slack];
    const slack = Math.max(this.#slack, this.#leeway.tolerances.processRounding);
    return [resampled(exactly(from.values, from), plane, CHROMA_REACH), slack];
  }

  #departure(reading: Reading): Omit<Finding, 'kind'> | undefined {
    const wrong = reading.output.flatMap((plane, index) => {
      const [bounds, slack] = this.#boundsOf(reading, index, plane);
      const excess = excessOf(bounds, plane.values, slack);
      return excess ? [{ ...excess, index, plane, bounds }] : [];
    });
    const [first] = wrong.toSorted((a, b) => b.worst - a.worst);
    if (!first) return undefined;
    const { index, plane, bounds, count, worst, worstAt } = first;
    const name = this.#isFromRgb && this.#isToRgb ? 'GBR'[index] : 'YUV'[index];
    const expected = Number(bounds.nominal[worstAt]?.toFixed(1));
    const actual = Number(plane.values[worstAt]?.toFixed(1));
    const place = `(${worstAt % plane.width},${Math.floor(worstAt / plane.width)})`;
    const message = `${count} samples of ${name} are wrong; ${place} is ${actual} levels, not ${expected}`;
    return { message, plane: PLANES[index], expected, actual, maxError: Math.ceil(worst) };
  }

  /** No standard says which range a picture without chroma has, so it may have either. */
  *#rightReadings(): Generator<Reading> {
    const { source, output } = this.#reading();
    yield { source, output };
    if (source.length === 1) yield { source: withLuma(source, fromFullRange), output };
    if (output.length === 1) yield { source, output: withLuma(output, fromFullRange) };
  }

  *#commonBugs(): Generator<[FindingKind, string, Reading]> {
    const [first, second, third] = this.#output;
    if (first && second && third) {
      const exchanged = this.#reading(BT709, [first, third, second]);
      if (!this.#isToRgb) yield ['chroma-swapped', 'U and V are exchanged', exchanged];
      else {
        yield ['channels-swapped', 'red and blue are exchanged', exchanged];
        yield ['channels-swapped', 'green and blue are exchanged', this.#reading(BT709, [second, first, third])];
        yield ['channels-swapped', 'red and green are exchanged', this.#reading(BT709, [third, second, first])];
      }
    }
    if (this.#isFromRgb === this.#isToRgb) return;
    yield ['matrix-mismatch', 'BT.601 was used for BT.709', this.#reading({ ...BT709, matrix: 'bt601' })];
    yield ['range-mismatch', 'full range was used for limited', this.#reading({ ...BT709, range: 'full' })];
  }

  /** Nothing if the output is right. It has a kind if a common bug gives just that output. */
  fault(): (Omit<Finding, 'kind'> & { kind?: FindingKind }) | undefined {
    let least: Omit<Finding, 'kind'> | undefined;
    for (const reading of this.#rightReadings()) {
      const wrong = this.#departure(reading);
      if (!wrong) return undefined;
      if ((wrong.maxError ?? 0) < (least?.maxError ?? Infinity)) least = wrong;
    }
    for (const [kind, what, reading] of this.#commonBugs())
      if (least && !this.#departure(reading)) return { ...least, kind, message: `${what}; ${least.message}` };
    return least;
  }
}

function lowBitFindings(source: Picture, output: Picture): Finding[] {
  if ([source, output].some(({ format }) => samplingOf(format).depth === 8)) return [];
  const actual = new Set(samplesIn(levelsOf(output), 0, { ...RAMP, y: RAMP.y + RAMP.height / 2, height: 1 })).size;
  if (actual >= LEAST_DEEP_VALUES) return [];
  const message = `the bits below the eighth are lost: a ramp of ${RAMP.width} codes has ${actual} left`;
  return [{ kind: 'bit-depth-shift', message, expected: RAMP.width, actual, maxError: 1 }];
}

/** `source` is the card of that seed. `output` has its size, and no alpha. */
export function checkConversion(source: Picture, output: Picture, seed: number, leeway: Leeway): Finding[] {
  const fault = new Conversion(source, output, leeway).fault();
  const lostBits = (fault?.maxError ?? 0) <= 1 ? lowBitFindings(source, output) : [];
  if (!fault || lostBits.length > 0) return lostBits;
  if (fault.kind) return [{ ...fault, kind: fault.kind }];
  const [seen] = diagnosePictures(conversionCard(output.format, seed), output);
  // Chroma that was rightly resampled differs from the card too, so only a fault of the whole picture can be named.
  const isNamed = seen && !['rounding', 'region-corrupt'].includes(seen.kind);
  return [{ ...fault, kind: isNamed ? seen.kind : 'pixels-differ' }];
}
