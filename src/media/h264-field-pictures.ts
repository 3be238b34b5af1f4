// H.264 in which every field is a picture of its own, as broadcast encoders make it and no software encoder here does.
// The macroblocks are uncompressed (I_PCM), so the decoded pixels are the source's.
import { type Picture, planeLayouts } from '../model/picture.ts';
import type { Rational } from '../model/time.ts';
import { BitWriter } from './bits.ts';
import { joinUnits, unitOf } from './nal.ts';
import { pictureTimingUnit } from './timecode/h264.ts';

const MAIN_PROFILE = 77;
const LEVEL_4_1 = 41;
const HEADERS = { idr: 0x65, slice: 0x61, sps: 0x67, pps: 0x68 };
const ALL_INTRA_SLICE = 7;
const I_PCM = 25;
const FRAME_NUMBER_BITS = 8;
const ORDER_BITS = 8;

function sequenceSet({ width, height }: Picture, rate: Rational): Buffer {
  const sps = new BitWriter().bits(8, MAIN_PROFILE).bits(8, 0).bits(8, LEVEL_4_1).unsigned(0);
  // Order counts are explicit; one reference frame, and no gaps in frame numbers.
  sps
    .unsigned(FRAME_NUMBER_BITS - 4)
    .unsigned(0)
    .unsigned(ORDER_BITS - 4)
    .unsigned(1)
    .flag(false);
  // Not frames only, no MBAFF, 8x8 inference, no cropping, and a VUI.
  sps
    .unsigned(width / 16 - 1)
    .unsigned(height / 32 - 1)
    .bits(5, 0b00101);
  // The VUI has timing at a fixed rate, no HRD, and pic_struct.
  sps
    .bits(5, 0b00001)
    .bits(32, rate.den)
    .bits(32, 2 * rate.num)
    .bits(4, 0b1001);
  // Its restrictions say that nothing is reordered.
  sps.bits(2, 0b11).unsigned(0).unsigned(0).unsigned(15).unsigned(15).unsigned(0).unsigned(1);
  return unitOf([HEADERS.sps], sps);
}

/** CAVLC and defaults throughout. A signed zero is spelt as an unsigned one is. */
function pictureSet(): Buffer {
  const pps = new BitWriter().unsigned(0).unsigned(0).bits(2, 0).unsigned(0).unsigned(0).unsigned(0).bits(3, 0);
  return unitOf([HEADERS.pps], pps.unsigned(0).unsigned(0).unsigned(0).bits(3, 0));
}

function fieldSlice(picture: Picture, position: number, parity: 0 | 1, keyId: number): Buffer {
  const isIdr = position === 0 && parity === 0;
  const slice = new BitWriter().unsigned(0).unsigned(ALL_INTRA_SLICE).unsigned(0);
  slice.bits(FRAME_NUMBER_BITS, position).flag(true).bits(1, parity);
  if (isIdr) slice.unsigned(keyId);
  // The order count, the default marking of references, and no change of quantiser.
  slice
    .bits(ORDER_BITS, 2 * position + parity)
    .bits(isIdr ? 2 : 1, 0)
    .unsigned(0);
  const planes = planeLayouts(picture);
  for (let row = 0; row < picture.height / 32; row++) {
    for (let column = 0; column < picture.width / 16; column++) {
      slice.unsigned(I_PCM);
      for (const { plane, offsetBytes, width } of planes) {
        const side = plane === 'y' ? 16 : 8;
        for (let line = 0; line < side; line++) {
          const start = offsetBytes + (2 * (row * side + line) + parity) * width + column * side;
          slice.bytes(picture.data.subarray(start, start + side));
        }
      }
    }
  }
  return unitOf([isIdr ? HEADERS.idr : HEADERS.slice], slice);
}

/** Both fields of an 8-bit 4:2:0 picture, top first, as a byte stream. Its height is a multiple of 32. */
export function codeAsFields(picture: Picture, index: number, keyInterval: number, rate: Rational): Buffer {
  const position = index % keyInterval;
  const fields = ([0, 1] as const).flatMap((parity) => [
    pictureTimingUnit(parity + 1, [], rate),
    fieldSlice(picture, position, parity, Math.floor(index / keyInterval)),
  ]);
  return joinUnits([...(position === 0 ? [sequenceSet(picture, rate), pictureSet()] : []), ...fields]);
}
