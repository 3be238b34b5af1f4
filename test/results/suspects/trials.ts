// Runs that exist only as results, one target for each trial.
import fc from 'fast-check';
import { suspectsOf } from '../../../src/results/suspects/suspects.ts';

/** Each trial maps its failing cases to their first wrong frames. All other vectors pass. */
export function suspectsFor(tools, trials) {
  const byTarget = trials.map((failing, index) =>
    tools.map((vector) => ({
      case: vector.case,
      target: `target-${index}`,
      status: failing.has(vector.case) ? 'fail' : 'pass',
      findings: failing.has(vector.case) ? [{ kind: 'pixels-differ', frame: failing.get(vector.case) }] : [],
    })),
  );
  const groups = byTarget.map((all) => ({ standing: 'failed', results: all.filter((one) => one.status === 'fail') }));
  return suspectsOf({ tools, results: byTarget.flat() }, groups);
}

/** From one failure up to half of the vectors. Their first wrong frames are all 0, all 1, or anywhere. */
export function randomTrials(tools, count) {
  const sizes = [1, 2, 3, 5, Math.floor(tools.length / 2)];
  const shuffled = fc.shuffledSubarray(tools, { minLength: tools.length });
  const frames = fc.array(fc.nat(), { minLength: tools.length, maxLength: tools.length });
  return fc.sample(fc.noBias(fc.tuple(shuffled, frames)), { seed: 17, numRuns: count }).map(([vectors, any], index) => {
    const frameOf = (vector, at) => [0, 1, any[at]][index % 3] % (vector.shownAs?.length ?? 1);
    return new Map(vectors.slice(0, sizes[index % sizes.length]).map((one, at) => [one.case, frameOf(one, at)]));
  });
}
