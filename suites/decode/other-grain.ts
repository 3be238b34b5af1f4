// AV1 lets a decoder make its own film grain, if that looks the same (clause 7.2), and some GPUs do. A third-party
// vector is still held to its published hash, so this is for the built-in corpus alone.
import { errorsOf } from '../../src/checks/ending.ts';
import { framesOf, withoutGrain } from '../../src/checks/explain/observed.ts';
import { hasLikeGrain } from '../../src/checks/explain/pixels/grain.ts';
import { outputHashOf } from '../../src/checks/output-hash.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { collectPictures } from '../../src/engine/collect.ts';
import { ffmpegReference } from '../../src/engine/ffmpeg-reference.ts';
import { describeStream } from '../../src/engine/streams/describe.ts';
import type { DecodeCase } from '../../src/model/case.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import type { Mismatch } from './explain.ts';

/** Whether a decode that missed its MD5 differs from the right one only in which grain it has. */
export async function differsOnlyInGrain(
  context: CaseContext,
  clip: DecodeCase,
  bitstream: Bitstream,
  { trace, planFor }: Pick<Mismatch, 'trace' | 'planFor'>,
): Promise<boolean> {
  const { origin, expectation, format: conformTo } = clip;
  if (origin || bitstream.codec !== 'av1' || expectation.kind !== 'md5') return false;
  if (trace.ending !== 'complete' || errorsOf(trace).length > 0) return false;
  const reference = ffmpegReference(context, 'av1');
  if (!reference || !(await describeStream(context.oracle, bitstream)).filmGrain) return false;

  const plan = planDecode(reference.target, bitstream, { send: true, md5: true, conformTo });
  const expected = await collectPictures(reference.engine, plan);
  const grainFree = await collectPictures(reference.engine, withoutGrain(plan));
  const actual = await collectPictures(context.engine, planFor({ send: true }));
  const isSameAgain = outputHashOf([actual.trace]) === outputHashOf([trace]);
  if (expected.trace.tracks.out?.md5 !== expectation.md5 || !isSameAgain) return false;
  return (
    framesOf(trace).length === expected.pictures.length &&
    expected.pictures.every((picture, index) => {
      const found = actual.pictures[index];
      const clean = grainFree.pictures[index];
      return found !== undefined && clean !== undefined && hasLikeGrain(picture, found, clean);
    })
  );
}
