// How each kind of requirement is put to the test.

import type { CaseContext } from '../../src/engine/case-context.ts';
import { parameterSetsOf } from '../../src/media/coded-stream.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Outcome } from '../../src/model/result.ts';
import { trackOf } from '../../src/model/trace.ts';
import { peakKbpsOf, type RateControl } from '../../src/plans/encode/settings.ts';
import type { EncodeCase } from './case.ts';
import { pictureBytesOf } from './checks/filler.ts';
import { isFlat, rungsOf } from './checks/flat.ts';
import { checkHdr, checkHeaders } from './checks/headers.ts';
import { checkDecodes, checkTail } from './checks/pictures.ts';
import { checkBitsBuyQuality, checkLadder, checkLevels } from './checks/quality.ts';
import { checkBitrate, checkBucket, checkFloor, checkPeak } from './checks/rate.ts';
import { checkKeyframeFlags, checkKeyframes, checkPattern, keyframesOf } from './checks/structure.ts';
import { runConcurrently } from './concurrent.ts';
import { jobOf, resizing, transcoding, withRequest } from './jobs.ts';
import { compared, once, withoutPoints } from './outcomes.ts';
import { decodeStream, headersOf, writeStream } from './reference.ts';
import { testRgb } from './rgb.ts';
import type { EncodeJob, SoundStream } from './round-trip.ts';
import {
  partitionFindings,
  testFrameSize,
  testIntraRefresh,
  testPeak,
  testQualityFactor,
  testReferences,
  testRegion,
  testSplit,
} from './tools.ts';

/** After a new bitrate, the time in which the old buffer may still be spent. */
const SETTLING_SECONDS = 2;

async function qpLadder(context: CaseContext, job: EncodeJob, qps: readonly number[]): Promise<Outcome> {
  const { tolerances } = context.options;
  const jobs = qps.map((qp): [string, EncodeJob] => [`QP ${qp}`, withRequest(job, { rate: { mode: 'cqp', qp } })]);
  // A user's footage may be so plain that no QP changes anything.
  const sign = job.isOwnFootage ? 1 : -1;
  const least = { percent: sign * tolerances.encodeStepPercent, db: sign * tolerances.encodeStepDb };
  const outcome = await compared(context, jobs, (points) => {
    const ladder = points.map((point, at) => ({ ...point, qp: qps[at] ?? 0 }));
    return checkLadder(job.isOwnFootage ? ladder : rungsOf(ladder), least);
  });
  // The BD-rate of flat footage would be noise.
  return !job.isOwnFootage && isFlat(outcome.ratePoints ?? []) ? withoutPoints(outcome) : outcome;
}

function qualityLevels(context: CaseContext, job: EncodeJob): Promise<Outcome> {
  const { encodeStepPercent: percent, encodeStepDb: db } = context.options.tolerances;
  const jobs = (['low', 'high'] as const).map((effort): [string, EncodeJob] => [
    `${effort} level`,
    withRequest(job, { effort }),
  ]);
  return compared(context, jobs, ([low, high]) => (low && high ? checkLevels(low, high, { percent, db }) : []));
}

function bitrateOf({ request: { rate } }: EncodeJob): Extract<RateControl, { kbps: number }> {
  if (!rate || !('kbps' in rate)) throw new Error('the case sets no bitrate');
  return rate;
}

function bitrateLadder(context: CaseContext, job: EncodeJob, higherKbps: number): Promise<Outcome> {
  const lower = bitrateOf(job);
  const jobs = [lower.kbps, higherKbps].map((kbps): [string, EncodeJob] => [
    `${kbps} kbit/s`,
    withRequest(job, { rate: { ...lower, kbps } }),
  ]);
  const leastDb = context.options.tolerances.encodeBitrateGainDb;
  return compared(context, jobs, ([low, high]) => (low && high ? checkBitsBuyQuality(low, high, leastDb) : []));
}

function rateFindings({ options: { tolerances } }: CaseContext, job: EncodeJob, { coded }: SoundStream): Finding[] {
  const asked = bitrateOf(job);
  const { rate } = job;
  const bytes = coded.map((frame) => frame.bytes);
  const peakKbps = peakKbpsOf(asked);
  const { encodeBitratePercent: percent, encodeLeastBitratePercent: least } = tolerances;
  const missed =
    asked.mode === 'cbr'
      ? checkBitrate(bytes, rate, { kbps: asked.kbps, percent })
      : [...checkPeak(bytes, rate, peakKbps, percent), ...checkFloor(bytes, rate, asked.kbps, least)];
  const pictureBytes = coded.map((frame) => pictureBytesOf(job.request.codec, frame));
  const padded = checkFloor(pictureBytes, rate, asked.kbps, least).map(
    (finding): Finding => ({ ...finding, kind: 'bitrate-padded', message: `${finding.message}; the rest is filler` }),
  );
  return [...(missed.length > 0 ? missed : padded), ...checkBucket(bytes, rate, peakKbps)];
}

function changeFindings(
  context: CaseContext,
  job: EncodeJob,
  { atFrame, kbps }: { atFrame: number; kbps: number },
  { coded }: SoundStream,
): Finding[] {
  const bytes = coded.map((frame) => frame.bytes);
  const percent = context.options.tolerances.encodeShortBitratePercent;
  const from = atFrame + Math.ceil((SETTLING_SECONDS * job.rate.num) / job.rate.den);
  const before = checkBitrate(bytes, job.rate, { kbps: bitrateOf(job).kbps, percent, to: atFrame });
  const after = checkBitrate(bytes, job.rate, { kbps, percent, from });
  return [
    ...before,
    ...after.map((finding) => ({ ...finding, kind: before.length > 0 ? finding.kind : 'bitrate-change-missed' })),
  ];
}

async function patternFindings(
  context: CaseContext,
  { request, rate }: EncodeJob,
  { coded, frames }: SoundStream,
): Promise<Finding[]> {
  const { codec, shape, bFrames = 0 } = request;
  const start = await decodeStream(context, writeStream(context, codec, coded.slice(0, 2), shape, rate), {
    stamps: true,
  });
  return checkPattern(frames, { codec, bFrames, codedSecond: trackOf(start).frames[1]?.stamps?.[0] });
}

function keyframeFindings({ request }: EncodeJob, { frames, coded }: SoundStream): Finding[] {
  const { keyInterval = Infinity, keyframes = [] } = request;
  const wanted = [...frames.keys()].filter((index) => index % keyInterval === 0 || keyframes.includes(index));
  const kind = keyframes.length > 0 ? 'forced-keyframe-wrong' : 'key-interval-wrong';
  return [...checkKeyframes(frames, wanted, kind), ...checkKeyframeFlags(frames, coded)];
}

async function tailFindings(context: CaseContext, job: EncodeJob, whole: SoundStream): Promise<Finding[]> {
  const { codec, shape } = job.request;
  const { coded, frames } = whole;
  const second = keyframesOf(frames)[1];
  if (second === undefined) return keyframeFindings(job, whole);
  const rest = [...parameterSetsOf(codec, coded.slice(0, second)), ...coded.slice(second)];
  const decode = await decodeStream(context, writeStream(context, codec, rest, shape, job.rate), {});
  const tail = trackOf(decode).frames;
  return [...checkTail(frames, tail, second), ...checkDecodes(decode, tail)];
}

export async function testRequirement(testCase: EncodeCase, context: CaseContext): Promise<Outcome> {
  const { requirement, settings, footage } = testCase;
  const job = await jobOf(testCase, context);
  switch (requirement.kind) {
    case 'pictures':
      return once(context, job);
    case 'headers': {
      const asked = { ...settings, colour: 'source' in footage ? footage.colour : undefined };
      return once(context, job, async ({ bitstream, frames }) => [
        ...checkHeaders(await headersOf(context, bitstream), asked),
        ...(settings.hdr ? checkHdr(frames, settings.hdr) : []),
      ]);
    }
    case 'qp-ladder':
      return qpLadder(context, job, requirement.qps);
    case 'quality-levels':
      return withoutPoints(await qualityLevels(context, job));
    case 'rate':
      return once(context, job, (whole) => rateFindings(context, job, whole));
    case 'bitrate-ladder':
      return withoutPoints(await bitrateLadder(context, job, requirement.kbps));
    case 'bitrate-change':
      return once(context, withRequest(job, { change: requirement }), (whole) =>
        changeFindings(context, job, requirement, whole),
      );
    case 'frame-types':
      return once(context, job, (whole) => patternFindings(context, job, whole));
    case 'key-interval':
      return once(context, job, (whole) => keyframeFindings(job, whole));
    case 'forced-keyframe': {
      const forcing = withRequest(job, { keyframes: [requirement.frame] });
      return once(context, forcing, (whole) => keyframeFindings(forcing, whole));
    }
    case 'second-keyframe':
      return once(context, job, (whole) => tailFindings(context, job, whole));
    case 'resolution-change':
      return once(context, await resizing(job, context, requirement.sizes));
    case 'concurrent':
      return runConcurrently(job, context, requirement.encodes);
    case 'transcode':
      return once(context, await transcoding(job, context, requirement.scale));
    case 'split':
      return testSplit(context, await transcoding(job, context, false), requirement.qps);
    case 'partition':
      return once(context, job, (whole) => partitionFindings(job, whole));
    case 'references':
      return testReferences(context, job);
    case 'region':
      return testRegion(context, job);
    case 'intra-refresh':
      return testIntraRefresh(context, job);
    case 'frame-size':
      return testFrameSize(context, job);
    case 'quality-factor':
      return testQualityFactor(context, job, requirement.quality);
    case 'peak':
      return testPeak(context, job, requirement.ampleKbps);
    case 'rgb':
      return testRgb(context, job, requirement.isConverted);
  }
}
