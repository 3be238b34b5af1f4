// Packets of ancillary data (SMPTE ST 291-1): their parity bits and their checksum.
import type { AncillaryPacket } from '../../model/trace.ts';

/** DID, SDID and data count. */
export const HEADER_WORDS = 3;
export const UNSTATED_OFFSET = 0xfff;

export type AncillaryPlace = Omit<AncillaryPacket, 'words'>;

/** What a container holds for one picture, or a part of that. */
export interface AncillaryUnit {
  /** The PID, or the number of the MXF element. */
  stream: number;
  /** The PTS in MPEG-TS, and the edit unit in MXF. Absent if damage has taken it. */
  position?: number;
  packets: AncillaryPacket[];
  /** Why the rest of it cannot be read. */
  damage?: string;
}

export function hex(value: number): string {
  return `0x${value.toString(16).padStart(2, '0')}`;
}

/** Bit 9 is the inverse of bit 8. */
function withInverse(nineBits: number): number {
  return nineBits & 0x100 ? nineBits : nineBits | 0x200;
}

/** Bit 8 makes the number of ones even. */
export function withParity(byte: number): number {
  let parity = 0;
  for (let rest = byte; rest > 0; rest >>= 1) parity ^= rest & 1;
  return withInverse(byte | (parity << 8));
}

export function hasParity(word: number): boolean {
  return word === withParity(word & 0xff);
}

/** Adds the checksum to the words from the DID to the last of the user data. */
export function withChecksum(words: readonly number[]): number[] {
  return [...words, withInverse(words.reduce((sum, word) => sum + word, 0) & 0x1ff)];
}

export function ancillaryPacket(
  did: number,
  sdid: number,
  userData: readonly number[],
  place: AncillaryPlace,
): AncillaryPacket {
  return { ...place, words: withChecksum([did, sdid, userData.length, ...userData].map(withParity)) };
}

/** Without their parity bits. */
export function idsOf({ words: [did = 0, sdid = 0] }: AncillaryPacket): { did: number; sdid: number } {
  return { did: did & 0xff, sdid: sdid & 0xff };
}

export function userWordsOf({ words }: AncillaryPacket): number[] {
  return words.slice(HEADER_WORDS, -1);
}

/** `packet 0x60/0x60 on line 9`. */
export function packetName(packet: AncillaryPacket): string {
  const { did, sdid } = idsOf(packet);
  return `packet ${hex(did)}/${hex(sdid)} on line ${packet.line}`;
}

/** Undefined for a sound packet. Whether user data has parity bits depends on its kind, so they are not looked at. */
export function whyDamaged({ words }: AncillaryPacket): string | undefined {
  const unsound = ['DID', 'SDID', 'data count'].find((_, index) => !hasParity(words[index] ?? 0));
  if (unsound) return `its ${unsound} has the wrong parity`;
  const stated = words.at(-1) ?? 0;
  const sum = withChecksum(words.slice(0, -1)).at(-1) ?? 0;
  return (stated & 0x1ff) === (sum & 0x1ff) ? undefined : `its checksum is ${hex(stated)}, and should be ${hex(sum)}`;
}
