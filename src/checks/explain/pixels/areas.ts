import { damageBox, type PictureFault, type PicturePair, type PlanePair, spreadOf, subsamplingOf } from './pair.ts';

/** Below this share of a plane, a rectangle of zeros in its midst is a damaged region like any other. */
const UNWRITTEN_SHARE = 0.2;
const LARGEST_REGION_SHARE = 0.6;
/** Damage within so small a share of the picture is one region, however scattered. */
const SMALL_REGION_SHARE = 1 / 32;

function isBoxZero({ actual, width, box }: PlanePair): boolean {
  for (let y = box.y; y < box.y + box.height; y++) {
    if (actual.subarray(y * width + box.x, y * width + box.x + box.width).some((value) => value !== 0)) return false;
  }
  return true;
}

/** Whether all that is wrong lies in zero rows, zero columns, or zeros at either end of the plane's memory. */
function isWrongOnlyInZeroLines({ expected, actual, width, height }: PlanePair, tolerance: number): boolean {
  const writtenRows = new Uint8Array(height);
  const writtenColumns = new Uint8Array(width);
  let first = actual.length;
  let last = -1;
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      if (actual[at] === 0) continue;
      if (Math.abs((actual[at] ?? 0) - (expected[at] ?? 0)) > tolerance) return false;
      writtenRows[y] = writtenColumns[x] = 1;
      first = Math.min(first, at);
      last = at;
    }
  }
  const from = first >= width ? first : 0;
  const to = last < actual.length - width ? last : actual.length - 1;
  for (let at = from; at <= to; at++) {
    const isWrong = actual[at] === 0 && (expected[at] ?? 0) > tolerance;
    if (isWrong && writtenRows[Math.floor(at / width)] && writtenColumns[at % width]) return false;
  }
  return true;
}

export function surfaceUnwritten({ planes, damaged, tolerance }: PicturePair): PictureFault | undefined {
  const kind = 'surface-unwritten';
  const isUnwritten = (plane: PlanePair): boolean =>
    isWrongOnlyInZeroLines(plane, tolerance) ||
    (plane.box.width * plane.box.height >= UNWRITTEN_SHARE * plane.actual.length && isBoxZero(plane));
  if (damaged.length > 0 && damaged.every(isUnwritten)) {
    const shares = damaged.map(({ plane, actual }) => {
      const zeros = actual.reduce((sum, value) => sum + (value === 0 ? 1 : 0), 0);
      const percent = Math.max(0.1, Math.floor((1000 * zeros) / actual.length) / 10);
      return `${zeros === actual.length ? 'all' : `${percent}%`} of ${plane}`;
    });
    return { kind, text: `the surface is left zero in ${shares.join(', ')}` };
  }
  const isBlank = planes.every(({ actual }) => spreadOf(actual) === 0);
  if (!isBlank || planes.every(({ expected }) => spreadOf(expected) <= 1 + tolerance)) return undefined;
  return {
    kind,
    text: `the surface is blank: ${planes.map(({ plane, actual }) => `${plane} is ${actual[0]}`).join(', ')} throughout`,
  };
}

/** Whether the blocks that hold wrong samples all touch one another. */
function isConnected(pair: PicturePair): boolean {
  const blockBits = Math.min(pair.width, pair.height) >= 128 ? 4 : 3;
  // A spare column keeps the end of one row from touching the start of the next.
  const columns = (pair.width >> blockBits) + 2;
  const blocks = new Set<number>();
  for (const { plane, width, expected, actual, box } of pair.damaged) {
    const [shiftX, shiftY] = subsamplingOf(pair.sampling, plane);
    for (let y = box.y; y < box.y + box.height; y++) {
      for (let x = box.x; x < box.x + box.width; x++) {
        if (Math.abs((actual[y * width + x] ?? 0) - (expected[y * width + x] ?? 0)) <= pair.tolerance) continue;
        blocks.add(((y << shiftY) >> blockBits) * columns + ((x << shiftX) >> blockBits));
      }
    }
  }
  const [start = 0] = blocks;
  const reached = [start];
  for (const block of reached) {
    for (const row of [block - columns, block, block + columns]) {
      for (const neighbour of [row - 1, row, row + 1]) if (blocks.delete(neighbour)) reached.push(neighbour);
    }
  }
  return blocks.size === 0;
}

export function regionCorrupt(pair: PicturePair): PictureFault | undefined {
  const { width, height } = damageBox(pair);
  const share = (width * height) / (pair.width * pair.height);
  if (share > LARGEST_REGION_SHARE || (share > SMALL_REGION_SHARE && !isConnected(pair))) return undefined;
  const fill = pair.damaged.every(isBoxZero) ? 'zero' : 'damaged';
  return { kind: 'region-corrupt', text: `one region is ${fill} and the rest is right` };
}
