import fs from 'node:fs';
import { fileError } from '../system/errors.ts';
import { readLeb128 } from './bits.ts';

/** Splits an AV1 Annex B file. Each unit keeps its length, and a last one that is cut short is given as it is. */
export function temporalUnitsOf(file: string): Uint8Array[] {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    throw fileError(file, error);
  }
  const units: Uint8Array[] = [];
  for (let start = 0; start < bytes.length; ) {
    const length = readLeb128(bytes, start);
    // No unit is empty, so the rest is damage, which the parser gets in one piece.
    const end = length?.value ? length.end + length.value : bytes.length;
    units.push(bytes.subarray(start, end));
    start = end;
  }
  return units;
}
