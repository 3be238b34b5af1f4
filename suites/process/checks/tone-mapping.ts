// Each tone mapper has its own curve. These are the properties that all good ones share.
import { fromRgb, type PlaneValues } from '../../../src/checks/colour.ts';
import type { Description } from '../../../src/model/description.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { FindingKind } from '../../../src/model/finding-kinds.ts';
import type { Picture, PixelFormat } from '../../../src/model/picture.ts';
import type { Tolerances } from '../../../src/system/config/tolerances.ts';
import { BT709, type Levels, levelsOf, paint } from './levels.ts';
import { CARD, hueTurn, PATCHES, patchAt, placeOf, toneOf, unevennessOf } from './patches.ts';

/** In cd/m², up to the peak that the metadata states. */
const GREYS = [0, 0.1, 0.5, 1, 2, 5, 10, 20, 35, 50, 75, 100, 150, 203, 300, 450, 700, 1000];
/** G, B and R in cd/m², all within BT.709's gamut. */
const COLOURS: readonly PlaneValues[] = [
  [20, 20, 70],
  [70, 20, 35],
  [20, 70, 20],
  [70, 20, 70],
  [70, 70, 35],
  [20, 70, 70],
];
/** Each of these must stay apart from the one before it. 203 cd/m² is HDR's diffuse white, by ITU-R BT.2408. */
const SHADOWS = [1, 10, 50, 203];
const HIGHLIGHTS = [203, 450, 1000];
const APART_LEVELS = 2;
/** ITU-R BT.2390's curve to 100 cd/m² leaves less than two levels between the last two highlights. */
const HIGHLIGHTS_APART_LEVELS = 1;
/** A tenth and three quarters of the way from black to white. */
const LIGHTEST_BLACK = 38;
const DARKEST_PEAK = 180;
/** The six colours lie about 60 degrees apart. */
const HUE_SLACK_DEGREES = 30;
const LEAST_SATURATION = 5;

/** Code points of ITU-T H.273: BT.709, gamma 2.2 and 2.8, BT.601, sRGB and BT.2020's two. */
const SDR_TRANSFERS = [1, 4, 5, 6, 13, 14, 15];
const BRIGHTEST_SDR = 203;

/** SMPTE ST 2084, from cd/m² to a signal from 0 to 1. */
function perceptualQuantiser(luminance: number): number {
  const power = (luminance / 10000) ** (2610 / 16384);
  return ((3424 / 4096 + (2413 / 128) * power) / (1 + (2392 / 128) * power)) ** (2523 / 32);
}

export function hdrCard(format: PixelFormat): Picture {
  const lights = [...GREYS.map((grey): PlaneValues => [grey, grey, grey]), ...COLOURS];
  const colours = lights.map((light) =>
    fromRgb(light.map((one) => 255 * perceptualQuantiser(one)) as PlaneValues, { ...BT709, matrix: 'bt2020' }),
  );
  return paint({ ...CARD, format }, (x, y) => colours[patchAt(x, y)] ?? [0, 0, 0]);
}

function curveFindings(input: Levels[], output: Levels[], { processRounding }: Tolerances): Finding[] {
  const lumaOf = (grey: number, planes = output): number => toneOf(planes, GREYS.indexOf(grey)).luma;
  const told = (grey: number): string => `${grey} cd/m² gives ${lumaOf(grey).toFixed(1)}`;
  if (GREYS.every((grey) => Math.abs(lumaOf(grey) - lumaOf(grey, input)) <= APART_LEVELS))
    return [{ kind: 'filter-ignored', message: 'the greys still have their PQ levels, so no tones were mapped' }];
  const rising = (kind: FindingKind, greys: readonly number[], least: number): Finding[] =>
    greys.slice(1).flatMap((grey, at) => {
      const dimmer = greys[at] ?? 0;
      return lumaOf(grey) - lumaOf(dimmer) < least ? [{ kind, message: `${told(dimmer)}, and ${told(grey)}` }] : [];
    });
  const peak = Math.max(...GREYS);
  const ends: Finding[] = [
    ...(lumaOf(0) > LIGHTEST_BLACK ? [`black is not dark: ${told(0)}`] : []),
    ...(lumaOf(peak) < DARKEST_PEAK ? [`the peak is not bright: ${told(peak)}`] : []),
  ].map((message) => ({ kind: 'tones-misplaced', message }));
  const falls = rising('tones-not-monotonic', GREYS, -processRounding);
  if (falls.length > 0) return falls;
  return [
    ...rising('highlights-clipped', HIGHLIGHTS, HIGHLIGHTS_APART_LEVELS),
    ...rising('tones-misplaced', SHADOWS, APART_LEVELS),
    ...ends,
  ];
}

function patchFindings(input: Levels[], output: Levels[], patch: number, { processSideEffect }: Tolerances): Finding[] {
  const tone = toneOf(output, patch);
  const grey = GREYS[patch];
  const chroma = `U ${tone.u.toFixed(1)} and V ${tone.v.toFixed(1)}`;
  const unevenness = unevennessOf(output, patch);
  if (unevenness > processSideEffect)
    return [
      {
        kind: 'filter-side-effect',
        message: `${placeOf(patch)} was flat, and varies by ${Math.round(unevenness)} levels`,
      },
    ];
  if (grey !== undefined)
    return tone.saturation > processSideEffect
      ? [{ kind: 'grey-tinted', message: `a grey of ${grey} cd/m² has ${chroma}` }]
      : [];
  const isKept =
    tone.saturation >= LEAST_SATURATION && Math.abs(hueTurn(toneOf(input, patch), tone)) <= HUE_SLACK_DEGREES;
  return isKept ? [] : [{ kind: 'filter-side-effect', message: `${placeOf(patch)} has lost its hue, with ${chroma}` }];
}

export function checkTones(source: Picture, picture: Picture, tolerances: Tolerances): Finding[] {
  const input = levelsOf(source);
  const output = levelsOf(picture);
  return [
    ...curveFindings(input, output, tolerances),
    ...PATCHES.flatMap((patch) => patchFindings(input, output, patch, tolerances)),
  ];
}

/** A player would map the tones again if the output still said HDR. */
export function checkSaysSdr({ transfer, masteringDisplay, lightLevel }: Description): Finding[] {
  const findings: Finding[] = [];
  if (transfer === undefined || !SDR_TRANSFERS.includes(transfer)) {
    const actual = transfer ?? 'unstated';
    findings.push({
      kind: 'colour-description-wrong',
      message: `the output's transfer is ${actual}, and not one of SDR's`,
      actual,
    });
  }
  const peak = Math.max(masteringDisplay?.at(-2) ?? 0, lightLevel?.[0] ?? 0);
  if (peak > BRIGHTEST_SDR)
    findings.push({
      kind: 'hdr-metadata-wrong',
      message: `the output's metadata still states a peak of ${peak} cd/m²`,
      actual: peak,
    });
  return findings;
}
