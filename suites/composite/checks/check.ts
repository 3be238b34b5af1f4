// suites/composite/checks: what a composed picture may look like, and the common ways to get it wrong.
// Whether a composed picture is right, and if not, which mistake would give exactly that picture.

import { surfaceUnwritten } from '../../../src/checks/explain/pixels/areas.ts';
import { pairOf } from '../../../src/checks/explain/pixels/pair.ts';
import { excessOf, type SampleBounds } from '../../../src/checks/sample-bounds.ts';
import {
  type ColourEncoding,
  type ColourMatrix,
  type Composition,
  hasPixelAlpha,
  isScaled,
  MATRIX_LABELS,
} from '../../../src/model/composition.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { FindingKind } from '../../../src/model/finding-kinds.ts';
import { type Picture, PLANES, planeLayouts, type Rectangle } from '../../../src/model/picture.ts';
import { type Liberties, render, type ShownLayer } from './render.ts';

const MOVES = [1, -1, 2, -2].flatMap(
  (by) =>
    [
      [by, 0],
      [0, by],
      [by, by],
    ] as const,
);
/** A filter that is half a pixel off fits two positions about equally. One a whole pixel off fits the other far better. */
const FIT_RATIO = 0.5;

type Backdrop = Omit<Composition, 'layers'>;

export interface Scene {
  canvas: Backdrop;
  layers: ShownLayer[];
}

interface CommonBug extends Scene {
  kind: FindingKind;
  what: string;
}

/** Levels are whole numbers. */
const ROUNDING = 0.501;

/** The worst sample that lies outside its bounds, in the first plane that has one. */
function departure(expected: readonly SampleBounds[], actual: Picture): Omit<Finding, 'kind'> | undefined {
  const layouts = planeLayouts(actual);
  for (const [index, bounds] of expected.entries()) {
    const { low, high, nominal, width } = bounds;
    const samples = actual.data.subarray(layouts[index]?.offsetBytes);
    const excess = excessOf(bounds, samples, ROUNDING);
    if (!excess) continue;
    const { count, worstAt } = excess;
    const [from, to, level] = [low, high, nominal].map((levels) => Math.round(levels[worstAt] ?? 0));
    const name = actual.format.startsWith('gbr') ? 'GBR'[index] : PLANES[index];
    const place = `(${worstAt % width},${Math.floor(worstAt / width)})`;
    const message = `plane ${name}: ${count} samples are wrong; ${place} is ${samples[worstAt]}, not ${from === to ? from : `${from} to ${to}`}`;
    return { plane: PLANES[index], message, expected: level, actual: samples[worstAt] };
  }
  return undefined;
}

/** Bounds that admit every scaling filter also admit a shift, so a scaled layer's position is found by best fit. */
function displacement(
  { nominal, width, height }: SampleBounds,
  actual: Picture,
  area: Rectangle,
): readonly [number, number] | undefined {
  const misfit = ([right, down]: readonly [number, number]): number => {
    let sum = 0;
    for (let y = Math.max(0, area.y) + 2; y < Math.min(height, area.y + area.height) - 2; y++)
      for (let x = Math.max(0, area.x) + 2; x < Math.min(width, area.x + area.width) - 2; x++)
        sum += ((actual.data[y * width + x] ?? 0) - (nominal[(y - down) * width + x - right] ?? 0)) ** 2;
    return sum;
  };
  const [best] = MOVES.map((move) => ({ move, sum: misfit(move) })).sort((a, b) => a.sum - b.sum);
  return best && best.sum < FIT_RATIO * misfit([0, 0]) ? best.move : undefined;
}

function* colourMistakes({ canvas, layers }: Scene): Generator<CommonBug> {
  const isYuv = ({ format }: ColourEncoding): boolean => format !== 'gbrap';
  const changes: { kind: FindingKind; name: string; change: Partial<ColourEncoding> }[] = [
    ...Object.entries(MATRIX_LABELS).map(([matrix, name]) => ({
      kind: 'matrix-mismatch' as const,
      name,
      change: { matrix: matrix as ColourMatrix },
    })),
    ...(['limited', 'full'] as const).map((range) => ({
      kind: 'range-mismatch' as const,
      name: `${range} range`,
      change: { range },
    })),
  ];
  for (const { kind, name, change } of changes) {
    const changed = layers.map((layer) => (isYuv(layer) ? { ...layer, ...change } : layer));
    if (layers.some(isYuv)) yield { kind, what: `the input was read as ${name}`, canvas, layers: changed };
    if (isYuv(canvas))
      yield { kind, what: `the output was written as ${name}`, canvas: { ...canvas, ...change }, layers };
  }
}

function opaque(layer: ShownLayer): ShownLayer {
  const data = layer.picture.data.slice().fill(255, planeLayouts(layer.picture)[3]?.offsetBytes ?? Infinity);
  return { ...layer, picture: { ...layer.picture, data } };
}

/** Every mistake that can be named, as the scene that it would draw. */
function* mistakesIn(scene: Scene): Generator<CommonBug> {
  const { canvas, layers } = scene;
  const withLayers = (kind: FindingKind, what: string, changed: ShownLayer[]): CommonBug => ({
    kind,
    what,
    canvas,
    layers: changed,
  });
  const solid = layers.map((layer) => ({ ...layer, alpha: 1 }));
  const hasGlobal = layers.some(({ alpha }) => alpha < 1);
  const hasPixel = layers.some(hasPixelAlpha);
  if (hasGlobal) yield withLayers('alpha-ignored', "the layers' alpha was ignored, and they were drawn opaque", solid);
  if (hasPixel) yield withLayers('alpha-ignored', "the pixels' own alpha was ignored", layers.map(opaque));
  if (hasGlobal && hasPixel) yield withLayers('alpha-ignored', 'all alpha was ignored', solid.map(opaque));
  if (layers.length > 1) {
    const reordered = (what: string, z: (layer: ShownLayer, index: number) => number): CommonBug =>
      withLayers(
        'z-order-wrong',
        what,
        layers.map((layer, index) => ({ ...layer, z: z(layer, index) })),
      );
    yield withLayers(
      'layer-missing',
      'only the lowest layer shows: the others were not drawn, or were stacked below it',
      layers.slice(0, 1),
    );
    yield reordered('the layers above the lowest were stacked in reverse', ({ z }, index) =>
      index === 0 ? -Infinity : -z,
    );
    yield reordered('the layers were stacked in the order of their connection', (_, index) => index);
  }
  yield* colourMistakes(scene);
  // From the top, where one layer alone is most often wrong.
  for (const [index, layer] of [...layers.entries()].slice(1).reverse()) {
    yield withLayers('layer-missing', `layer ${index} was not drawn`, layers.toSpliced(index, 1));
    for (const [right, down] of MOVES) {
      const place = { ...layer.place, x: layer.place.x + right, y: layer.place.y + down };
      yield withLayers(
        'layer-offset',
        `layer ${index} is at (${place.x},${place.y}), not (${layer.place.x},${layer.place.y})`,
        layers.with(index, { ...layer, place }),
      );
    }
  }
}

export function nominalPicture({ canvas, layers }: Scene, liberties: Liberties): Picture {
  const { width, height, format } = canvas;
  const data = Uint8ClampedArray.from(render(canvas, layers, liberties).flatMap(({ nominal }) => [...nominal]));
  return { width, height, format: format === 'gbrap' ? 'gbrp' : format, data: new Uint8Array(data.buffer) };
}

/** How far the worst sample of any plane lies outside its bounds, in whole levels. Undefined at another size. */
export function maxErrorOf({ canvas, layers }: Scene, actual: Picture, liberties: Liberties): number | undefined {
  if (actual.width !== canvas.width || actual.height !== canvas.height) return undefined;
  const layouts = planeLayouts(actual);
  let worst = 0;
  for (const [index, bounds] of render(canvas, layers, liberties).entries()) {
    const samples = actual.data.subarray(layouts[index]?.offsetBytes);
    worst = Math.max(worst, excessOf(bounds, samples, 0)?.worst ?? 0);
  }
  return Math.max(0, Math.ceil(worst - ROUNDING));
}

/** `actual` has no alpha plane. */
export function checkComposite(scene: Scene, actual: Picture, liberties: Liberties): Finding[] {
  const { canvas, layers } = scene;
  const describe = ({ width, height, format }: Pick<Picture, 'width' | 'height' | 'format'>): string =>
    `${width}x${height} ${format.replace('gbrap', 'gbrp')}`;
  const shapes = { expected: describe(canvas), actual: describe(actual) };
  if (shapes.expected !== shapes.actual)
    return [{ kind: 'size-mismatch', message: `it is ${shapes.actual}, not ${shapes.expected}`, ...shapes }];
  const expected = render(canvas, layers, liberties);
  const wrong = departure(expected, actual);
  if (wrong) {
    for (const { kind, what, ...drawn } of mistakesIn(scene))
      if (!departure(render(drawn.canvas, drawn.layers, liberties), actual))
        return [{ ...wrong, kind, message: `${what}; ${wrong.message}` }];
    const unwritten = surfaceUnwritten(pairOf(nominalPicture(scene, liberties), actual, liberties.slack.conversion));
    if (unwritten) return [{ ...wrong, kind: unwritten.kind, message: `${unwritten.text}; ${wrong.message}` }];
    return [{ kind: 'pixels-differ', ...wrong }];
  }
  return layers.flatMap((layer, index) => {
    const move = isScaled(layer) && expected[0] && displacement(expected[0], actual, layer.place);
    return move
      ? [{ kind: 'layer-offset', message: `the scaled picture of layer ${index} is displaced by (${move})` }]
      : [];
  });
}
