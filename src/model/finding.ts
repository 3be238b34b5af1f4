import type { Plane } from './picture.ts';

/** One named way in which a trace departs from what must hold. */
export interface Finding {
  kind: string;
  /** Names the thing and the values. */
  message: string;
  /** From 0, in display order. */
  frame?: number;
  plane?: Plane;
  expected?: string | number;
  actual?: string | number;
}
