import type { FindingKind } from '../../../model/finding-kinds.ts';
import type { Size } from '../../../model/picture.ts';
import { type Mapping, Matcher } from './matcher.ts';
import { type PictureFault, type PicturePair, type PlanePair, planesText } from './pair.ts';

/** One way in which samples may have moved. */
interface Move {
  mapping: Mapping;
  describe(): string;
}

type Moves = (plane: PlanePair, tolerance: number) => Iterable<Move>;

/** How much a move must explain before it is believed: wrong samples on edges, in several rows. */
const PROOF = { samples: 12, rows: 3 };
const LEAST_OVERLAP = 0.15;
const ANCHOR_CELLS = 3;
const SHIFTS_PER_ANCHOR = 4096;
const ALIGNMENTS = [2, 4, 8, 16, 32, 64, 128, 256, 512];

function isProven({ width, height, expected, actual }: PlanePair, mapping: Mapping, tolerance: number): boolean {
  const isEdge = (value: number, x: number, y: number): boolean =>
    Math.abs(value - (actual[y * width + x] ?? 0)) > tolerance && mapping(x, y) >= 0;
  let samples = 0;
  let rows = 0;
  for (let y = 1; y < height - 1; y++) {
    const before = samples;
    for (let x = 1, at = y * width + 1; x < width - 1; x++, at++) {
      const value = actual[at] ?? 0;
      if (Math.abs(value - (expected[at] ?? 0)) <= tolerance || mapping(x, y) < 0) continue;
      if (isEdge(value, x - 1, y) || isEdge(value, x + 1, y) || isEdge(value, x, y - 1) || isEdge(value, x, y + 1))
        samples++;
    }
    if (samples > before) rows++;
    if (samples >= PROOF.samples && (rows >= PROOF.rows || samples >= 2 * PROOF.samples)) return true;
  }
  return false;
}

function findMove(plane: PlanePair, tolerance: number, moves: Moves): Move | undefined {
  const { expected, actual } = plane;
  const isWrong = (at: number): boolean => Math.abs((actual[at] ?? 0) - (expected[at] ?? 0)) > tolerance;
  const matcher = new Matcher(plane, actual, expected, tolerance).probing(isWrong);
  // In a plain picture most wrong samples are padding: those with a value that the picture has tell more.
  const isExpected = new Uint8Array(0x10000);
  for (let at = 0; at < expected.length; at++) isExpected[expected[at] ?? 0] = 1;
  matcher.probing((at) => isWrong(at) && isExpected[actual[at] ?? 0] === 1);
  for (const move of moves(plane, tolerance)) {
    if (matcher.matches(move.mapping) && isProven(plane, move.mapping, tolerance)) return move;
  }
  return undefined;
}

/** In each cell of a coarse grid, the wrong sample at the expected picture's sharpest corner. */
function anchorsOf({ width, height, expected, actual }: PlanePair, tolerance: number): number[] {
  const anchors = Array.from({ length: ANCHOR_CELLS ** 2 }, () => ({ at: 0, sharpness: 0 }));
  for (let y = 1; y < height - 1; y++) {
    const row = Math.floor((y * ANCHOR_CELLS) / height) * ANCHOR_CELLS;
    for (let x = 1, at = y * width + 1; x < width - 1; x++, at++) {
      const value = expected[at] ?? 0;
      if (Math.abs(value - (actual[at] ?? 0)) <= tolerance) continue;
      const across = Math.abs(value - (expected[at - 1] ?? 0)) + Math.abs(value - (expected[at + 1] ?? 0));
      const down = Math.abs(value - (expected[at - width] ?? 0)) + Math.abs(value - (expected[at + width] ?? 0));
      const sharpness = across + down + across * down;
      const best = anchors[row + Math.floor((x * ANCHOR_CELLS) / width)];
      if (best && sharpness > best.sharpness) Object.assign(best, { at, sharpness });
    }
  }
  return anchors
    .filter(({ sharpness }) => sharpness > 0)
    .sort((a, b) => b.sharpness - a.sharpness)
    .map(({ at }) => at);
}

function shiftMove({ width, height }: Size, dx: number, dy: number): Move {
  return {
    mapping: (x, y) => (x < dx || x - dx >= width || y < dy || y - dy >= height ? -1 : (y - dy) * width + x - dx),
    describe: () => {
      const across = dx === 0 ? [] : [`${Math.abs(dx)} ${dx > 0 ? 'right' : 'left'}`];
      return `moved ${[...across, ...(dy === 0 ? [] : [`${Math.abs(dy)} ${dy > 0 ? 'down' : 'up'}`])].join(' and ')}`;
    },
  };
}

/** The shifts that take some anchor, with its four neighbours, onto the same five samples; the likeliest first. */
function* shifts(plane: PlanePair, tolerance: number): Generator<Move> {
  const { width, height, expected, actual } = plane;
  const found = new Map<number, { dx: number; dy: number; cost: number }>();
  const anchors = anchorsOf(plane, tolerance);
  for (const anchor of anchors) {
    const anchorX = anchor % width;
    const anchorY = Math.floor(anchor / width);
    const value = expected[anchor] ?? 0;
    const errorAt = (at: number, step: number): number =>
      Math.abs((actual[at + step] ?? 0) - (expected[anchor + step] ?? 0));
    const near: { dx: number; dy: number; cost: number }[] = [];
    for (let at = width; at < actual.length - width; at++) {
      if (Math.abs((actual[at] ?? 0) - value) > tolerance || errorAt(at, -1) > tolerance) continue;
      if (errorAt(at, 1) > tolerance || errorAt(at, -width) > tolerance || errorAt(at, width) > tolerance) continue;
      const dx = (at % width) - anchorX;
      const dy = Math.floor(at / width) - anchorY;
      if ((width - Math.abs(dx)) * (height - Math.abs(dy)) < LEAST_OVERLAP * actual.length) continue;
      near.push({ dx, dy, cost: Math.abs(dx) + Math.abs(dy) });
    }
    for (const shift of near.sort((a, b) => a.cost - b.cost).slice(0, SHIFTS_PER_ANCHOR)) {
      found.set(shift.dy * 2 * width + shift.dx, shift);
    }
  }
  for (const { dx, dy } of [...found.values()].sort((a, b) => a.cost - b.cost)) yield shiftMove(plane, dx, dy);
}

function strideMove({ width, height }: Size, written: number, read: number): Move {
  return {
    mapping: (x, y) => {
      const row = Math.floor((y * read + x) / written);
      const column = y * read + x - row * written;
      return column < width && row < height ? row * width + column : -1;
    },
    describe: () => `written with a stride of ${written} samples and read with one of ${read}`,
  };
}

/** Each row is moved within itself, `slope` samples further than the row above. */
function shearMove({ width }: Size, slope: number, firstRow: number, wraps: boolean): Move {
  return {
    mapping: (x, y) => {
      const column = x - Math.trunc((y + firstRow) * slope);
      if (wraps) return y * width + (((column % width) + width) % width);
      return column >= 0 && column < width ? y * width + column : -1;
    },
    describe: () => {
      const amount = Math.abs(slope) < 1 ? `1/${Math.round(1 / Math.abs(slope))}` : Math.abs(slope);
      return `moved ${amount} further ${slope > 0 ? 'right' : 'left'} with each row`;
    },
  };
}

function* strides(size: Size): Generator<Move> {
  const { width } = size;
  for (let excess = 1; excess <= Math.max(3 * width, 512); excess++) {
    for (const stride of excess <= 0.75 * width ? [width + excess, width - excess] : [width + excess]) {
      yield strideMove(size, stride, width);
      yield strideMove(size, width, stride);
    }
  }
  const padded = ALIGNMENTS.flatMap((unit) => [Math.ceil(width / unit) * unit, width + unit]);
  for (const written of new Set(padded)) {
    const near = Array.from({ length: 129 }, (_, index) => written - 64 + index);
    for (const read of new Set([...padded, ...near]))
      if (read > 0 && read !== written) yield strideMove(size, written, read);
  }
  const slopes = Array.from({ length: 64 }, (_, index) => [index + 1, 1 / (index + 2)]).flat();
  for (const wraps of [true, false]) {
    for (const slope of slopes.flatMap((one) => [one, -one])) {
      for (const firstRow of [0, 1]) yield shearMove(size, slope, firstRow, wraps);
    }
  }
}

/** The first plane that differs decides. Chroma may follow it loosely: an odd shift has no exact counterpart there. */
function faultMove(kind: FindingKind, moves: Moves, { damaged, tolerance }: PicturePair): PictureFault | undefined {
  const [lead, ...others] = damaged;
  const move = lead && findMove(lead, tolerance, moves);
  if (!lead || !move) return undefined;
  const byText = new Map([[move.describe(), [lead]]]);
  for (const plane of others) {
    const text = findMove(plane, tolerance, moves)?.describe();
    if (text) byText.set(text, [...(byText.get(text) ?? []), plane]);
  }
  return {
    kind,
    text: [...byText].map(([text, planes]) => `${planesText(planes)} ${text}`).join(', '),
    fits: (other) => {
      const plane = other.planes.find(
        (one) => one.plane === lead.plane && one.width === lead.width && one.height === lead.height,
      );
      return !!plane && new Matcher(plane, plane.actual, plane.expected, tolerance).contradiction(move.mapping) < 0;
    },
  };
}

export function pictureShifted(pair: PicturePair): PictureFault | undefined {
  return faultMove('picture-shifted', shifts, pair);
}

export function strideMismatch(pair: PicturePair): PictureFault | undefined {
  return faultMove('stride-mismatch', strides, pair);
}

/** Raw output has no header to give its height: rows of padding show as chroma that starts late. */
export function paddingBetweenPlanes({ planes, damaged, sampling, tolerance }: PicturePair): PictureFault | undefined {
  const [luma, u, v] = planes;
  if (!luma || !u || !v || damaged[0] !== u) return undefined;
  const chroma = new Uint16Array(2 * u.actual.length);
  chroma.set(u.actual);
  chroma.set(v.actual, u.actual.length);
  const startsAt = ({ expected }: PlanePair, start: number): boolean =>
    chroma
      .subarray(start, start + expected.length)
      .every((value, at) => Math.abs(value - (expected[at] ?? 0)) <= tolerance);
  for (let rows = 1; rows <= 128 && rows * luma.width <= 1.5 * u.actual.length; rows++) {
    const start = rows * luma.width;
    const chromaRows = Math.ceil((luma.height + rows) / 2 ** sampling.shiftY);
    if (!startsAt(u, start) || !startsAt(v, start + chromaRows * u.width)) continue;
    // Only detail, at both planes' predicted places, tells this from chroma that moved.
    const shown = chroma.subarray(start, start + u.actual.length);
    if (start + chromaRows * u.width >= chroma.length && start === u.actual.length) continue;
    if (new Set(shown).size > 2) {
      return {
        kind: 'crop-not-applied',
        text: `${rows} rows of padding follow the luma: the planes are ${luma.height + rows} rows high`,
      };
    }
  }
  return undefined;
}
