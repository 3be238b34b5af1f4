import pixelmatch from 'pixelmatch';
import { PNG } from 'pngjs';
import { isSameShape, type Picture, type Rectangle, type Size, samplingOf } from '../../model/picture.ts';
import type { Trace } from '../../model/trace.ts';
import type { Fate, Stretch } from '../sequence.ts';
import { gridsOf, subsamplingOf } from './pixels/pair.ts';
import { locate } from './pixels/shape.ts';

/** As `CaseContext.attach`. */
export type Attach = (name: string, mediaType: string, content: string | Uint8Array) => unknown;

type Rgb = readonly [number, number, number];

/** No picture is drawn with a longer side, which keeps a PNG of pure noise under 1.3 MB. */
const LONGEST_SIDE = 640;
const OUTSIDE: Rgb = [255, 0, 255];
const STRIP = { width: 640, height: 24 };
/** From the best to the worst: a column that stands for many frames shows the worst of them. */
const FATE_COLOURS: readonly (readonly [Fate, Rgb])[] = [
  ['right', [198, 228, 203]],
  ['reordered', [230, 159, 0]],
  ['repeated', [0, 114, 178]],
  ['extra', [153, 79, 178]],
  ['damaged', [204, 37, 41]],
  ['dropped', [0, 0, 0]],
];

/** Reads a picture by pixel, in 8-bit levels whatever its depth. */
class PixelReader {
  private readonly planes: { samples: Uint16Array; width: number; shiftX: number; shiftY: number }[];
  private readonly area: Rectangle;
  private readonly scale: number;
  private readonly isRgb: boolean;

  constructor(picture: Picture, origin = { x: 0, y: 0 }) {
    const sampling = samplingOf(picture.format);
    this.planes = gridsOf(picture).map(({ plane, samples, width }) => {
      const [shiftX, shiftY] = subsamplingOf(sampling, plane);
      return { samples, width, shiftX, shiftY };
    });
    this.area = { ...origin, width: picture.width, height: picture.height };
    this.scale = 2 ** (8 - sampling.depth);
    this.isRgb = sampling.rgb;
  }

  has(x: number, y: number): boolean {
    const { area } = this;
    return x >= area.x && y >= area.y && x < area.x + area.width && y < area.y + area.height;
  }

  level(index: number, x: number, y: number): number {
    const plane = this.planes[index];
    if (!plane) return index === 3 ? 255 : 128;
    const column = (x - this.area.x) >> plane.shiftX;
    const row = (y - this.area.y) >> plane.shiftY;
    return (plane.samples[row * plane.width + column] ?? 0) * this.scale;
  }

  /** BT.601 with limited range: near enough to recognise a picture, and no verdict rests on it. */
  colour(x: number, y: number): Rgb {
    if (!this.has(x, y)) return OUTSIDE;
    const first = this.level(0, x, y);
    const second = this.level(1, x, y);
    const third = this.level(2, x, y);
    if (this.isRgb) return [third, first, second];
    const luma = 1.164 * (first - 16);
    const u = second - 128;
    const v = third - 128;
    return [luma + 1.596 * v, luma - 0.392 * u - 0.813 * v, luma + 2.017 * u];
  }
}

/** The largest error of any plane at one pixel, with its sign. */
function errorAt(expected: PixelReader, actual: PixelReader, x: number, y: number): number {
  if (!expected.has(x, y) || !actual.has(x, y)) return expected.has(x, y) ? -255 : actual.has(x, y) ? 255 : 0;
  let worst = 0;
  for (let plane = 0; plane < 4; plane++) {
    const error = actual.level(plane, x, y) - expected.level(plane, x, y);
    if (Math.abs(error) > Math.abs(worst)) worst = error;
  }
  return worst;
}

class Canvas {
  readonly data: Uint8ClampedArray;
  readonly size: Size;

  constructor(size: Size) {
    this.size = size;
    this.data = new Uint8ClampedArray(size.width * size.height * 4).fill(255);
  }

  paint(x: number, y: number, colour: Rgb): void {
    const at = (y * this.size.width + x) * 4;
    this.data[at] = colour[0];
    this.data[at + 1] = colour[1];
    this.data[at + 2] = colour[2];
  }

  png(zoom = 1): Buffer {
    const png = new PNG({ width: this.size.width * zoom, height: this.size.height * zoom });
    const source = new Uint32Array(this.data.buffer);
    const zoomed = new Uint32Array(png.width * png.height);
    for (let y = 0, at = 0; y < png.height; y++) {
      const row = Math.floor(y / zoom) * this.size.width;
      for (let x = 0; x < png.width; x++) zoomed[at++] = source[row + Math.floor(x / zoom)] ?? 0;
    }
    png.data = Buffer.from(zoomed.buffer);
    return PNG.sync.write(png, { colorType: 2, filterType: 4, deflateLevel: 6, deflateStrategy: 0 });
  }
}

/**
 * Attaches `expected.png`, `actual.png` and `difference.png`, all of one size. In the last, red is too high and blue
 * too low, in any plane and by any amount over the tolerance.
 */
export function attachPictures(attach: Attach, expected: Picture, actual: Picture, tolerance = 0): void {
  // Where one picture is a crop of the other, they are laid over each other so that only the margins differ.
  const placed = (inner: Picture, outer: Picture): PixelReader =>
    new PixelReader(inner, isSameShape(inner, outer) ? undefined : locate(inner, outer, tolerance));
  const wanted = placed(expected, actual);
  const found = placed(actual, expected);
  const width = Math.max(expected.width, actual.width);
  const height = Math.max(expected.height, actual.height);
  const step = Math.ceil(Math.max(width, height) / LONGEST_SIDE);
  const size = { width: Math.ceil(width / step), height: Math.ceil(height / step) };
  const left = new Canvas(size);
  const right = new Canvas(size);
  const marked = new Canvas(size);
  const difference = new Canvas(size);
  const backdrop = new Canvas(size);
  const slack = tolerance * 2 ** (8 - samplingOf(expected.format).depth);
  for (let row = 0; row < size.height; row++) {
    for (let column = 0; column < size.width; column++) {
      // A reduced picture shows the worst pixel of each cell, so that one wrong sample survives.
      let worstX = column * step;
      let worstY = row * step;
      let worst = 0;
      for (let y = row * step; y < Math.min(height, (row + 1) * step); y++) {
        for (let x = column * step; x < Math.min(width, (column + 1) * step); x++) {
          const error = errorAt(wanted, found, x, y);
          if (Math.abs(error) > Math.max(slack, Math.abs(worst))) [worstX, worstY, worst] = [x, y, error];
        }
      }
      left.paint(column, row, wanted.colour(worstX, worstY));
      right.paint(column, row, found.colour(worstX, worstY));
      // Conversion to RGB would hide small errors from pixelmatch, so it is given each at full contrast.
      const grey = 32 + 0.75 * Math.min(255, wanted.has(worstX, worstY) ? wanted.level(0, worstX, worstY) : 128);
      const mark = worst === 0 ? grey : worst > 0 ? 255 : 0;
      backdrop.paint(column, row, [grey, grey, grey]);
      marked.paint(column, row, [mark, mark, mark]);
    }
  }
  pixelmatch(backdrop.data, marked.data, difference.data, size.width, size.height, {
    threshold: 0,
    includeAA: true,
    alpha: 0.3,
    diffColorAlt: [0, 70, 255],
  });
  const zoom = Math.max(1, Math.floor(LONGEST_SIDE / 1.5 / Math.max(size.width, size.height)));
  attach('expected.png', 'image/png', left.png(zoom));
  attach('actual.png', 'image/png', right.png(zoom));
  attach('difference.png', 'image/png', difference.png(zoom));
}

/** Attaches `timeline.png`: the frames from left to right, coloured by what became of them. */
export function attachTimeline(attach: Attach, stretches: readonly Stretch[]): void {
  const total = stretches.reduce((sum, { length }) => sum + length, 0);
  const columns = new Uint8Array(STRIP.width);
  let start = 0;
  for (const { fate, length } of stretches) {
    const rank = FATE_COLOURS.findIndex(([one]) => one === fate);
    const from = Math.floor((start * STRIP.width) / total);
    start += length;
    const to = Math.max(from + 1, Math.floor((start * STRIP.width) / total));
    for (let x = from; x < to; x++) columns[x] = Math.max(columns[x] ?? 0, rank);
  }
  const canvas = new Canvas(STRIP);
  const hasGaps = total * 4 <= STRIP.width;
  const gaps = new Set(
    hasGaps ? Array.from({ length: total }, (_, at) => Math.floor(((at + 1) * STRIP.width) / total) - 1) : [],
  );
  for (const [x, rank] of columns.entries()) {
    if (gaps.has(x)) continue;
    for (let y = 0; y < STRIP.height; y++) canvas.paint(x, y, FATE_COLOURS[rank]?.[1] ?? OUTSIDE);
  }
  attach('timeline.png', 'image/png', canvas.png());
}

export const GRAPH_NAME = 'pipeline.dot';

export function attachGraph(attach: Attach, trace: Trace | undefined): void {
  if (trace?.graph) attach(GRAPH_NAME, 'text/vnd.graphviz', trace.graph);
}
