import type { Rational } from './time.ts';

export type ChromaSiting = 'left' | 'center' | 'topleft' | 'top' | 'bottomleft' | 'bottom';

/** How a picture is meant to be shown. What is absent was not stated. */
export interface Description {
  /** Of one sample. */
  aspectRatio?: Rational;
  range?: 'limited' | 'full';
  /** The code points of ITU-T H.273. */
  matrix?: number;
  primaries?: number;
  transfer?: number;
  chromaSiting?: ChromaSiting;
  fieldOrder?: 'progressive' | 'top-first' | 'bottom-first';
  /** The x and y of red, green, blue and white; then the greatest and the least luminance, in cd/m². */
  masteringDisplay?: number[];
  /** MaxCLL and MaxFALL, in cd/m². */
  lightLevel?: number[];
}
