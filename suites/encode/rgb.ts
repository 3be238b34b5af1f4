// RGB input. The encoder may choose how to convert it, and must then say so: a player has to get the colours back.

import type { CaseContext } from '../../src/engine/case-context.ts';
import { codedFramesOf } from '../../src/media/coded-stream.ts';
import type { ColourMatrix } from '../../src/model/composition.ts';
import type { Description } from '../../src/model/description.ts';
import type { Finding } from '../../src/model/finding.ts';
import { type Picture, samplingOf } from '../../src/model/picture.ts';
import type { Outcome } from '../../src/model/result.ts';
import { driverOf } from '../../src/model/target.ts';
import { type Trace, trackOf } from '../../src/model/trace.ts';
import { encodedTrack } from '../../src/plans/encode/encode.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { whyCannotProcess, whyCannotScale } from '../../src/targets/support/processing.ts';
import { checkConversion, converted, type Encoding, rgbPicture } from './checks/rgb.ts';
import { showing, withRequest } from './jobs.ts';
import { outcomeOf } from './outcomes.ts';
import { decodeStream, picturesFrom, writeStream } from './reference.ts';
import { type EncodeJob, encode, judge } from './round-trip.ts';

/** By the code points of ITU-T H.273. */
const MATRICES: Readonly<Record<number, ColourMatrix>> = { 1: 'bt709', 5: 'bt601', 6: 'bt601', 9: 'bt2020' };
/** What a converter is asked for. */
const ASKED: Encoding = { matrix: 'bt709', range: 'limited' };

function requireConverter({ target, options }: CaseContext, { request }: EncodeJob): void {
  const processing = driverOf(target)?.processing;
  const lacksMatrix = processing && !processing.outputMatrices.includes(ASKED.matrix);
  const refusal =
    whyCannotScale(target) ??
    (processing && whyCannotProcess(processing, 'RGBX', request.shape)) ??
    (lacksMatrix ? 'the driver does not convert to BT.709' : undefined);
  if (refusal && !options.tryUnsupported) throw new Unsupported(refusal);
}

/** Undefined if the encode gave no 8-bit picture of the right size, which `judge` then reports. */
async function firstFrameOf(
  context: CaseContext,
  { request, rate }: EncodeJob,
  trace: Trace,
): Promise<{ picture: Picture; description: Description } | undefined> {
  const coded = trace.ending === 'complete' ? codedFramesOf(encodedTrack(trace).packets) : [];
  if (coded.length === 0) return undefined;
  const bitstream = writeStream(context, request.codec, coded.slice(0, 1), request.shape, rate);
  let description: Description | undefined;
  const [picture] = await picturesFrom(async (exchange) => {
    const decode = await decodeStream(context, bitstream, { send: true, description: true }, exchange);
    description = trackOf(decode).frames[0]?.description;
  });
  if (picture?.width !== request.shape.width || picture.height !== request.shape.height) return undefined;
  return description && samplingOf(picture.format).depth === 8 ? { picture, description } : undefined;
}

export async function testRgb(context: CaseContext, job: EncodeJob, isConverted: boolean): Promise<Outcome> {
  if (isConverted) requireConverter(context, job);
  const { shape } = job.request;
  const pictures = job.shapes.map((_, index) => rgbPicture(shape, index));
  const fed = showing(job, pictures, { convertsRgb: isConverted });
  const trace = await encode(context, isConverted ? fed : withRequest(fed, { shape: { ...shape, format: 'gbrp' } }));
  const first = await firstFrameOf(context, job, trace);

  const format = first && !isConverted ? first.picture.format : shape.format;
  const { matrix: code, range = 'limited' } = first?.description ?? {};
  const matrix = code === undefined ? undefined : MATRICES[code];
  const encoding = { matrix: matrix ?? ASKED.matrix, range };
  const expected = pictures.map((picture) => converted(picture, format, encoding));
  const shapes = job.shapes.map((one) => ({ ...one, format }));
  const trip = await judge(context, { ...fed, shapes, source: { kind: 'pictures', pictures: expected } }, trace);
  if (!first || !trip.whole) return outcomeOf(context, trip);

  // Whether an encoder passes on what a converter tells it is the matter of the colour cases.
  const isDescribed = matrix !== undefined || samplingOf(format).rgb || (isConverted && code === undefined);
  const stated = code === undefined ? 'no matrix' : `the matrix ${code}`;
  const causes: Finding[] = isDescribed
    ? checkConversion(rgbPicture(shape, 0), first.picture, encoding)
    : [{ kind: 'colour-description-wrong', message: `the RGB became ${format}, and the stream states ${stated}` }];
  return outcomeOf(context, { ...trip, findings: [...causes, ...trip.findings] });
}
