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

export type HdrMetadata = Required<Pick<Description, 'masteringDisplay' | 'lightLevel'>>;

/** As fields of GStreamer's caps, which count chromaticities in 1/50000 and luminance in 1/10000 cd/m². */
export function hdrCapsFields({ masteringDisplay, lightLevel }: HdrMetadata): string {
  const display = masteringDisplay.map((figure, at) => Math.round(figure * (at < 8 ? 50000 : 10000)));
  return `mastering-display-info=(string)${display.join(':')},content-light-level=(string)${lightLevel.join(':')}`;
}
