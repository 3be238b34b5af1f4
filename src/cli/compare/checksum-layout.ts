// In which layout the frames behind a checksum file were hashed. Most such files do not say.

import type { ChecksumMethod, Checksums } from '../../model/case.ts';
import type { Track } from '../../model/trace.ts';
import { InputError } from '../../system/errors.ts';

export type ChecksumLayout = ChecksumMethod['layout'];

export const LAYOUT_NAMES: Readonly<Record<ChecksumLayout, string>> = { planar: 'planar', nv12: 'semi-planar' };
const LAYOUTS: readonly ChecksumLayout[] = ['planar', 'nv12'];

export function layoutNamed(name: string | undefined): ChecksumLayout | undefined {
  return LAYOUTS.find((layout) => LAYOUT_NAMES[layout] === name);
}

/** `allowed` may give a pass, planar first. `others` only explain a failure. */
export function layoutsOf(
  file: string,
  list: Checksums,
  stated: ChecksumLayout | undefined,
): { allowed: ChecksumLayout[]; others: ChecksumLayout[] } {
  const possible = LAYOUTS.filter((layout) => list.kind === 'md5' || list.layouts.includes(layout));
  if (stated && !possible.includes(stated))
    throw new InputError(`${file}: checksums in its format are never ${LAYOUT_NAMES[stated]}`);
  const allowed = stated ? [stated] : possible;
  return { allowed, others: LAYOUTS.filter((layout) => !allowed.includes(layout)) };
}

/** The checksum that is, or may be, of all frames together. */
export function wholeMd5Of(list: Checksums): string | undefined {
  if (list.kind === 'md5') return list.md5;
  return list.orWholeStream ? list.checksums[0] : undefined;
}

/** Those in which every frame matches. The track's frames have a checksum for each of `tried`, in that order. */
export function matchingLayouts(list: Checksums, track: Track, tried: readonly ChecksumLayout[]): ChecksumLayout[] {
  const whole = wholeMd5Of(list);
  return tried.filter((layout, column) => {
    if (whole !== undefined && whole === (layout === 'planar' ? track.md5 : track.semiPlanarMd5)) return true;
    if (list.kind === 'md5' || list.checksums.length !== track.frames.length) return false;
    return track.frames.every(({ checksum }, frame) => checksum?.split(' ')[column] === list.checksums[frame]);
  });
}
