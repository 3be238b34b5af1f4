// Before the keyframe a decoder may report errors, and drop, repeat or conceal frames. From it on, it may do none of that.
import { endingFindings } from '../../src/checks/ending.ts';
import { keyOf } from '../../src/checks/explain/frames.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { FrameRecord, Trace } from '../../src/model/trace.ts';

function isSamePicture(a: FrameRecord | undefined, b: FrameRecord): boolean {
  return a !== undefined && keyOf(a) === keyOf(b);
}

/** An error that ends the stream is no recovery, whatever came out before it. */
export function checkEnding(trace: Trace): Finding[] {
  return endingFindings(trace, 'decoder-error').map((finding) => ({
    ...finding,
    message: `the damage ended the stream: ${finding.message}`,
  }));
}

/** The output must end with the frames of `sound`, the undamaged clip, from `firstExact` on. Frames go by its numbers. */
export function checkRecovery(
  frames: readonly FrameRecord[],
  sound: readonly FrameRecord[],
  firstExact: number,
): Finding[] {
  const due = sound.slice(firstExact);
  if (due.length === 0 || due.some(({ hashes }) => hashes.length === 0))
    throw new Error(`there are no frames from ${firstExact} on to hold the output against`);
  const last = frames.slice(-due.length);
  if (due.every((wanted, index) => isSamePicture(last[index], wanted))) {
    const flagged = last.findIndex(({ corrupt }) => corrupt);
    const frame = firstExact + flagged;
    const message = `frame ${frame} is right again, and is still flagged as corrupt`;
    return flagged < 0 ? [] : [{ kind: 'flagged-corrupt', message, frame }];
  }
  const absent = due.flatMap((wanted, index) =>
    frames.some((frame) => isSamePicture(frame, wanted)) ? [] : firstExact + index,
  );
  const span = `${due.length} frames from the keyframe (frame ${firstExact}) on`;
  const [frame] = absent;
  const message =
    frame === undefined
      ? `the ${span} are all right, but out of order, repeated or mixed with others`
      : `${absent.length} of the ${span} are wrong or missing, starting with frame ${frame}`;
  return [{ kind: 'not-recovered', message: `${message}; ${frames.length} came out in all`, frame }];
}
