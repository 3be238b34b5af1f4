// From one encode, or several that are compared, to the outcome of a case.

import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Finding } from '../../src/model/finding.ts';
import { judged, type Outcome } from '../../src/model/result.ts';
import { attachStream, type Check, type EncodeJob, type RoundTrip, roundTrip, type SoundStream } from './round-trip.ts';

export type LabelledTrip = [label: string, trip: RoundTrip];

export function outcomeOf(context: CaseContext, trip: RoundTrip): Outcome {
  if (trip.findings.length > 0) attachStream(context, trip);
  return judged(trip.findings, { metrics: trip.whole?.metrics });
}

export async function once(context: CaseContext, job: EncodeJob, check?: Check): Promise<Outcome> {
  return outcomeOf(context, await roundTrip(context, job, check));
}

/** `shared` are the findings about the encodes together. The metrics are those of the first. */
export function outcomeOfAll(context: CaseContext, trips: readonly LabelledTrip[], shared: Finding[] = []): Outcome {
  const own = trips.flatMap(([label, { findings }]) =>
    findings.map((finding) => ({ ...finding, message: `${label}: ${finding.message}` })),
  );
  const findings = [...own, ...shared];
  if (findings.length > 0)
    for (const [label, trip] of trips) attachStream(context, trip, `${label.replace(/\W/g, '-')}-`);
  const isWhole = trips.every(([, { whole }]) => whole);
  return judged(findings, isWhole ? { metrics: trips[0]?.[1].whole?.metrics } : {});
}

/** Several encodes, by their labels, and a check of their rates and qualities against each other. */
export async function compared(
  context: CaseContext,
  jobs: readonly [label: string, job: EncodeJob][],
  check: (points: SoundStream['metrics'][]) => Finding[],
): Promise<Outcome> {
  const trips: LabelledTrip[] = [];
  for (const [label, job] of jobs) trips.push([label, await roundTrip(context, job)]);
  const points = trips.flatMap(([, { whole }]) => whole?.metrics ?? []);
  if (points.length < jobs.length) return outcomeOfAll(context, trips);
  const ratePoints = points.map(({ kbps, psnr }) => ({ kbps, psnr }));
  return { ...outcomeOfAll(context, trips, check(points)), ratePoints };
}

/** Only the points of a QP ladder are comparable from run to run. */
export function withoutPoints({ ratePoints: _, ...outcome }: Outcome): Outcome {
  return outcome;
}
