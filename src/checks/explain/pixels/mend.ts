import { type Picture, planeLayouts } from '../../../model/picture.ts';
import type { PictureFault } from './pair.ts';

/** The largest coding block, to which a height may be padded. */
const MOST_PADDING_ROWS = 64;

/** The first rows of the picture's planes, taken in the given order. */
function rebuilt(picture: Picture, height: number, order: readonly number[]): Picture {
  const from = planeLayouts(picture);
  const to = planeLayouts({ ...picture, height });
  const planes = to.map(({ lengthBytes }, index) => {
    const start = from[order[index] ?? index]?.offsetBytes ?? 0;
    return picture.data.subarray(start, start + lengthBytes);
  });
  return { ...picture, height, data: Buffer.concat(planes) };
}

/** With no expected picture, a fault that loses nothing is confirmed by undoing it and getting the checksum. */
export function faultByChecksum(picture: Picture, isRight: (mended: Picture) => boolean): PictureFault | undefined {
  if (picture.data.every((byte) => byte === 0)) return { kind: 'surface-unwritten', text: 'the whole surface is zero' };
  if (planeLayouts(picture).length > 1 && isRight(rebuilt(picture, picture.height, [0, 2, 1]))) {
    return { kind: 'chroma-swapped', text: 'the checksum matches once U and V are exchanged' };
  }
  for (let rows = 1; rows < Math.min(MOST_PADDING_ROWS, picture.height); rows++) {
    if (isRight(rebuilt(picture, picture.height - rows, []))) {
      return {
        kind: 'crop-not-applied',
        text: `the checksum matches without the last ${rows} of ${picture.height} rows`,
      };
    }
  }
  return undefined;
}
