import type { Codec } from '../model/codec.ts';
import type { CaseContext, TargetEngine } from './case-context.ts';

/** The first of a codec's reference decoders that is FFmpeg's. */
export function ffmpegReference(context: CaseContext, codec: Codec): TargetEngine | undefined {
  return context.references(codec).find(({ target }) => target.framework === 'ffmpeg');
}
