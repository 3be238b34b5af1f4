// The failing case's stream: its coded pictures, and the frames that it rightly gives.
import path from 'node:path';
import { inputOf } from '../../../suites/decode/input.ts';
import { errorsOf } from '../../checks/ending.ts';
import { framesOf, methodsOf } from '../../checks/explain/observed.ts';
import { checkChecksums, checkMd5 } from '../../checks/frames.ts';
import type { CaseContext, TargetEngine } from '../../engine/case-context.ts';
import { ffmpegReference } from '../../engine/ffmpeg-reference.ts';
import { bareClipOf } from '../../engine/streams/bare.ts';
import { headersIfReadable, WHOLE_STREAM_TIMEOUT_MS } from '../../engine/streams/headers.ts';
import { plainFormOf } from '../../media/coded-stream.ts';
import { readHead, recognise } from '../../media/container.ts';
import { asBuffer } from '../../media/nal.ts';
import { temporalUnitsOf } from '../../media/temporal-units.ts';
import type { DecodeCase } from '../../model/case.ts';
import { CODECS } from '../../model/codec.ts';
import type { Observation } from '../../model/plan.ts';
import type { Bitstream } from '../../model/stream.ts';
import { type Trace, trackOf } from '../../model/trace.ts';
import { avInputOf, planDecode } from '../../plans/decode/decode.ts';
import { SECOND_OPINIONS } from '../../plans/decode/decoders.ts';
import { InputError, messageOf } from '../../system/errors.ts';
import { type CodedPicture, codedPicturesOf } from './pictures.ts';
import type { CodedStream } from './splice.ts';

export interface Original extends CodedStream {
  /** The case's own file. */
  file: string;
  /** For a clip of it, with the dot. */
  extension: string;
  /** A software decoder that gives the case's answer. */
  reference: TargetEngine;
  /** The reference's decode of the whole stream. */
  trace: Trace;
}

export function decodeWith({ target, engine }: TargetEngine, stream: Bitstream, observe: Observation): Promise<Trace> {
  return engine.run(planDecode(target, stream, observe), { timeoutMs: WHOLE_STREAM_TIMEOUT_MS });
}

/** Undefined for a decode that reports nothing wrong. */
export function whyUnclean(trace: Trace): string | undefined {
  const frames = framesOf(trace);
  if (trace.ending !== 'complete' || errorsOf(trace).length > 0) return errorsOf(trace)[0]?.text ?? 'it did not finish';
  if (frames.length === 0) return 'it gives no frame';
  return frames.some(({ corrupt }) => corrupt) ? 'it marks a frame as corrupt' : undefined;
}

/** FFmpeg comes before GStreamer, since it says most about missing references. */
function decodersFor(context: CaseContext, { codec }: Bitstream): TargetEngine[] {
  const references = context.references(codec);
  const isGstreamer = ({ target }: TargetEngine): number => Number(target.framework === 'gstreamer');
  const gstreamer = references.find(isGstreamer);
  const element = gstreamer?.target.offers[SECOND_OPINIONS.find((row) => row.codec === codec)?.name ?? ''];
  const others = references.toSorted((a, b) => isGstreamer(a) - isGstreamer(b));
  if (!gstreamer || !element) return others;
  return [...others, { ...gstreamer, target: { ...gstreamer.target, id: element, decoders: { [codec]: element } } }];
}

/** The decoder's frames if they are the case's answer, or else why they are not. */
async function rightDecode(decoder: TargetEngine, clip: DecodeCase, bare: Bitstream): Promise<Trace | string> {
  const { expectation, format } = clip;
  const checksum = expectation.kind === 'frame-checksums' ? methodsOf(expectation) : undefined;
  const isAnswer = (trace: Trace): boolean => {
    if (expectation.kind === 'md5') return checkMd5(trackOf(trace), expectation.md5).length === 0;
    return expectation.kind !== 'frame-checksums' || checkChecksums(trackOf(trace), expectation).length === 0;
  };
  const trace = await decodeWith(decoder, bare, { md5: true, checksum });
  const flaw = whyUnclean(trace);
  if (flaw) return flaw;
  if (isAnswer(trace)) return trace;
  // A suite may publish its answer in a wider format than the stream's own. A reduced clip is judged in its own.
  const isOtherFormat = format !== undefined && framesOf(trace).some((frame) => frame.format !== format);
  const conformed = isOtherFormat && (await decodeWith(decoder, bare, { md5: true, checksum, conformTo: format }));
  return conformed && isAnswer(conformed) ? trace : 'it gives other frames';
}

async function findReference(
  context: CaseContext,
  clip: DecodeCase,
  bare: Bitstream,
): Promise<Pick<Original, 'reference' | 'trace'>> {
  const reasons: string[] = [];
  for (const reference of decodersFor(context, bare)) {
    const trace = await rightDecode(reference, clip, bare).catch(messageOf);
    if (typeof trace !== 'string') return { reference, trace };
    reasons.push(`\n  ${reference.target.id}: ${trace.split('\n')[0]}`);
  }
  throw new InputError(
    `${clip.input}: no software decoder gives this case's answer, so nothing could vouch for a shorter clip${reasons.join('')}`,
  );
}

async function readPictures({ target, engine }: TargetEngine, stream: Bitstream): Promise<CodedPicture[]> {
  const input = avInputOf(target, stream);
  const trace = await engine.run(
    {
      framework: 'ffmpeg',
      input: { ...input, decoderOptions: { ...input.decoderOptions, skip_frame: 'all' } },
      packets: true,
      observe: { skipPixels: true, packetData: true },
    },
    { timeoutMs: WHOLE_STREAM_TIMEOUT_MS },
  );
  const packets = trackOf(trace).packets.flatMap(({ data, keyframe }) => (data ? { data, keyframe } : []));
  const pictures = await codedPicturesOf(stream.codec, packets, (fields) => headersIfReadable(engine, stream, fields));
  if (stream.container !== 'obu-annexb') return pictures;
  // libavformat has converted the packets, and a decoder of this form may read no other.
  return temporalUnitsOf(stream.file).map((unit, index) => ({
    mayBeDropped: false,
    ...pictures[index],
    data: asBuffer(unit),
    asFirst: undefined,
  }));
}

/** An outside command may go by a file's name, so a clip in the form of the original is named like it. */
function extensionOf(file: string, plain: Bitstream): string {
  const own = path.extname(file);
  if (recognise(readHead(file))?.container === plain.container && /^\.\w+$/.test(own)) return own;
  return plain.codec === 'mpeg2' ? '.m2v' : `.${plainFormOf(plain.codec).extension}`;
}

export async function readOriginal(context: CaseContext, testCase: DecodeCase): Promise<Original> {
  const { clip, bare } = await inputOf(testCase, context);
  const { codec } = bare;
  const demuxer = ffmpegReference(context, codec);
  if (!demuxer)
    throw new InputError(`cutting a stream needs an FFmpeg that reads ${CODECS[codec].label}, on the system stack`);
  const found = await findReference(context, clip, bare);
  const plain = (await bareClipOf(context.oracle, bare)).bare;
  const pictures = await readPictures(demuxer, plain);
  const extension = extensionOf(testCase.input, plain);
  return { ...found, file: testCase.input, codec, container: plain.container, extension, pictures };
}
