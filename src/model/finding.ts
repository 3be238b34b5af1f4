import type { FindingKind } from './finding-kinds.ts';
import type { Plane } from './picture.ts';

/** One named way in which a trace departs from what must hold. */
export interface Finding {
  kind: FindingKind;
  /** Names the thing and the values. */
  message: string;
  /** From 0, in display order. */
  frame?: number;
  /** The last wrong frame, where the check went on to the end. */
  lastFrame?: number;
  /** The largest error of a sample, in all the wrong frames. Absent where some could not be measured. */
  maxError?: number;
  plane?: Plane;
  expected?: string | number;
  actual?: string | number;
  /** The reference decoder that the expected frames came from. It gave the published answer, so the vector is sound. */
  confirmedBy?: string;
}
