// What a stream's headers say of each of its pictures.
import type { Codec } from './codec.ts';

/**
 * What is worked out for every codec, beside its own syntax elements. An alignment is the largest power of two, up to
 * 128, of which the size is a multiple.
 */
export const PICTURE_FACTS = [
  'width',
  'height',
  'width alignment',
  'height alignment',
  'size change',
  'bit depth',
  'chroma format',
  'inter prediction',
  'bi-prediction',
] as const;
export type PictureFact = (typeof PICTURE_FACTS)[number];

export interface StreamTools {
  /**
   * For each picture in coding order, the number of the frame that shows it. A picture that is never shown has the number
   * of the next frame. Absent where the headers do not settle it.
   */
  shownAs?: number[];
  /**
   * By syntax element and then by value, the pictures that have it: a hexadecimal number with a bit for each, from the
   * lowest bit on in coding order. A picture has the values of its slices, and of the parameter sets that they use.
   */
  elements: Record<string, Record<string, string>>;
}

export interface VectorTools extends StreamTools {
  case: string;
  codec: Codec;
  container: string;
}

const LARGEST_EXACT = 16;

/** Whether an element's values are names, which have no order. */
export function isEnumeration(element: string): boolean {
  return /(_type|Type|_idc|_code|_operation|_structure|_filter|_mode|_space|profile|format)$/.test(element);
}

/** Large values are rounded down to their three highest bits, so that a stream has few. `>=` and `<` stay exact. */
export function storedValue(element: string, value: number): number {
  if (Math.abs(value) <= LARGEST_EXACT || isEnumeration(element)) return value;
  const step = 2 ** (Math.floor(Math.log2(Math.abs(value))) - 2);
  return Math.floor(value / step) * step;
}
