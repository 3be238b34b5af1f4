// Rotation, mirroring, cropping and padding only move samples, so the right picture is known exactly.
import type { PlaneValues } from '../../../src/checks/colour.ts';
import { gridsOf, subsamplingOf } from '../../../src/checks/explain/pixels/pair.ts';
import type { Finding } from '../../../src/model/finding.ts';
import {
  type Picture,
  type PixelFormat,
  pictureBytes,
  planeLayouts,
  type Rectangle,
  type Size,
  samplingOf,
} from '../../../src/model/picture.ts';
import { type Operation, ORIENTATIONS, type Padding, type Turn, turnedSize } from '../operation.ts';
import { checkSamePicture, isSamePicture, type Leeway } from './exact.ts';
import { drawnOnce, levelsOf, NO_CHROMA, paint, scatter } from './levels.ts';
import { CARD, colourOf, patchAt } from './patches.ts';

export type Geometry = Operation<'orient' | 'crop' | 'pad'>;

const BORDER_LUMA = { black: 16, white: 235 };
/** A border's chroma may mix with the picture's for so many pixels. */
const SEAM = 4;

/** Patches of colour under a texture in which every pixel has its own level, down to the lowest bit. */
export const geometryCard = drawnOnce((format, frame) =>
  paint({ ...CARD, format }, (x, y) => {
    const [luma, u, v] = colourOf(patchAt(x, y) + frame);
    return [luma + 40 * (scatter(x, y, frame) - 0.5), u, v];
  }),
);

/** Where a sample of the output comes from. `plane` is the size of the input's plane, and `shifts` its subsampling. */
type Origin = (x: number, y: number, plane: Size, shifts: [number, number]) => [number, number];

/** Samples whose origin lies outside the picture are left as they are in `onto`. */
function moved(picture: Picture, onto: Picture, origin: Origin): Picture {
  const sampling = samplingOf(picture.format);
  const sources = gridsOf(picture);
  const data = new Uint8Array(onto.data);
  for (const [index, { plane, width, height, offsetBytes }] of planeLayouts(onto).entries()) {
    const source = sources[index];
    if (!source) continue;
    const samples = sampling.depth > 8 ? new Uint16Array(data.buffer, offsetBytes) : data.subarray(offsetBytes);
    const shifts = subsamplingOf(sampling, plane);
    for (let at = 0; at < width * height; at++) {
      const [x, y] = origin(at % width, Math.floor(at / width), source, shifts);
      if (x >= 0 && x < source.width && y >= 0 && y < source.height)
        samples[at] = source.samples[y * source.width + x] ?? 0;
    }
  }
  return { ...onto, data };
}

function blank({ width, height }: Size, format: PixelFormat): Picture {
  return { width, height, format, data: new Uint8Array(pictureBytes({ width, height, format })) };
}

function turned(picture: Picture, turn: Turn): Picture {
  return moved(picture, blank(turnedSize(picture, turn), picture.format), (column, row, plane) => {
    const output = turnedSize(plane, turn);
    const x = turn.mirror === 'horizontal' ? output.width - 1 - column : column;
    const y = turn.mirror === 'vertical' ? output.height - 1 - row : row;
    if (turn.degrees === 90) return [y, plane.height - 1 - x];
    if (turn.degrees === 180) return [plane.width - 1 - x, plane.height - 1 - y];
    return turn.degrees === 270 ? [plane.width - 1 - y, x] : [x, y];
  });
}

function shiftedBy(right: number, down: number): Origin {
  return (x, y, _plane, [shiftX, shiftY]) => [x - (right >> shiftX), y - (down >> shiftY)];
}

function cropped(picture: Picture, area: Rectangle): Picture {
  return moved(picture, blank(area, picture.format), shiftedBy(-area.x, -area.y));
}

export function expectedPicture(operation: Geometry, input: Picture): Picture {
  if (operation.kind === 'orient') return turned(input, ORIENTATIONS[operation.orientation]);
  if (operation.kind === 'crop') return cropped(input, operation.area);
  const { canvas, place, border } = operation;
  const colour: PlaneValues = [BORDER_LUMA[border], NO_CHROMA, NO_CHROMA];
  return moved(
    input,
    paint({ ...canvas, format: input.format }, () => colour),
    shiftedBy(place.x, place.y),
  );
}

function otherOrientation(asked: string, input: Picture, actual: Picture, leeway: Leeway): Finding | undefined {
  const turns: [string, Turn][] = [['unturned', { degrees: 0 }], ...Object.entries(ORIENTATIONS)];
  const [name] =
    turns.find(([, turn]) => {
      return turnedSize(input, turn).width === actual.width && isSamePicture(turned(input, turn), actual, leeway);
    }) ?? [];
  if (!name) return undefined;
  return { kind: 'orientation-wrong', message: `the picture is ${name}, not ${asked}`, expected: asked, actual: name };
}

/** A border's colour is converted from RGB, so it need not be exact. */
function borderFindings({ place, border }: Padding, expected: Picture, actual: Picture, leeway: Leeway): Finding[] {
  const found = levelsOf(actual);
  for (const [index, { width, height, values }] of levelsOf(expected).entries()) {
    const step = expected.width / width;
    const seam = step > 1 && leeway.resamplesChroma ? SEAM : 0;
    const isInside = (at: number, start: number, length: number): boolean =>
      at * step >= start - seam && at * step < start + length + seam;
    for (let at = 0; at < width * height; at++) {
      const x = at % width;
      const y = Math.floor(at / width);
      if (isInside(x, place.x, place.width) && isInside(y, place.y, place.height)) continue;
      const level = Math.round(found[index]?.values[at] ?? 0);
      const wanted = Math.round(values[at] ?? 0);
      if (Math.abs(level - wanted) <= leeway.tolerances.compositeConversion) continue;
      const message = `the border is not ${border}: (${x},${y}) of plane ${index} is ${level}, not ${wanted}`;
      return [{ kind: 'border-wrong', message, expected: wanted, actual: level }];
    }
  }
  return [];
}

function checkPadding(operation: Operation<'pad'>, input: Picture, actual: Picture, leeway: Leeway): Finding[] {
  const { place } = operation;
  const expected = expectedPicture(operation, input);
  const inner = moved(cropped(actual, place), expected, shiftedBy(place.x, place.y));
  const wrong = checkSamePicture(expected, inner, leeway);
  return wrong.length > 0 ? wrong : borderFindings(operation, expected, actual, leeway);
}

/** `actual` has the right shape, and neither picture has alpha. */
export function checkGeometry(operation: Geometry, input: Picture, actual: Picture, leeway: Leeway): Finding[] {
  if (operation.kind === 'pad') return checkPadding(operation, input, actual, leeway);
  const wrong = checkSamePicture(expectedPicture(operation, input), actual, leeway);
  if (wrong.length === 0 || operation.kind === 'crop') return wrong;
  const other = otherOrientation(operation.orientation, input, actual, leeway);
  return other ? [other] : wrong;
}
