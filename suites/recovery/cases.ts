// Each clip of the corpus that has a second keyframe, with each kind of damage before it.
import type { Case, DecodeExpectation } from '../../src/model/case.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { PixelFormat } from '../../src/model/picture.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { DAMAGES, type Damage } from './damage.ts';

interface Layout {
  /** The second keyframe, counted in coding order. */
  keyframe: number;
  /** The same picture, counted in display order. It comes later where pictures that lead it refer to the group before. */
  firstExact: number;
}

export interface RecoveryCase extends Case, Layout {
  /** The undamaged clip, and its answer. */
  input: string;
  codec: Codec;
  format?: PixelFormat;
  expectation: DecodeExpectation;
  damage: Damage;
}

const closedAt = (keyframe: number): Layout => ({ keyframe, firstExact: keyframe });

/** JPEG has nothing to recover from: each picture stands alone. */
const CLIPS: Readonly<Record<string, Layout>> = {
  'h264-baseline': closedAt(15),
  'h264-b-frames': closedAt(15),
  'h265-b-frames': closedAt(15),
  'h266-b-frames': closedAt(16),
  'vp8-inter': closedAt(15),
  'vp9-inter': closedAt(15),
  'av1-keyframes': closedAt(15),
  'mpeg2-b-frames': { keyframe: 4, firstExact: 6 },
};

export function recoveryCases(): RecoveryCase[] {
  const corpus = corpusCases();
  return Object.entries(CLIPS).flatMap(([name, layout]) => {
    const clip = corpus.find(({ id }) => id === `decode/builtin/${name}`);
    if (!clip?.codec) throw new Error(`the corpus has no clip ${name}`);
    const { input, codec, profile, format, expectation } = clip;
    const shared = { input, codec, profile, format, expectation, ...layout };
    return (Object.keys(DAMAGES) as Damage[]).map((damage) => ({
      id: `recovery/${name}/${damage}`,
      ...shared,
      damage,
    }));
  });
}
