// Whether a region of interest is coded better than it would otherwise be.
import type { Finding } from '../../../src/model/finding.ts';
import { type Picture, type Rectangle, sizeText } from '../../../src/model/picture.ts';
import { sum } from '../../../src/system/collections.ts';

/** The same 8-bit footage: as it went in, and as it decodes from an encode without the region and one with it. */
export type RegionPictures = Record<'source' | 'plain' | 'favoured', readonly Picture[]>;

/** Of luma, in all frames. It starts at 1, so that a lossless area still has a logarithm. */
function squaredErrorIn(area: Rectangle, source: readonly Picture[], decoded: readonly Picture[]): number {
  let total = 1;
  for (const [frame, { data, width }] of source.entries()) {
    const found = decoded[frame]?.data ?? [];
    for (let y = area.y; y < area.y + area.height; y++)
      for (let at = y * width + area.x; at < y * width + area.x + area.width; at++)
        total += ((found[at] ?? 0) - (data[at] ?? 0)) ** 2;
  }
  return total;
}

function quartersOf({ x, y, width, height }: Rectangle): Rectangle[] {
  const size = { width: width / 2, height: height / 2 };
  return [y, y + size.height].flatMap((top) => [x, x + size.width].map((left) => ({ x: left, y: top, ...size })));
}

/** The parts of a picture above, below, to the left and to the right of a region that touches no edge. */
function surroundOf(region: Rectangle, { width, height }: Picture): Rectangle[] {
  const right = region.x + region.width;
  const bottom = region.y + region.height;
  return [
    { x: 0, y: 0, width, height: region.y },
    { x: 0, y: bottom, width, height: height - bottom },
    { ...region, x: 0, width: region.x },
    { ...region, x: right, width: width - right },
  ];
}

/** The quarter of the region that gains least over the rest of the picture, so that a misplaced region shows. */
export function leastGainOf(
  region: Rectangle,
  { source, plain, favoured }: RegionPictures,
): { area: Rectangle; db: number } {
  const [first] = source;
  if (!first) throw new Error('there is no picture to measure');
  const gainIn = (areas: readonly Rectangle[]): number => {
    const errorOf = (decoded: readonly Picture[]): number =>
      sum(areas.map((area) => squaredErrorIn(area, source, decoded)));
    return 10 * Math.log10(errorOf(plain) / errorOf(favoured));
  };
  const outside = gainIn(surroundOf(region, first));
  const gains = quartersOf(region).map((area) => ({ area, db: gainIn([area]) - outside }));
  return gains.reduce((least, one) => (one.db < least.db ? one : least));
}

export function checkRegion({ area, db }: { area: Rectangle; db: number }, leastDb: number): Finding[] {
  if (db >= leastDb) return [];
  const place = `the ${sizeText(area)} part at (${area.x},${area.y}) of the region of interest`;
  const message = `${place} gains ${db.toFixed(1)} dB over the rest of the picture, and should gain at least ${leastDb}`;
  return [{ kind: 'roi-ignored', message, plane: 'y', expected: leastDb, actual: Number(db.toFixed(2)) }];
}
