import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Picture } from '../../src/model/picture.ts';
import type { PictureSource } from '../../src/model/plan.ts';
import { judged, type Outcome } from '../../src/model/result.ts';
import type { Trace } from '../../src/model/trace.ts';
import { generatedOf, picturesOf, withRequest } from './jobs.ts';
import { attachStream, type EncodeJob, encode, judge } from './round-trip.ts';
import { Busy } from './unavailable.ts';

/** Opens once every party has arrived or left. */
class Meeting {
  readonly #present = new Set<number>();
  readonly #parties: number;
  #open = (): void => {};
  readonly #opened = new Promise<void>((resolve) => {
    this.#open = resolve;
  });

  constructor(parties: number) {
    this.#parties = parties;
  }

  arrive(party: number): Promise<void> {
    if (this.#present.add(party).size === this.#parties) this.#open();
    return this.#opened;
  }
}

/** Each encode is held halfway until all have got there, so that their sessions are certain to be open together. */
async function* heldHalfway(pictures: readonly Picture[], hold: () => Promise<void>): AsyncGenerator<Picture> {
  yield* pictures.slice(0, pictures.length >> 1);
  await hold();
  yield* pictures.slice(pictures.length >> 1);
}

/** Encodes different footage in each of several processes. One that NVENC has no session for is left out. */
export async function runConcurrently(job: EncodeJob, context: CaseContext, count: number): Promise<Outcome> {
  const meeting = new Meeting(count);
  const supplied: PictureSource = { kind: 'supplied' };
  const input = { kind: 'pictures', source: supplied, rate: job.rate, frames: job.shapes.length } as const;
  const runOne = async (party: number): Promise<{ own: EncodeJob; trace: Trace }> => {
    try {
      const source = { ...generatedOf(job), seed: party };
      const own = { ...withRequest(job, { input }), source };
      const pictures = await picturesOf(
        context,
        job.shapes.map(() => source),
      );
      const engine = party === 0 ? context.engine : context.extraEngine();
      const supply = heldHalfway(pictures, () => meeting.arrive(party));
      return { own, trace: await encode({ ...context, engine }, own, { supply }) };
    } finally {
      void meeting.arrive(party);
    }
  };
  const settled = await Promise.allSettled(Array.from({ length: count }, (_, party) => runOne(party)));
  const errors: unknown[] = settled.flatMap((one) => (one.status === 'rejected' ? [one.reason] : []));
  const ran = settled.flatMap((one) => (one.status === 'fulfilled' ? [one.value] : []));
  const fatal = errors.find((error) => !(error instanceof Busy));
  if (fatal) throw fatal;

  const findings: Outcome['findings'] = [];
  for (const [index, { own, trace }] of ran.entries()) {
    const trip = await judge(context, own, trace);
    if (trip.findings.length > 0) attachStream(context, trip, `${index + 1}-`);
    const name = `encode ${index + 1} of ${ran.length}`;
    findings.push(...trip.findings.map((finding) => ({ ...finding, message: `${name}: ${finding.message}` })));
  }
  if (findings.length === 0 && ran.length < 2) throw errors[0];
  return judged(findings, { metrics: { encodes: ran.length, busy: errors.length } });
}
