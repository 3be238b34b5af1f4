// The picture that a composition must give, by arithmetic alone.

import { conversion } from '../../../src/checks/colour.ts';
import { emptyBounds, exactly, resampled, type SampleBounds, widened } from '../../../src/checks/sample-bounds.ts';
import {
  bottomToTop,
  type ColourEncoding,
  type Composition,
  isSameEncoding,
  isScaled,
  type Layer,
} from '../../../src/model/composition.ts';
import { type Picture, planeLayouts } from '../../../src/model/picture.ts';

/** In samples: an 8-tap scaler, and bicubic chroma. */
const RADIUS = { scaling: 4, chroma: 2 };

/** In 8-bit levels. */
export interface Slack {
  scaling: number;
  conversion: number;
  blending: number;
}

/** What a compositor may rightly do that loses something. */
export interface Liberties {
  slack: Slack;
  /** It may take chroma to full size and back, even where it need not. */
  resamplesChroma: boolean;
  /** It may work in RGB, whatever comes in and goes out. */
  worksInRgb: boolean;
}

/** A layer with the picture that it shows at the moment. */
export interface ShownLayer extends Layer {
  picture: Picture;
}

function converted(
  planes: readonly SampleBounds[],
  from: ColourEncoding,
  to: ColourEncoding,
  slack: number,
): SampleBounds[] {
  const { offset, gains } = conversion(from, to);
  return offset.map((start, index) => {
    const result = emptyBounds(planes[0] ?? { width: 0, height: 0 });
    for (const [key, margin] of [
      ['low', -slack],
      ['high', slack],
      ['nominal', 0],
    ] as const) {
      const levels = result[key].fill(start + margin);
      for (const [source, plane] of planes.entries()) {
        const gain = gains[source]?.[index] ?? 0;
        const input = key === 'nominal' ? plane.nominal : gain > 0 === (key === 'low') ? plane.low : plane.high;
        for (let at = 0; at < levels.length; at++) levels[at] = (levels[at] ?? 0) + gain * (input[at] ?? 0);
      }
      for (let at = 0; at < levels.length; at++) levels[at] = Math.min(255, Math.max(0, levels[at] ?? 0));
    }
    return result;
  });
}

function isSameColour(a: ColourEncoding, b: ColourEncoding): boolean {
  return isSameEncoding(a, a.format === 'gbrap' || b.format === 'gbrap' ? b : { ...b, format: a.format });
}

/** The three colour planes at the size of the layer's place and in the canvas's terms, and its alpha if it has one. */
function placed(
  layer: ShownLayer,
  canvas: ColourEncoding,
  chromaRadius: number,
  { slack, worksInRgb }: Liberties,
): SampleBounds[] {
  const planes = planeLayouts(layer.picture).map((plane) => {
    const samples = exactly(
      layer.picture.data.subarray(plane.offsetBytes, plane.offsetBytes + plane.lengthBytes),
      plane,
    );
    if (!isScaled(layer)) return resampled(samples, layer.place, plane.width < layer.width ? chromaRadius : 0);
    const scaled = resampled(samples, layer.place, RADIUS.scaling);
    return plane.plane === 'a' ? scaled : widened(scaled, slack.scaling);
  });
  let colour: SampleBounds[] = planes.slice(0, 3);
  let encoding: ColourEncoding = layer;
  for (const next of worksInRgb ? [{ ...canvas, format: 'gbrap' } as const, canvas] : [canvas]) {
    if (!isSameColour(encoding, next)) colour = converted(colour, encoding, next, slack.conversion);
    encoding = next;
  }
  return [...colour, ...planes.slice(3)];
}

function draw(
  onto: SampleBounds,
  from: SampleBounds,
  alphas: SampleBounds | undefined,
  { place, alpha }: Layer,
  slack: number,
): void {
  for (let y = Math.max(0, place.y); y < Math.min(onto.height, place.y + place.height); y++) {
    for (let x = Math.max(0, place.x); x < Math.min(onto.width, place.x + place.width); x++) {
      const at = y * onto.width + x;
      const source = (y - place.y) * place.width + x - place.x;
      const least = (alpha * (alphas?.low[source] ?? 255)) / 255;
      const most = (alpha * (alphas?.high[source] ?? 255)) / 255;
      const margin = most > 0 && least < 1 ? slack : 0;
      const low = onto.low[at] ?? 0;
      const high = onto.high[at] ?? 0;
      const nominal = onto.nominal[at] ?? 0;
      const toLow = (from.low[source] ?? 0) - low;
      const toHigh = (from.high[source] ?? 0) - high;
      onto.low[at] = low + Math.min(least * toLow, most * toLow) - margin;
      onto.high[at] = high + Math.max(least * toHigh, most * toHigh) + margin;
      onto.nominal[at] =
        nominal + (((from.nominal[source] ?? 0) - nominal) * alpha * (alphas?.nominal[source] ?? 255)) / 255;
    }
  }
}

/** The canvas's three colour planes. Its own alpha is not judged. */
export function render(
  canvas: Omit<Composition, 'layers'>,
  layers: readonly ShownLayer[],
  liberties: Liberties,
): SampleBounds[] {
  const keepsChroma = (layer: ShownLayer): boolean =>
    isSameEncoding(layer, canvas) && !isScaled(layer) && layer.place.x % 2 === 0 && layer.place.y % 2 === 0;
  const isPlain = !liberties.resamplesChroma && !liberties.worksInRgb && layers.every(keepsChroma);
  const chromaRadius = isPlain ? 0 : RADIUS.chroma;
  const planes = [0, 1, 2].map(() => emptyBounds(canvas));
  for (const layer of bottomToTop(layers) as ShownLayer[]) {
    const sources = placed(layer, canvas, chromaRadius, liberties);
    for (const [index, plane] of planes.entries())
      draw(plane, sources[index] ?? plane, sources[3], layer, liberties.slack.blending);
  }
  const sizes = planeLayouts(canvas);
  return planes.map((plane, index) => {
    const size = sizes[index] ?? canvas;
    return resampled(plane, size, size.width < canvas.width ? chromaRadius : 0);
  });
}
