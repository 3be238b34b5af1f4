// What a target is given to decode, and the answer for just that.
import type { CaseContext } from '../../src/engine/case-context.ts';
import { ffmpegReference } from '../../src/engine/ffmpeg-reference.ts';
import { type BareClip, bareClipOf, showsOtherPictures } from '../../src/engine/streams/bare.ts';
import { bitstreamOf, identifyBitstream } from '../../src/engine/streams/bitstream.ts';
import { readHead, recognise } from '../../src/media/container.ts';
import type { DecodeCase, OwnClip } from '../../src/model/case.ts';
import { CODECS } from '../../src/model/codec.ts';
import { isBare } from '../../src/model/container.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import { InputError } from '../../src/system/errors.ts';
import { settleAnswer } from '../../src/vectors/settle.ts';

export interface CaseInput<Clip extends DecodeCase> {
  clip: Clip;
  bitstream: Bitstream;
  /** The same pictures, as the reference decoders are given them. */
  bare: Bitstream;
}

/** An outside command may read only the clip's own container, so it gets that unless it would see other pictures there. */
function givenTo({ target }: CaseContext, clip: BareClip): Bitstream {
  const isPlain =
    !showsOtherPictures(clip) && !clip.isTurned && !clip.lacksEndCode && clip.original.track === undefined;
  return target.command && isPlain ? clip.original : clip.bare;
}

async function ownInput<Clip extends DecodeCase>(
  clip: Clip,
  own: OwnClip,
  context: CaseContext,
): Promise<CaseInput<Clip>> {
  const original = await identifyBitstream(context.oracle, clip.input, own.track);
  const isTrackNamed = own.track !== undefined;
  const isTrackKnown = isTrackNamed || original.track === undefined;
  const { expectation, codec = original.codec, format } = clip;
  if (codec !== original.codec && isTrackKnown) {
    const { label } = CODECS[original.codec];
    throw new InputError(`${clip.input}: holds ${label}, where ${CODECS[codec].label} is expected`);
  }
  const reference = ffmpegReference(context, original.codec);
  if (!reference) return { clip, bitstream: original, bare: original };
  const inputFrom = (found: BareClip, settled: Partial<DecodeCase>): CaseInput<Clip> => ({
    clip: { ...clip, ...settled },
    bitstream: givenTo(context, found),
    bare: found.bare,
  });
  const found = await bareClipOf(context.oracle, original);
  // A stored answer may be of the file as FFmpeg shows it, and of its first track.
  const hasOneReading = isTrackKnown && !showsOtherPictures(found);
  if (expectation.kind !== 'md5' && expectation.kind !== 'frame-checksums')
    return inputFrom(found, hasOneReading ? {} : { expectation: { kind: 'reference-decode' } });
  if (own.decoders && hasOneReading) return inputFrom(found, {});
  const { clip: chosen, ...settled } = await settleAnswer(reference, {
    clip: original,
    isTrackNamed,
    expectation,
    format,
  });
  return inputFrom(chosen, settled);
}

/** A published vector stays as it is, since its answer is for that file, and its odd start may be its whole point. */
async function publishedInput<Clip extends DecodeCase>(clip: Clip, context: CaseContext): Promise<CaseInput<Clip>> {
  const { input, codec } = clip;
  const bitstream = codec ? bitstreamOf(input, codec) : await identifyBitstream(context.oracle, input);
  if (bitstream.codec !== 'mpeg2' || !ffmpegReference(context, 'mpeg2')) return { clip, bitstream, bare: bitstream };
  const { bare, lacksEndCode } = await bareClipOf(context.oracle, bitstream, true);
  const takesBare = lacksEndCode && (isBare(bitstream.container) || clip.origin !== undefined);
  return { clip, bitstream: takesBare ? bare : bitstream, bare };
}

export async function inputOf<Clip extends DecodeCase>(clip: Clip, context: CaseContext): Promise<CaseInput<Clip>> {
  const { input: file, codec, expectation, own } = clip;
  if (expectation.kind !== 'refusal' || !codec)
    return own ? ownInput(clip, own, context) : publishedInput(clip, context);
  // A stream that is meant to be broken need not look like one.
  const bitstream = { file, codec, container: recognise(readHead(file))?.container ?? CODECS[codec].bareContainer };
  return { clip, bitstream, bare: bitstream };
}
