// The built-in cases: each clip of the corpus with what it states, and some again with another way of decoding them.
import type { DecodeCase } from '../../src/model/case.ts';
import type { Description } from '../../src/model/description.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';

export type DecodeUse =
  /** No frame is read until the last has been decoded. */
  | { kind: 'held' }
  /** The decoder is asked for low delay, and may hold back only so many frames. */
  | { kind: 'low-delay'; reorderDepth: number };

/** A vector from elsewhere has neither: its pass means its published hash, and no more. */
export interface BuiltInCase extends DecodeCase {
  stated?: Description;
  use?: DecodeUse;
}

const WIDE = { aspectRatio: { num: 40, den: 33 } };
const ODD_COLOURS = { matrix: 1, primaries: 5, transfer: 4 };
const HDR10: Description = {
  range: 'limited',
  matrix: 9,
  primaries: 9,
  transfer: 16,
  chromaSiting: 'topleft',
  masteringDisplay: [0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329, 1000, 0.005],
  lightLevel: [900, 350],
};

const USUAL: Description = { aspectRatio: { num: 1, den: 1 }, fieldOrder: 'progressive' };

/** By clip, what it states beyond the usual. */
const STATED: Readonly<Record<string, Description>> = {
  'h264-described': { ...WIDE, ...ODD_COLOURS, range: 'full', chromaSiting: 'center' },
  'h264-hdr10': HDR10,
  'h264-interlaced': { fieldOrder: 'top-first' },
  'h264-bottom-first': { fieldOrder: 'bottom-first' },
  'h265-described': { ...WIDE, ...ODD_COLOURS, range: 'full', chromaSiting: 'center' },
  'h265-hdr10': HDR10,
  'vp9-described': { matrix: 1, range: 'full' },
  'av1-described': { ...ODD_COLOURS, range: 'full', chromaSiting: 'topleft' },
  'av1-hdr10': HDR10,
  'mpeg2-described': { aspectRatio: { num: 3, den: 4 }, ...ODD_COLOURS },
  'mpeg2-interlaced': { fieldOrder: 'top-first' },
  'mpeg2-bottom-first': { fieldOrder: 'bottom-first' },
  'jpeg-described': WIDE,
};

const HELD: DecodeUse = { kind: 'held' };
const lowDelay = (reorderDepth: number): DecodeUse => ({ kind: 'low-delay', reorderDepth });

/** By clip. Each is a further case, whose id ends in its kind. */
const USES: Readonly<Record<string, DecodeUse[]>> = {
  'h264-baseline': [lowDelay(0)],
  'h264-b-frames': [lowDelay(2), HELD],
  'h265-p-frames': [lowDelay(0)],
  'h265-b-frames': [lowDelay(2), HELD],
  'vp8-inter': [lowDelay(0), HELD],
  'vp9-inter': [lowDelay(0), HELD],
  'av1-inter': [lowDelay(0), HELD],
  'mpeg2-b-frames': [HELD],
};

export function builtInCases(): BuiltInCase[] {
  return corpusCases().flatMap((clip) => {
    const name = clip.id.slice(clip.id.lastIndexOf('/') + 1);
    const plain = { ...clip, stated: { ...USUAL, ...STATED[name] } };
    return [plain, ...(USES[name] ?? []).map((use) => ({ ...plain, id: `${clip.id}-${use.kind}`, use }))];
  });
}
