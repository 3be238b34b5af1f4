// Ancillary timecode: SMPTE ST 12-2 up to 60 fps, and ST 12-3 above that. Each of 16 words holds four bits of the
// codeword in its bits 4 to 7, and one of the distributed binary bits, DBB1 and then DBB2, in its bit 3.
// An address counts at most 30 a second, so at higher rates several frames share one, and flag bits tell them apart.
import type { Rational } from '../../model/time.ts';
import type { AncillaryPacket } from '../../model/trace.ts';
import { type AncillaryPlace, ancillaryPacket, hasParity, hex, idsOf, userWordsOf } from './ancillary.ts';
import { addressIn, bitsOf, codewordOf, markBitAt, numberOf } from './codeword.ts';
import { nominalRate, type Timecode } from './timecode.ts';

const DID = 0x60;
const SDID = 0x60;
const HIGH_RATE_SDID = 0x61;
const USER_WORDS = 16;
/** By their DBB1. */
const PAYLOADS = ['ATC_LTC', 'ATC_VITC1', 'ATC_VITC2'] as const;
/** ST 12-3's DBB1, whose low four bits are the number of the bitstream. */
const HIGH_RATE_DBB1 = 0x80;
/** By bits 5 and 6 of ST 12-3's DBB2, whose low five bits are the frames to an address. */
const SUPER_FRAME_RATES = [24, 25, 30];
const SUB_FRAME_2_BIT = 11;
const SUB_FRAME_3_BIT = 43;

export type AtcPayload = (typeof PAYLOADS)[number] | 'ATC_HFRTC';

/** How a second's frames are numbered. ST 12-3 calls an address a super-frame. */
export interface AtcCounting {
  addressesPerSecond: number;
  framesPerAddress: number;
}

export interface Atc extends AtcCounting {
  payload: AtcPayload;
  /** ST 12-3 can carry sixteen timecodes side by side. */
  bitstream?: number;
  /** Valid or not. Its frames count to the full rate. */
  timecode: Timecode;
}

/** The packet says that it is a timecode, and is not one. */
export class UnreadableAtc extends Error {}

/** 120 fps counts as 30 x 4, though ST 12-3 also has 24 x 5. */
export function countingAt(rate: Rational): AtcCounting {
  const nominal = nominalRate(rate);
  const addressesPerSecond = SUPER_FRAME_RATES.findLast((count) => nominal % count === 0) ?? nominal;
  return { addressesPerSecond, framesPerAddress: nominal / addressesPerSecond };
}

/** The bits that number the frames of one address, the least significant first. */
function frameBitsOf(payload: AtcPayload, { addressesPerSecond, framesPerAddress }: AtcCounting): number[] {
  const mark = markBitAt(addressesPerSecond);
  if (payload !== 'ATC_HFRTC') return framesPerAddress === 2 ? [mark] : [];
  return framesPerAddress === 5 ? [SUB_FRAME_3_BIT, SUB_FRAME_2_BIT, mark] : [SUB_FRAME_2_BIT, mark];
}

function distributedBitsOf({ payload, bitstream = 0, addressesPerSecond, framesPerAddress }: Atc): number[] {
  if (payload !== 'ATC_HFRTC') return [...bitsOf(PAYLOADS.indexOf(payload), 8), ...bitsOf(0, 8)];
  const dbb2 = (SUPER_FRAME_RATES.indexOf(addressesPerSecond) << 5) | framesPerAddress;
  return [...bitsOf(HIGH_RATE_DBB1 | bitstream, 8), ...bitsOf(dbb2, 8)];
}

/** `userBits` are the eight binary groups, the first in the low bits. */
export function writeAtc(atc: Atc, place: AncillaryPlace, userBits = 0): AncillaryPacket {
  const { payload, timecode, framesPerAddress } = atc;
  const word = codewordOf({ ...timecode, frames: Math.floor(timecode.frames / framesPerAddress) });
  if (timecode.field === 2) word[markBitAt(atc.addressesPerSecond)] = 1;
  frameBitsOf(payload, atc).forEach((bit, index) => {
    word[bit] = ((timecode.frames % framesPerAddress) >> index) & 1;
  });
  for (let group = 0; group < 8; group++) word.splice(8 * group + 4, 4, ...bitsOf(userBits >>> (4 * group), 4));
  const userData = distributedBitsOf(atc).map(
    (bit, index) => (numberOf(word.slice(4 * index, 4 * index + 4)) << 4) | (bit << 3),
  );
  return ancillaryPacket(DID, payload === 'ATC_HFRTC' ? HIGH_RATE_SDID : SDID, userData, place);
}

export function isAtc(packet: AncillaryPacket): boolean {
  const { did, sdid } = idsOf(packet);
  return did === DID && (sdid === SDID || sdid === HIGH_RATE_SDID);
}

function highRateKind(dbb1: number, dbb2: number): Omit<Atc, 'timecode'> {
  if ((dbb1 & 0xf0) !== HIGH_RATE_DBB1) throw new UnreadableAtc(`its DBB1 of ${hex(dbb1)} is reserved in ST 12-3`);
  const addressesPerSecond = SUPER_FRAME_RATES[(dbb2 >> 5) & 3];
  const framesPerAddress = dbb2 & 0x1f;
  if (!addressesPerSecond || framesPerAddress < 3 || framesPerAddress > 5)
    throw new UnreadableAtc(`its DBB2 of ${hex(dbb2)} names no frame rate of ST 12-3`);
  return { payload: 'ATC_HFRTC', bitstream: dbb1 & 0x0f, addressesPerSecond, framesPerAddress };
}

/**
 * `rate` is the video's, which an ST 12-2 packet does not state. Undefined for a packet of another kind, and for the
 * payloads of ST 12-2 that are not LTC or VITC. Throws `UnreadableAtc`.
 */
export function readAtc(packet: AncillaryPacket, rate: Rational): Atc | undefined {
  if (!isAtc(packet)) return undefined;
  const words = userWordsOf(packet);
  if (words.length !== USER_WORDS) throw new UnreadableAtc(`it has ${words.length} words, and should have 16`);
  if (!words.every(hasParity)) throw new UnreadableAtc('one of its words has the wrong parity');
  const distributed = words.map((word) => (word >> 3) & 1);
  const dbb1 = numberOf(distributed.slice(0, 8));
  const dbb2 = numberOf(distributed.slice(8));
  const payload = PAYLOADS[dbb1];
  const kind =
    idsOf(packet).sdid === HIGH_RATE_SDID ? highRateKind(dbb1, dbb2) : payload && { payload, ...countingAt(rate) };
  if (!kind) return undefined;
  const codeword = words.flatMap((word) => bitsOf(word >> 4, 4));
  const address = addressIn(codeword);
  if (!address) throw new UnreadableAtc('one of its digits is above 9');
  const frame = numberOf(frameBitsOf(kind.payload, kind).map((bit) => codeword[bit] ?? 0));
  if (frame >= kind.framesPerAddress)
    throw new UnreadableAtc(`it names frame ${frame} of a super-frame of ${kind.framesPerAddress}`);
  return { ...kind, timecode: { ...address, frames: address.frames * kind.framesPerAddress + frame } };
}
