// Colour balance, denoising and sharpening have no standard result. Each must move one measure of the picture the right
// way, and leave the others alone.
import type { PlaneValues } from '../../../src/checks/colour.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { Picture, PixelFormat } from '../../../src/model/picture.ts';
import type { Tolerances } from '../../../src/system/config/tolerances.ts';
import type { Setting } from '../operation.ts';
import { deviationOf, type Levels, levelsOf, meanOf, NO_CHROMA, paint, samplesIn, scatter } from './levels.ts';
import {
  areaOf,
  CARD,
  colourOf,
  hueTurn,
  PATCHES,
  patchAt,
  placeOf,
  type Tone,
  toneOf,
  unevennessOf,
} from './patches.ts';

const COLOURS = PATCHES.slice(0, PATCHES.length / 2);
const GREYS = PATCHES.slice(PATCHES.length / 2);
/** Dark, with waves across where there are waves. The odd ones are bright, with waves down. */
const EVEN_GREYS = GREYS.filter((patch) => patch % 2 === 0);
const ODD_GREYS = GREYS.filter((patch) => patch % 2 === 1);
/** Weak enough to be taken for noise and not for detail. */
const NOISE_LEVELS = 5;
/** A temporal filter needs some frames to settle. The last one is judged. */
const NOISY_FRAMES = 6;
const WAVE_LEVELS = 20;
const WAVE_PERIOD = 8;
/** The share of an edge's height that denoising may take from the pixels beside it. A 3x3 mean takes a third. */
const EDGE_LOSS = 0.2;
/** Hue is in degrees in every API. */
const HUE_SLACK_DEGREES = 10;

/** Dark and bright in turn, and clipped by none of the settings. */
function cleanColour(patch: number): PlaneValues {
  const rank = GREYS.indexOf(patch);
  return rank < 0 ? colourOf(patch) : [rank % 2 === 0 ? 60 + 4 * rank : 184 - 4 * rank, NO_CHROMA, NO_CHROMA];
}

export function settingFootage(format: PixelFormat, setting: Setting): Picture[] {
  const extraLuma = (x: number, y: number, frame: number): number => {
    const patch = patchAt(x, y);
    if (setting === 'denoise') return NOISE_LEVELS * (2 * scatter(x, y, frame) - 1);
    if (setting !== 'sharpen' || !GREYS.includes(patch)) return 0;
    return WAVE_LEVELS * Math.sin((2 * Math.PI * (patch % 2 === 0 ? x : y)) / WAVE_PERIOD);
  };
  return [...Array(setting === 'denoise' ? NOISY_FRAMES : 1).keys()].map((frame) =>
    paint({ ...CARD, format }, (x, y) => {
      const [luma, u, v] = cleanColour(patchAt(x, y));
      return [luma + extraLuma(x, y, frame), u, v];
    }),
  );
}

type Kept = 'luma' | 'mean' | 'chroma' | 'hue' | 'saturation' | 'colour' | 'flatness' | 'edges';

/** One patch, on its way through a filter that was set to `value`. */
interface Change {
  patch: number;
  value: number;
  before: Tone;
  after: Tone;
  input: Levels[];
  output: Levels[];
}

/** By how many levels a patch has changed in each respect. */
const CHANGES: Readonly<Record<Kept, (change: Change) => number>> = {
  luma: ({ before, after }) => Math.abs(after.luma - before.luma),
  // A sharpener may raise the crests of waves more than it lowers their troughs.
  mean: ({ before, after, input, output, patch }) =>
    Math.abs(after.luma - before.luma) - Math.abs(meanDeviation(output, [patch]) - meanDeviation(input, [patch])),
  chroma: ({ before, after }) => Math.max(Math.abs(after.u - before.u), Math.abs(after.v - before.v)),
  saturation: ({ before, after }) => Math.abs(after.saturation - before.saturation),
  // Some scale the chroma with the contrast, and some do not.
  colour: ({ before, after, value }) => {
    const ends = [before.saturation, value * before.saturation];
    return Math.max(Math.min(...ends) - after.saturation, after.saturation - Math.max(...ends));
  },
  hue: ({ before, after, patch }) =>
    GREYS.includes(patch) ? after.saturation : (after.saturation * Math.abs(hueTurn(before, after)) * Math.PI) / 180,
  flatness: ({ output, patch }) => (COLOURS.includes(patch) ? unevennessOf(output, patch) : 0),
  edges: ({ after, output, patch }) => {
    const { x, y, height } = areaOf(patch);
    const left = areaOf(patch, 0).x;
    if (!GREYS.includes(patch) || left === 0) return 0;
    const edge = Math.abs(cleanColour(patch)[0] - cleanColour(patchAt(x - 2 * height, y))[0]);
    const beside = meanOf(samplesIn(output, 0, { x: left, y, width: 1, height }));
    return Math.abs(beside - after.luma) - EDGE_LOSS * edge;
  },
};

interface Rule {
  /** What it moves. */
  measure: string;
  /** In several parts of the picture, each of which must move. */
  of(planes: Levels[]): number[];
  /** Whether the measure must rise, at the lower and at the higher value. */
  rises: [boolean, boolean];
  keeps: Kept[];
}

function meanLuma(planes: Levels[], patches: readonly number[]): number {
  return meanOf(patches.map((patch) => toneOf(planes, patch).luma));
}

function meanDeviation(planes: Levels[], patches: readonly number[]): number {
  return meanOf(patches.map((patch) => deviationOf(samplesIn(planes, 0, areaOf(patch)))));
}

const RULES: Readonly<Record<Exclude<Setting, 'hue'>, Rule>> = {
  brightness: {
    measure: 'the luma',
    of: (planes) => PATCHES.map((patch) => toneOf(planes, patch).luma),
    rises: [false, true],
    keeps: ['chroma', 'flatness'],
  },
  contrast: {
    measure: 'the step from the dark greys to the bright ones',
    of: (planes) => [meanLuma(planes, ODD_GREYS) - meanLuma(planes, EVEN_GREYS)],
    rises: [false, true],
    keeps: ['hue', 'colour', 'flatness'],
  },
  saturation: {
    measure: 'the saturation',
    of: (planes) => COLOURS.map((patch) => toneOf(planes, patch).saturation),
    rises: [false, true],
    keeps: ['luma', 'hue', 'flatness'],
  },
  denoise: {
    measure: 'the noise',
    of: (planes) => [meanDeviation(planes, PATCHES)],
    rises: [false, false],
    keeps: ['luma', 'chroma', 'edges'],
  },
  sharpen: {
    measure: 'the height of fine waves',
    of: (planes) => [meanDeviation(planes, EVEN_GREYS), meanDeviation(planes, ODD_GREYS)],
    rises: [true, true],
    keeps: ['mean', 'chroma', 'flatness'],
  },
};

/** One value of a setting, and the last picture that came out with it. */
export interface Trial {
  value: number;
  picture: Picture;
}

function sideEffects(
  keeps: readonly Kept[],
  input: Levels[],
  output: Levels[],
  value: number,
  limit: number,
): Finding[] {
  for (const kept of keeps) {
    for (const patch of PATCHES) {
      const change = CHANGES[kept]({
        patch,
        value,
        before: toneOf(input, patch),
        after: toneOf(output, patch),
        input,
        output,
      });
      if (change <= limit) continue;
      const message = `the ${kept} of ${placeOf(patch)} changed by ${change.toFixed(1)} levels`;
      return [{ kind: 'filter-side-effect', message, expected: limit, actual: Number(change.toFixed(1)) }];
    }
  }
  return [];
}

/** `least` is the share by which each part must move the right way. */
function movement(measure: string, before: number[], after: number[], rises: boolean, least: number): Finding[] {
  const gains = before.map((from, part) => ((after[part] ?? from) / from - 1) * (rises ? 1 : -1));
  const worst = Math.min(...gains);
  if (worst >= least) return [];
  const part = gains.indexOf(worst);
  const message = `${measure} went from ${before[part]?.toFixed(1)} to ${after[part]?.toFixed(1)} levels, and should ${rises ? 'rise' : 'fall'}`;
  return [{ kind: worst <= -Math.abs(least) ? 'filter-reversed' : 'filter-ignored', message }];
}

/** No API says which way a positive hue turns, so the two values must only turn opposite ways. */
function hueFindings(input: Levels[], output: Levels[], degrees: number, higher: Levels[]): Finding[] {
  const turnsIn = (planes: Levels[]): number[] =>
    COLOURS.map((patch) => hueTurn(toneOf(input, patch), toneOf(planes, patch)));
  const expected = degrees * (meanOf(turnsIn(higher)) < 0 ? -1 : 1);
  const turn = turnsIn(output).find((one) => Math.abs(one - expected) > HUE_SLACK_DEGREES);
  if (turn === undefined) return [];
  const kind = turn * Math.sign(expected) < -HUE_SLACK_DEGREES ? 'filter-reversed' : 'filter-ignored';
  return [
    {
      kind,
      message: `a colour turned by ${Math.round(turn)} degrees, not ${expected}`,
      expected,
      actual: Math.round(turn),
    },
  ];
}

/** `source` is the last picture that went in. */
export function checkSetting(
  setting: Setting,
  source: Picture,
  trials: readonly [Trial, Trial],
  tolerances: Tolerances,
): Finding[] {
  const input = levelsOf(source);
  const lower = levelsOf(trials[0].picture);
  const higher = levelsOf(trials[1].picture);
  const least = tolerances.processEffectPercent / 100;
  const effectOf = (output: Levels[], value: number): Finding[] => {
    if (setting === 'hue') return hueFindings(input, output, value, higher);
    const { measure, of, rises } = RULES[setting];
    const isHigher = output === higher;
    if (rises[0] !== rises[1]) return movement(measure, of(input), of(output), isHigher, least);
    // Half the strength may do little, but must not go the wrong way, nor further than the whole strength.
    if (!isHigher) return movement(measure, of(input), of(output), rises[0], -least);
    const fromInput = movement(measure, of(input), of(output), rises[1], least);
    return fromInput.length > 0
      ? fromInput
      : movement(`from half strength, ${measure}`, of(lower), of(output), rises[1], -least);
  };
  const keeps: Kept[] = setting === 'hue' ? ['luma', 'saturation', 'flatness'] : RULES[setting].keeps;
  return trials.flatMap(({ value }, index) => {
    const output = index === 0 ? lower : higher;
    const findings = [
      ...effectOf(output, value),
      ...sideEffects(keeps, input, output, value, tolerances.processSideEffect),
    ];
    return findings.map((finding) => ({ ...finding, message: `with ${setting} at ${value}, ${finding.message}` }));
  });
}
