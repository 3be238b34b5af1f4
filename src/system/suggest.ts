import { closest, distance } from 'fastest-levenshtein';

/** `; did you mean "x"?` for the nearest known name, or nothing where none is near. */
export function didYouMean(given: string, known: readonly string[]): string {
  if (known.length === 0) return '';
  const lower = known.map((name) => name.toLowerCase());
  const nearest = closest(given.toLowerCase(), lower);
  const isNear = distance(given.toLowerCase(), nearest) <= Math.max(2, given.length / 3);
  const found = isNear ? lower.indexOf(nearest) : lower.findIndex((name) => name.includes(given.toLowerCase()));
  return found < 0 ? '' : `; did you mean "${known[found]}"?`;
}
