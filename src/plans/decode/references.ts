import type { Codec } from '../../model/codec.ts';
import type { Target } from '../../model/target.ts';
import { decoderOf } from './decoders.ts';

const LIBJPEG = 'libjpeg';

/** Whose code decodes a codec on a software target. */
export function libraryOf(target: Target, codec: Codec): string | undefined {
  return target.id === LIBJPEG && !target.command ? LIBJPEG : decoderOf(target, codec)?.library;
}

/** The software decoders of a codec, those that share no code with the target first. */
export function referencesFor(codec: Codec, target: Target, software: readonly Target[]): Target[] {
  // FFmpeg first among equals: it applies every crop, and its plans report damage.
  const candidates = software
    .filter((candidate) => decoderOf(candidate, codec))
    .sort((a, b) => Number(b.framework === 'ffmpeg') - Number(a.framework === 'ffmpeg'));
  const stack = software[0]?.stack;
  if (codec === 'jpeg' && stack)
    candidates.unshift({ id: LIBJPEG, api: 'software', framework: 'command', stack, versions: {}, offers: {} });
  const sharesCode = (candidate: Target): number => Number(libraryOf(candidate, codec) === libraryOf(target, codec));
  return candidates.sort((a, b) => sharesCode(a) - sharesCode(b));
}
