/** Where a picture comes in the output: by its sequence, and within that by its order count. */
export interface Place {
  sequence: number;
  count: number;
  isHidden?: boolean;
}

/** For each picture, the number of the frame that shows it or, if it is hidden, of the next frame. */
export function frameNumbers(places: readonly Place[]): number[] {
  const sorted = places.map((place, picture) => ({ ...place, picture }));
  sorted.sort((a, b) => a.sequence - b.sequence || a.count - b.count);
  const numbers = Array<number>(places.length);
  let frame = 0;
  for (const { picture, isHidden } of sorted) numbers[picture] = isHidden ? frame : frame++;
  return numbers;
}

/** The order count with these low bits that lies nearest to an earlier one. */
export function countNear(earlier: number, low: number, bits: number): number {
  return low + 2 ** bits * Math.floor((earlier - low) / 2 ** bits + 0.5);
}
