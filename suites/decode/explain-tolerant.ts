import { extentText, type FrameSequence } from '../../src/checks/explain/frames.ts';
import { type Attach, attachPictures, attachTimeline } from '../../src/checks/explain/images.ts';
import { framesOf } from '../../src/checks/explain/observed.ts';
import { diagnosePictures } from '../../src/checks/explain/pictures.ts';
import { pairOf } from '../../src/checks/explain/pixels/pair.ts';
import { alignFrames } from '../../src/checks/sequence.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Picture } from '../../src/model/picture.ts';
import { isSameShape } from '../../src/model/picture.ts';
import type { Trace } from '../../src/model/trace.ts';

/** How many frames ahead a wrong frame is looked for among the expected ones. */
const REACH = 3;

/**
 * For codecs that are not bit-exact, where hashes say nothing. The trace was measured against the expected frames,
 * and the first of the check's findings gives the frame and, as `expected`, the tolerance.
 */
export async function explainWithin(
  expected: FrameSequence,
  actual: FrameSequence,
  trace: Trace,
  findings: Finding[],
  attach?: Attach,
): Promise<Finding[]> {
  const [first, ...others] = findings;
  const wantedCount = expected.keys.length;
  const foundCount = actual.keys.length;
  const frame = first?.frame;
  if (frame === undefined || frame >= Math.min(wantedCount, foundCount)) return findings;
  const tolerance = Number(first?.kind === 'pixels-differ' ? first.expected : 0);
  const isRight = framesOf(trace).map(({ against }) => against?.planes?.every(({ maxError }) => maxError <= tolerance));
  const stretches = alignFrames(
    expected.keys.map((_, index) => `${index}`),
    isRight.map((right, index) => (right ? `${index}` : 'wrong')),
  );
  if (attach) attachTimeline(attach, stretches);

  const later = Array.from({ length: REACH }, (_, index) => frame + index + 1);
  const wanted = await expected.pictures(
    [frame, frame - 1, ...later].filter((index) => index >= 0 && index < wantedCount),
  );
  const found = await actual.pictures([frame, frame + 1].filter((index) => index < foundCount));
  const right = wanted.get(frame);
  const wrong = found.get(frame);
  if (!right || !wrong) return findings;
  if (attach) attachPictures(attach, right, wrong, tolerance);

  const isNear = (one?: Picture, other?: Picture): boolean =>
    !!one && !!other && isSameShape(one, other) && pairOf(one, other, tolerance).damaged.length === 0;
  const source = [frame - 1, ...later].find((index) => isNear(wanted.get(index), wrong));
  const isRepeat =
    source === frame - 1 || (source === frame + 1 && foundCount >= wantedCount && isNear(wrong, found.get(frame + 1)));
  const kind = isRepeat
    ? 'frames-duplicated'
    : foundCount < wantedCount
      ? 'frames-dropped'
      : isNear(right, found.get(frame + 1))
        ? 'frames-reordered'
        : undefined;
  if (source !== undefined && kind) {
    const message = `frame ${frame} of the output shows expected frame ${source}; ${foundCount} frames came out and ${wantedCount} were expected`;
    return [{ kind, message, frame }];
  }
  const notes = [`the tolerance is ${tolerance}`, ...extentText(stretches, foundCount)];
  const named = diagnosePictures(right, wrong, { frame, tolerance });
  return named.length > 0
    ? [...named.map((one) => ({ ...one, message: [one.message, ...notes].join('; ') })), ...others]
    : findings;
}
