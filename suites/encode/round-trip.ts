// One encode on the target, decoded by the reference, and held to what every stream must be.

import fs from 'node:fs';
import path from 'node:path';
import { checkDescriptions, SQUARE } from '../../src/checks/description.ts';
import { endingFindings } from '../../src/checks/ending.ts';
import { checkStamps, countFindings } from '../../src/checks/sequence.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Exchange } from '../../src/engine/engine.ts';
import { type CodedFrame, codedFramesOf } from '../../src/media/coded-stream.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { FindingKind } from '../../src/model/finding-kinds.ts';
import type { Shape } from '../../src/model/picture.ts';
import type { PictureSource } from '../../src/model/plan.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import type { Rational } from '../../src/model/time.ts';
import { type FrameRecord, type Message, stampOf, type Trace, trackOf } from '../../src/model/trace.ts';
import { encodedTrack, planEncode, requireEncodable } from '../../src/plans/encode/encode.ts';
import type { EncodeRequest } from '../../src/plans/encode/request.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { deviceFindings, hardwareFindings } from '../../src/targets/proof.ts';
import { checkPatterns } from './checks/patterns.ts';
import { checkDecodes, checkShapes } from './checks/pictures.ts';
import { checkDrift, checkQuality, type Floors, qualityOf, worstPsnrOf } from './checks/quality.ts';
import { kbpsOf } from './checks/rate.ts';
import type { StreamSyntax } from './checks/syntax/stream.ts';
import { diagnoseFrame } from './diagnosis.ts';
import { decodeStream, writeStream } from './reference.ts';
import { syntaxFindings, syntaxOf } from './syntax.ts';
import { Busy, whyBusy, whyLacking } from './unavailable.ts';

/** Stray bytes and lost packets give these too, so of a broken stream they say nothing. */
const ECHOES_OF_DAMAGE: readonly FindingKind[] = ['undecodable', 'qp-wrong', 'syntax-violated'];

/** An encode, and what it should show. */
export interface EncodeJob {
  request: EncodeRequest;
  source: PictureSource;
  isStamped: boolean;
  /** It is not a user's. */
  isOwnFootage: boolean;
  /** Of each frame. */
  shapes: Shape[];
  rate: Rational;
  floors: Floors;
}

/** A stream that holds the right frames, however poorly. */
export interface SoundStream {
  bitstream: Bitstream;
  coded: CodedFrame[];
  frames: FrameRecord[];
  syntax: StreamSyntax;
  /** What the encoder said. */
  messages: Message[];
  metrics: Record<'kbps' | 'psnr', number> & Record<string, number>;
}

export interface RoundTrip {
  findings: Finding[];
  /** For attaching, whole or not. */
  bitstream?: Bitstream;
  whole?: SoundStream;
}

/** What a case asks beyond the rest. It is asked only of a stream that holds the right frames. */
export type Check = (whole: SoundStream) => Finding[] | Promise<Finding[]>;

/** Throws `Unsupported` or `Busy`. */
export async function encode(context: CaseContext, { request }: EncodeJob, exchange?: Exchange): Promise<Trace> {
  const { target, engine, options } = context;
  await requireEncodable(context, request, options.tryUnsupported);
  const trace = await engine.run(planEncode(target, request), exchange);
  const busy = whyBusy(target.api, trace);
  const lacking = whyLacking(trace);
  if (busy) throw new Busy(busy);
  if (lacking) throw new Unsupported(lacking);
  return trace;
}

function metricsOf(
  frames: readonly FrameRecord[],
  coded: readonly CodedFrame[],
  rate: Rational,
): SoundStream['metrics'] {
  const { psnr, planePsnr, ssim } = qualityOf(frames);
  const [psnrY = psnr, psnrU = psnr, psnrV = psnr] = planePsnr;
  const bytes = coded.map((frame) => frame.bytes);
  const kbps = (kbpsOf(bytes, rate) * bytes.length) / frames.length;
  return {
    kbps,
    psnr,
    psnrY,
    psnrU,
    psnrV,
    worstPsnr: worstPsnrOf(frames).value,
    ...(!Number.isNaN(ssim) && { ssim }),
  };
}

/** libav returns a bare error number, and logs the reason. */
function encoderFindings(trace: Trace): Finding[] {
  const reason = trace.messages.find(({ level }) => level === 'warning');
  return endingFindings(trace, 'encoder-error').map((finding) =>
    reason ? { ...finding, message: `${finding.message}; ${reason.source}: ${reason.text}` } : finding,
  );
}

async function pictureFindings(
  context: CaseContext,
  { source, floors }: EncodeJob,
  { bitstream, frames }: SoundStream,
): Promise<Finding[]> {
  const named = [
    ...checkDrift(frames, floors.driftDb ?? Infinity),
    ...(floors.patterns ? checkPatterns(frames, floors.patterns) : []),
  ];
  const poor = checkQuality(frames, floors);
  const [first] = [...named, ...poor];
  if (!first) return [];
  const worst = { frame: first.frame ?? worstPsnrOf(frames).frame, floor: floors.worstPsnr };
  const swapped = await diagnoseFrame(context, bitstream, source, worst);
  return [...(swapped.length > 0 ? swapped : named.slice(0, 1)), ...poor];
}

export async function judge(context: CaseContext, job: EncodeJob, trace: Trace, check?: Check): Promise<RoundTrip> {
  const { request, source, isStamped, shapes, rate, floors } = job;
  const ending = encoderFindings(trace);
  if (ending.length > 0) return { findings: ending };
  const device = (request.input.kind === 'file' ? hardwareFindings : deviceFindings)(context.target, trace);
  const coded = codedFramesOf(encodedTrack(trace).packets);
  if (coded.length === 0) return { findings: [...device, ...countFindings(0, shapes.length)] };

  const bitstream = writeStream(context, request.codec, coded, request.shape, rate);
  const decode = await decodeStream(context, bitstream, {
    stamps: isStamped || undefined,
    against: { source, ssim: true, profiles: floors.patterns !== undefined },
    description: true,
  });
  const { frames } = trackOf(decode);
  const wrongShape = checkShapes(frames, shapes);
  // A stamp is read by its place in the frame, so at another size it tells nothing.
  const hasStamps = isStamped && wrongShape.length === 0;
  const sequence = hasStamps
    ? checkStamps(frames.map(stampOf), [...shapes.keys()])
    : countFindings(frames.length, shapes.length);
  const syntax = await syntaxOf(context, bitstream, coded);
  const illegal = syntaxFindings(context, job, syntax, coded);
  const aspectRatio = (request.input.kind === 'pictures' && request.input.aspectRatio) || SQUARE;
  const declared = [...illegal, ...checkDescriptions(frames, { aspectRatio })];
  // The reference trusts the declared depth, and so loses frames that the stream does hold.
  if (illegal.some(({ kind }) => kind === 'reorder-depth-exceeded'))
    return { findings: [...device, ...declared], bitstream };
  const broken = [...checkDecodes(decode, frames), ...wrongShape, ...sequence];
  const causes = illegal.filter(({ kind }) => !ECHOES_OF_DAMAGE.includes(kind));
  if (broken.length > 0) return { findings: [...device, ...broken, ...causes], bitstream };

  const whole = { bitstream, coded, frames, syntax, messages: trace.messages, metrics: metricsOf(frames, coded, rate) };
  const pictures = await pictureFindings(context, job, whole);
  // A setting that was ignored comes before what it does to the headers.
  const asked = (await check?.(whole)) ?? [];
  return { findings: [...device, ...pictures, ...asked, ...declared], bitstream, whole };
}

export async function roundTrip(context: CaseContext, job: EncodeJob, check?: Check): Promise<RoundTrip> {
  return judge(context, job, await encode(context, job), check);
}

export function attachStream(context: CaseContext, { bitstream }: RoundTrip, prefix = ''): void {
  if (bitstream)
    context.attach(
      `${prefix}${path.basename(bitstream.file)}`,
      'application/octet-stream',
      fs.readFileSync(bitstream.file),
    );
}
