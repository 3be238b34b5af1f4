import fs from 'node:fs';
import { fileError } from '../system/errors.ts';

/** Splits an AV1 Annex B file. Each unit keeps its length, and a last one that is cut short is given as it is. */
export function temporalUnitsOf(file: string): Uint8Array[] {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    throw fileError(file, error);
  }
  const units: Uint8Array[] = [];
  for (let start = 0, at = 0; at < bytes.length; start = at) {
    let length = 0;
    for (let byte = 0x80, digits = 0; byte & 0x80 && digits < 8; digits++) {
      byte = bytes[at++] ?? 0;
      length += (byte & 0x7f) * 128 ** digits;
    }
    // No unit is empty, so the rest is damage, which the parser gets in one piece.
    at = length > 0 ? at + length : bytes.length;
    units.push(bytes.subarray(start, at));
  }
  return units;
}
