// How each of an encoder's optional tools is put to the test.

import { countFindings } from '../../src/checks/sequence.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Picture } from '../../src/model/picture.ts';
import type { Outcome } from '../../src/model/result.ts';
import { trackOf } from '../../src/model/trace.ts';
import { requireEncodable } from '../../src/plans/encode/encode.ts';
import { extraTrackOf } from '../../src/plans/encode/request.ts';
import { DEFAULT_RATE, peakKbpsOf } from '../../src/plans/encode/settings.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { pictureBytesOf } from './checks/filler.ts';
import { checkSlices, checkTiles } from './checks/partition.ts';
import { checkQualityFactor } from './checks/quality.ts';
import { checkBucket, checkFrameSize } from './checks/rate.ts';
import { checkReferences } from './checks/references.ts';
import { checkHealing } from './checks/refresh.ts';
import { checkRegion, leastGainOf } from './checks/region.ts';
import { generatedOf, picturesOf, showing, withRequest } from './jobs.ts';
import { compared, type LabelledTrip, outcomeOfAll, withoutPoints } from './outcomes.ts';
import { decodeStream, picturesFrom, writeStream } from './reference.ts';
import { type EncodeJob, encode, judge, roundTrip, type SoundStream } from './round-trip.ts';
import { slicesRoundedUp } from './unavailable.ts';

/** A limit on frames is no lower than this share of the largest that comes without one. Hardware gets few tries. */
const LEAST_LIMIT_SHARE = 2 / 3;
const BLACK = { luma: 16, chroma: 128 };

function required<Setting>(setting: Setting | undefined): Setting {
  if (setting === undefined) throw new Error('the case lacks the setting that it is about');
  return setting;
}

function withMetrics(outcome: Outcome, metrics: Record<string, number>): Outcome {
  return { ...outcome, metrics: { ...outcome.metrics, ...metrics } };
}

function pictureBytesIn({ request }: EncodeJob, { coded }: SoundStream): number[] {
  return coded.map((frame) => pictureBytesOf(request.codec, frame));
}

export function partitionFindings({ request }: EncodeJob, { syntax, messages }: SoundStream): Finding[] {
  const { slices, tiles } = request;
  return [
    ...(slices ? checkSlices(syntax, slicesRoundedUp(messages) ?? slices) : []),
    ...(tiles ? checkTiles(syntax, tiles) : []),
  ];
}

/** Two scenes take turns: with the case's references, and with one. */
export async function testReferences(context: CaseContext, job: EncodeJob): Promise<Outcome> {
  const scenes = [0, 1].map((seed) => ({ ...generatedOf(job), seed }));
  const alternating = showing(job, await picturesOf(context, scenes));
  const percent = context.options.tolerances.encodeRepeatPercent;
  const trips: LabelledTrip[] = [];
  for (const references of [required(job.request.references), 1]) {
    const own = withRequest(alternating, { references, rate: DEFAULT_RATE });
    const trip = await roundTrip(context, own, (whole) =>
      checkReferences(pictureBytesIn(own, whole), references, percent),
    );
    trips.push([`references=${references}`, trip]);
  }
  return outcomeOfAll(context, trips);
}

/** The footage is coded with the region and without it. */
export async function testRegion(context: CaseContext, job: EncodeJob): Promise<Outcome> {
  const favoured = await roundTrip(context, job);
  const plain = await roundTrip(context, withRequest(job, { region: undefined }));
  const trips: LabelledTrip[] = [
    ['with the region', favoured],
    ['without it', plain],
  ];
  if (!favoured.whole || !plain.whole) return outcomeOfAll(context, trips);
  const decoded = ({ bitstream }: SoundStream): Promise<Picture[]> =>
    picturesFrom((exchange) => decodeStream(context, bitstream, { send: true }, exchange));
  const gain = leastGainOf(required(job.request.region), {
    source: await picturesOf(
      context,
      job.shapes.map(() => generatedOf(job)),
    ),
    plain: await decoded(plain.whole),
    favoured: await decoded(favoured.whole),
  });
  const findings = checkRegion(gain, context.options.tolerances.encodeRegionGainDb);
  return withMetrics(outcomeOfAll(context, trips, findings), { regionGainDb: gain.db });
}

/**
 * A still picture's stream is given the keyframe of a black one, from the same encoder. That is a legal stream, in
 * which every block is wrong until it is coded anew. Losing a packet would test the decoder's concealment instead.
 */
export async function testIntraRefresh(context: CaseContext, job: EncodeJob): Promise<Outcome> {
  const { codec, shape, refreshPeriod } = job.request;
  const steady = withRequest(job, { rate: DEFAULT_RATE });
  const picture = await context.oracle.call('generate', { source: generatedOf(job), index: 0 });
  const data = new Uint8Array(picture.data.length).fill(BLACK.chroma).fill(BLACK.luma, 0, shape.width * shape.height);
  const stillJob = showing(steady, [picture]);
  const blackJob = showing({ ...steady, shapes: [shape], floors: { worstPsnr: job.floors.worstPsnr } }, [
    { ...picture, data },
  ]);
  const still = await roundTrip(context, stillJob);
  const black = await roundTrip(context, blackJob);
  const trips: LabelledTrip[] = [
    ['still picture', still],
    ['black keyframe', black],
  ];
  if (!still.whole || !black.whole) return outcomeOfAll(context, trips);

  const bitstream = writeStream(context, codec, [...black.whole.coded, ...still.whole.coded.slice(1)], shape, job.rate);
  const { frames } = trackOf(
    await decodeStream(context, bitstream, { against: { source: stillJob.source, profiles: true } }),
  );
  const { encodeBlock: block, encodeRefreshStepPercent: stepPercent } = context.options.tolerances;
  const lost = countFindings(frames.length, job.shapes.length);
  const findings = lost.length > 0 ? lost : checkHealing(frames, required(refreshPeriod), { block, stepPercent });
  return outcomeOfAll(context, [...trips, ['spliced', { findings: [], bitstream, whole: still.whole }]], findings);
}

/** An encode without the limit comes first, to show that there is a frame for it to hold back. */
export async function testFrameSize(context: CaseContext, job: EncodeJob): Promise<Outcome> {
  const { tolerances, tryUnsupported } = context.options;
  await requireEncodable(context, job.request, tryUnsupported);
  const free = await roundTrip(context, withRequest(job, { maxFrameBytes: undefined }));
  const unlimited = free.whole ? pictureBytesIn(job, free.whole) : [];
  const limit = Math.max(required(job.request.maxFrameBytes), Math.round(LEAST_LIMIT_SHARE * Math.max(...unlimited)));
  const check = (bytes: readonly number[]): Finding[] =>
    checkFrameSize(bytes, limit, tolerances.encodeFrameSizePercent);
  const limited = await roundTrip(context, withRequest(job, { maxFrameBytes: limit }), (whole) =>
    check(pictureBytesIn(job, whole)),
  );
  const outcome = outcomeOfAll(context, [
    ['with the limit', limited],
    ['without it', free],
  ]);
  if (outcome.status === 'pass' && check(unlimited).length === 0)
    throw new Unsupported(
      `the encoder keeps its frames near ${limit} bytes unasked, so a limit cannot be seen to work`,
    );
  return withMetrics(outcome, { frameLimitBytes: limit });
}

/** As for a frame's size, an encode with bits to spare shows that there is something for the peak to hold back. */
export async function testPeak(context: CaseContext, job: EncodeJob, ampleKbps: number): Promise<Outcome> {
  const { rate } = job.request;
  if (rate?.mode !== 'qvbr') throw new Error('the case does not set QVBR');
  const peakKbps = peakKbpsOf(rate);
  const check = ({ coded }: SoundStream): Finding[] =>
    checkBucket(
      coded.map((frame) => frame.bytes),
      job.rate,
      peakKbps,
    );
  const limited = await roundTrip(context, job, check);
  const free = await roundTrip(context, withRequest(job, { rate: { ...rate, kbps: ampleKbps } }));
  const outcome = outcomeOfAll(context, [
    [`${rate.kbps} kbit/s`, limited],
    [`${ampleKbps} kbit/s`, free],
  ]);
  if (outcome.status === 'pass' && free.whole && check(free.whole).length === 0)
    throw new Unsupported(`the encoder keeps under ${peakKbps} kbit/s unasked, so a peak cannot be seen to work`);
  return outcome;
}

export async function testQualityFactor(context: CaseContext, job: EncodeJob, higher: number): Promise<Outcome> {
  const { rate } = job.request;
  if (!rate || !('quality' in rate)) throw new Error('the case sets no quality factor');
  const { encodeStepPercent: percent, encodeStepDb: db } = context.options.tolerances;
  const jobs = [rate.quality, higher].map((quality): [string, EncodeJob] => [
    `quality factor ${quality}`,
    withRequest(job, { rate: { ...rate, quality } }),
  ]);
  const outcome = await compared(context, jobs, ([low, high]) =>
    low && high
      ? checkQualityFactor(
          rate.mode,
          [
            { ...low, quality: rate.quality },
            { ...high, quality: higher },
          ],
          { percent, db },
        )
      : [],
  );
  return withoutPoints(outcome);
}

/** One pipeline has an encoder for each QP. Every stream must have all the frames, and its own QP. */
export async function testSplit(context: CaseContext, job: EncodeJob, qps: readonly number[]): Promise<Outcome> {
  const settings = qps.map((qp) => ({ rate: { mode: 'cqp', qp } as const }));
  const [first, ...extraEncoders] = settings;
  const trace = await encode(context, withRequest(job, { ...first, extraEncoders }));
  const trips: LabelledTrip[] = [];
  for (const [index, own] of settings.entries()) {
    const ownTrace =
      index === 0 ? trace : { ...trace, tracks: { ...trace.tracks, out: trackOf(trace, extraTrackOf(index - 1)) } };
    trips.push([`encoder ${index + 1} of ${qps.length}`, await judge(context, withRequest(job, own), ownTrace)]);
    // The pipeline has one ending for them all.
    if (trace.ending !== 'complete') break;
  }
  return outcomeOfAll(context, trips);
}
