// From a case to the encode that it asks for.

import path from 'node:path';
import { errorFindings } from '../../src/checks/ending.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { CODECS } from '../../src/model/codec.ts';
import { type Picture, pictureBytes, planeLayouts, type Shape, samplingOf } from '../../src/model/picture.ts';
import type { GeneratedSource, PictureSource } from '../../src/model/plan.ts';
import { trackOf } from '../../src/model/trace.ts';
import { fitted, planEncode, sizeAtLimit } from '../../src/plans/encode/encode.ts';
import type { EncodeRequest, FedPictures } from '../../src/plans/encode/request.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { InputError } from '../../src/system/errors.ts';
import { whyCannotScale } from '../../src/targets/support/processing.ts';
import { whyUnsupported } from '../../src/targets/support/support.ts';
import { cardPictures } from './card.ts';
import type { EncodeCase, Footage, OwnFootage } from './case.ts';
import { floorsOf } from './limits.ts';
import { referenceFor } from './reference.ts';
import type { EncodeJob } from './round-trip.ts';

/** Fine enough that a transcode's first generation adds nothing to its error. */
const FIRST_GENERATION_QP = 8;

async function lengthOf(context: CaseContext, { file, shape }: Exclude<Footage, OwnFootage>): Promise<number> {
  const source: PictureSource = { kind: 'file', file };
  const { frames } = trackOf(await context.oracle.run({ framework: 'none', source, observe: { skipPixels: true } }));
  if (frames.length === 0) throw new InputError(`${file}: has no frames`);
  const other = frames.findIndex(
    (one) => one.width !== shape.width || one.height !== shape.height || one.format !== shape.format,
  );
  if (other >= 0) throw new InputError(`${file}: frame ${other} has another size or format than the first`);
  return frames.length;
}

function requireCodable({ codec }: EncodeCase, { width, height, format }: Shape): void {
  const { shiftX, shiftY } = samplingOf(format);
  if (CODECS[codec].cropsInChromaSamples && (width % 2 ** shiftX > 0 || height % 2 ** shiftY > 0))
    throw new Unsupported(`${CODECS[codec].label} has no way to signal ${width}x${height} in ${format}`);
}

function footageOn({ target }: CaseContext, { footage, settings }: EncodeCase): Footage {
  if (!('source' in footage) || footage.keepsSize) return footage;
  if (footage.sizeLimit)
    return { ...footage, source: { ...footage.source, ...sizeAtLimit(target, settings, footage.sizeLimit) } };
  return { ...footage, source: fitted(target, settings, footage.source) };
}

function sourceOf(footage: Footage, shape: Shape): PictureSource {
  if (!('source' in footage)) return { kind: 'file', file: footage.file };
  if (!footage.isCard) return footage.source;
  return { kind: 'pictures', pictures: cardPictures(shape, footage.frames) };
}

export async function jobOf(testCase: EncodeCase, context: CaseContext): Promise<EncodeJob> {
  const footage = footageOn(context, testCase);
  const isOwnFootage = 'source' in footage;
  const own = isOwnFootage ? footage : undefined;
  const { width, height, format } = isOwnFootage ? footage.source : footage.shape;
  const shape = { width, height, format };
  const source = sourceOf(footage, shape);
  const frames = isOwnFootage ? footage.frames : await lengthOf(context, footage);
  requireCodable(testCase, shape);
  const { rate } = footage;
  const input = { kind: 'pictures', source, rate, frames, colour: own?.colour, aspectRatio: own?.aspectRatio } as const;
  return {
    request: { ...testCase.settings, shape, input },
    source,
    isStamped: source.kind === 'generated',
    isOwnFootage,
    shapes: Array(frames).fill(shape),
    rate,
    floors: floorsOf(testCase, context.options.tolerances),
  };
}

export function withRequest(job: EncodeJob, changes: Partial<EncodeRequest>): EncodeJob {
  return { ...job, request: { ...job.request, ...changes } };
}

export function generatedOf({ source }: EncodeJob): GeneratedSource {
  if (source.kind !== 'generated') throw new Error('the case needs generated footage');
  return source;
}

export function picturesOf(context: CaseContext, sources: readonly GeneratedSource[]): Promise<Picture[]> {
  return Promise.all(sources.map((source, index) => context.oracle.call('generate', { source, index })));
}

/** The job with these pictures in place of its own. They are shown in turn, and over again. */
export function showing(job: EncodeJob, pictures: Picture[], changes: Partial<FedPictures> = {}): EncodeJob {
  const source: PictureSource = { kind: 'pictures', pictures };
  const input = { kind: 'pictures', source, rate: job.rate, frames: job.shapes.length, ...changes } as const;
  return { ...withRequest(job, { input }), source, isStamped: false };
}

/** The job's length at each size in turn. */
export async function resizing(
  job: EncodeJob,
  context: CaseContext,
  sizes: readonly [number, number][],
): Promise<EncodeJob> {
  const wanted = sizes.map(([width, height]) => ({ ...generatedOf(job), width, height }));
  const sources = wanted.flatMap((one) => job.shapes.map(() => fitted(context.target, job.request, one)));
  const { rate } = job;
  const frames = sources.map((source, index) => ({ source, pts: BigInt(index), duration: 1n }));
  const input = {
    kind: 'pictures',
    source: job.source,
    rate,
    frames,
    timeBase: { num: rate.den, den: rate.num },
  } as const;
  const source: PictureSource = { kind: 'pictures', pictures: await picturesOf(context, sources) };
  return { ...withRequest(job, { input, shape: sources[0] }), source, shapes: sources };
}

/** Each sample is the mean of four. For 8-bit pictures whose planes have even sides. */
function halved(picture: Picture): Picture {
  const shape = { width: picture.width / 2, height: picture.height / 2, format: picture.format };
  const data = new Uint8Array(pictureBytes(shape));
  let next = 0;
  for (const { offsetBytes, width, height } of planeLayouts(picture)) {
    const at = (x: number, y: number): number => picture.data[offsetBytes + y * width + x] ?? 0;
    for (let y = 0; y < height; y += 2)
      for (let x = 0; x < width; x += 2)
        data[next++] = (at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1) + 2) >> 2;
  }
  return { ...shape, data };
}

/** The job's pictures reach the encoder through the target's own H.264 decoder, and its scaler. */
export async function transcoding(job: EncodeJob, context: CaseContext, scale: boolean): Promise<EncodeJob> {
  const factor = scale ? 2 : 1;
  const source = generatedOf(job);
  const original = { ...source, width: factor * source.width, height: factor * source.height };
  const shape = { width: original.width, height: original.height, format: original.format };
  const input = { kind: 'pictures', source: original, rate: job.rate, frames: job.shapes.length } as const;
  const codec = 'h264';
  const profile = 'High';
  const bitstream = { file: path.join(context.scratch(), 'source.mp4'), container: 'mp4', codec } as const;
  const facts = { profile, level: null, shapes: [shape], frameCount: job.shapes.length, frameRate: job.rate };
  const refusal =
    whyUnsupported(context.target, { ...bitstream, ...facts, interlaced: false, filmGrain: false }) ??
    (scale ? whyCannotScale(context.target) : undefined);
  if (refusal && !context.options.tryUnsupported) throw new Unsupported(refusal);

  const { target, engine } = referenceFor(context, codec);
  const output = { file: bitstream.file, container: bitstream.container };
  const rate = { mode: 'cqp', qp: FIRST_GENERATION_QP } as const;
  const made = await engine.run(planEncode(target, { codec, profile, rate, bFrames: 2, shape, input, output }));
  const [error] = errorFindings(made);
  if (error) throw new Error(`cannot make the stream to transcode: ${error.message}`);

  const decoding = withRequest(job, { input: { kind: 'file', bitstream, scale } });
  if (!scale) return decoding;
  const originals = await picturesOf(
    context,
    job.shapes.map(() => original),
  );
  return {
    ...decoding,
    source: { kind: 'pictures', pictures: originals.map(halved) },
    floors: { worstPsnr: context.options.tolerances.encodeScaledPsnr },
  };
}
