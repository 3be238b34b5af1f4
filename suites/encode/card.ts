// Pictures in which an encoder can hide nothing. Flat patches of random levels survive coding almost exactly, down to
// their lowest bit, and no row or column near an edge is like its neighbours.
import { type Picture, pictureBytes, planeLayouts, type Shape, samplingOf } from '../../src/model/picture.ts';

const PATCH_SIDE = 16;
/** In 8-bit levels. With the marks of two edges added, a patch stays within limited range. */
const LEVELS = { least: 74, spread: 88 };
/** Added to the outermost rows and columns, from the edge inwards. */
const EDGE_MARKS = [36, -28, 14];

/** From 0 to 1. */
function randomOf(...keys: number[]): number {
  let value = 0x2545f491;
  for (const key of [...keys, 0]) {
    value = Math.imul(value ^ key, 0x9e3779b1);
    value ^= value >>> 15;
  }
  return (value >>> 0) / 2 ** 32;
}

function markAt(position: number, length: number): number {
  return EDGE_MARKS[Math.min(position, length - 1 - position)] ?? 0;
}

/** Each card is shown twice: as a keyframe, and as a frame that only has to repeat it. */
export const CARD_KEY_INTERVAL = 2;

export function cardPictures(shape: Shape, frames: number): Picture[] {
  return Array.from({ length: frames }, (_, frame) => cardPicture(shape, Math.floor(frame / CARD_KEY_INTERVAL)));
}

function cardPicture(shape: Shape, index: number): Picture {
  const { depth, shiftX, shiftY } = samplingOf(shape.format);
  const unit = 2 ** (depth - 8);
  const data = new Uint8Array(pictureBytes(shape));
  for (const [plane, { offsetBytes, width, height }] of planeLayouts(shape).entries()) {
    const samples = new (depth > 8 ? Uint16Array : Uint8Array)(data.buffer, offsetBytes, width * height);
    const patchWidth = plane === 0 ? PATCH_SIDE : PATCH_SIDE >> shiftX;
    const patchHeight = plane === 0 ? PATCH_SIDE : PATCH_SIDE >> shiftY;
    for (let y = 0; y < height; y++) {
      let level = 0;
      for (let x = 0; x < width; x++) {
        if (x % patchWidth === 0) {
          const share = randomOf(index, plane, x, Math.floor(y / patchHeight));
          level = Math.floor(unit * (LEVELS.least + share * LEVELS.spread));
        }
        samples[y * width + x] = level + unit * (markAt(x, width) + markAt(y, height));
      }
    }
  }
  return { ...shape, data };
}
