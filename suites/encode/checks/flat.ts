// How much of a QP ladder a user's footage has. With no detail to lose, size and PSNR go up and down by rounding alone.
import type { RatePoint } from './quality.ts';

/** At the ladder's finest QP, footage with detail comes out at 40 to 51 dB, and plain areas at over 60. */
const PLAIN_DB = 55;

/** Over the ladder, footage with detail loses 10 dB or more. Faint grain is lost at every QP, and costs little. */
const FAINT_GRAIN = { leastDb: 40, mostLossDb: 6 };

/** Once strong grain has gone, little but headers is left, and the plain picture may be a bit nearer to the source. */
const SPENT = { shareOfFinest: 1 / 8, mostGainDb: 2 };

/** `points` are by rising QP. An encoder that turns the ladder of other footage round meets neither condition. */
export function isFlat(points: readonly RatePoint[]): boolean {
  const psnrs = points.map(({ psnr }) => psnr);
  const [finest = 0] = psnrs;
  const worst = Math.min(...psnrs);
  const isFaintGrain = worst >= FAINT_GRAIN.leastDb && Math.max(...psnrs) - worst < FAINT_GRAIN.mostLossDb;
  return finest >= PLAIN_DB || isFaintGrain;
}

/** The points down to the one at which the footage has nothing more to lose. */
export function rungsOf<Point extends RatePoint>(points: readonly Point[]): Point[] {
  if (isFlat(points)) return [];
  const leastKbps = (points[0]?.kbps ?? 0) * SPENT.shareOfFinest;
  const bottom = points.findIndex((point, at) =>
    points.slice(at).every(({ kbps, psnr }) => kbps <= leastKbps && psnr <= point.psnr + SPENT.mostGainDb),
  );
  return points.slice(0, bottom < 0 ? points.length : bottom + 1);
}
