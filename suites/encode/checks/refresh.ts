// Whether intra refresh does what it is for: a decoder that has lost the picture gets it back, a part at a time.
import type { Finding } from '../../../src/model/finding.ts';
import { sizeText } from '../../../src/model/picture.ts';
import type { FrameRecord } from '../../../src/model/trace.ts';

export interface RefreshLimits {
  /** In levels, RMS, of any 16x16 samples of the last frame's luma. */
  block: number;
  /** Of the damage, the most that one frame may mend. */
  stepPercent: number;
}

/** `frames` are of a still picture, decoded after a wrong first frame and measured against their source. */
export function checkHealing(frames: readonly FrameRecord[], period: number, limits: RefreshLimits): Finding[] {
  const kind = 'intra-refresh-wrong';
  const last = frames.length - 1;
  const worst = frames[last]?.against?.profiles?.[0]?.block;
  if (!worst) throw new Error('the last frame was not measured against its source');
  if (worst.rms > limits.block) {
    const place = `the ${sizeText(worst)} region at (${worst.x},${worst.y})`;
    const when = `${last} frames after the picture was lost, with a refresh every ${period}`;
    const message = `${when}, ${place} is still off by ${worst.rms.toFixed(1)} levels (RMS); the limit is ${limits.block}`;
    return [{ kind, message, frame: last, plane: 'y', expected: limits.block, actual: Number(worst.rms.toFixed(1)) }];
  }
  const errors = frames.map(({ against }) => against?.planes?.[0]?.squaredError ?? 0);
  const [damage = 1] = errors;
  const mended = errors.map((error, frame) => Math.round((100 * ((errors[frame - 1] ?? error) - error)) / damage));
  const frame = mended.findIndex((percent) => percent > limits.stepPercent);
  if (frame < 0) return [];
  const message = `frame ${frame} mends ${mended[frame]}% of a lost picture at once, and the refresh should take ${period} frames`;
  return [{ kind, message, frame, expected: limits.stepPercent, actual: mended[frame] }];
}
