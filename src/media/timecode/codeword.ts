// The 64 bits of an SMPTE ST 12-1 codeword that LTC and ancillary timecode share, one number for each bit.
import type { Timecode } from './timecode.ts';

const CODEWORD_BITS = 64;
const DROP_FRAME_BIT = 10;
/** Where each part's units start, and how many bits its tens have, which come 8 bits later. */
const DIGITS = [
  ['frames', 0, 2],
  ['seconds', 16, 3],
  ['minutes', 32, 3],
  ['hours', 48, 2],
] as const;

/** The least significant first. */
export function bitsOf(value: number, count: number): number[] {
  return Array.from({ length: count }, (_, place) => (value >> place) & 1);
}

export function numberOf(bits: readonly number[]): number {
  return bits.reduce((sum, bit, place) => sum + (bit << place), 0);
}

/** LTC's polarity correction, which is VITC's field mark. It has a place of its own where a second has 25 addresses. */
export function markBitAt(addressesPerSecond: number): number {
  return addressesPerSecond === 25 ? 59 : 27;
}

/** With no user bits, and no flag but drop-frame. */
export function codewordOf(address: Timecode): number[] {
  const word = Array<number>(CODEWORD_BITS).fill(0);
  for (const [part, at, tensBits] of DIGITS) {
    word.splice(at, 4, ...bitsOf(address[part] % 10, 4));
    word.splice(at + 8, tensBits, ...bitsOf(Math.floor(address[part] / 10), tensBits));
  }
  word[DROP_FRAME_BIT] = Number(address.dropFrame);
  return word;
}

/** Undefined if a digit is not decimal. */
export function addressIn(word: readonly number[]): Timecode | undefined {
  const get = (at: number, count: number): number => numberOf(word.slice(at, at + count));
  if (DIGITS.some(([, at]) => get(at, 4) > 9)) return undefined;
  const [frames = 0, seconds = 0, minutes = 0, hours = 0] = DIGITS.map(
    ([, at, tensBits]) => get(at, 4) + 10 * get(at + 8, tensBits),
  );
  return { hours, minutes, seconds, frames, dropFrame: word[DROP_FRAME_BIT] === 1 };
}
