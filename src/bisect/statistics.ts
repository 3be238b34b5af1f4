export interface Rate {
  failures: number;
  attempts: number;
}

/**
 * How many passes in a row make a step good, so that a bad one is taken for good with at most the given risk. The rate
 * is itself an estimate, so the risk is averaged over all rates that could have given it (a uniform prior).
 */
export function passesNeeded({ failures, attempts }: Rate, risk: number): number {
  let passes = 0;
  for (let chance = 1; chance > risk; passes++) chance *= (attempts - failures + 1 + passes) / (attempts + 2 + passes);
  return passes;
}
