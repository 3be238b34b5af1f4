// Errors that lossy coding does not make, and that a whole picture's PSNR hardly shows: one that is all in one place,
// and one that is the same everywhere.
import type { Finding } from '../../../src/model/finding.ts';
import type { FindingKind } from '../../../src/model/finding-kinds.ts';
import { PLANES, samplingOf } from '../../../src/model/picture.ts';
import type { AreaError, ErrorProfile, FrameRecord } from '../../../src/model/trace.ts';
import { sum } from '../../../src/system/collections.ts';

const AREAS = ['spot', 'block', 'row', 'column'] as const;
type Area = (typeof AREAS)[number];
export type Pattern = Area | 'shift' | 'gain' | 'lowestBitLost' | 'bias';

/** Errors are in 8-bit levels, a shift in samples, and the others shares of 1. One that is absent is not applied. */
export type PatternLimits = Partial<Record<Pattern, number>>;

/** An area whose error is this many times that of its plane stands out from it. */
const CONCENTRATION = 3;
/** Limited range is 219 levels of 255, so confusing the two changes the contrast by more than this. */
const RANGE_GAIN = 0.1;

/** The worst that a stream shows of one pattern. */
export interface Measure {
  pattern: Pattern;
  value: number;
  frame: number;
  plane: number;
  kind: FindingKind;
  text: string;
  /** Of an area: its squared error, and whether it stands out. */
  local?: { energy: number; isConcentrated: boolean };
}

interface MeasuredPlane {
  record: FrameRecord;
  frame: number;
  plane: number;
  profile: ErrorProfile;
  /** One 8-bit level. */
  unit: number;
}

function planesOf(frames: readonly FrameRecord[]): MeasuredPlane[] {
  return frames.flatMap((record, frame) => {
    const profiles = record.against?.profiles;
    if (!profiles) throw new Error(`the error of frame ${frame} was not profiled`);
    const unit = 2 ** (samplingOf(record.format).depth - 8);
    return profiles.map((profile, plane) => ({ record, frame, plane, profile, unit }));
  });
}

/** In luma samples, as the attached pictures have them. */
function placeText(area: Area, { x, y, width, height }: AreaError, { record, plane }: MeasuredPlane): string {
  const { shiftX, shiftY } = plane === 0 ? { shiftX: 0, shiftY: 0 } : samplingOf(record.format);
  if (area === 'row') return `row ${y << shiftY} of ${record.height}`;
  if (area === 'column') return `column ${x << shiftX} of ${record.width}`;
  return `the ${width << shiftX}x${height << shiftY} region at (${x << shiftX},${y << shiftY})`;
}

function areaMeasure(area: Area, measured: MeasuredPlane): Measure {
  const { record, frame, plane, profile, unit } = measured;
  const { rms, width, height } = profile[area];
  const { squaredError = 0, samples = 1 } = record.against?.planes?.[plane] ?? {};
  const overall = Math.sqrt(squaredError / samples);
  const isConcentrated = rms > CONCENTRATION * overall;
  const errors = `is off by ${(rms / unit).toFixed(1)} levels (RMS), and the whole plane by ${(overall / unit).toFixed(1)}`;
  return {
    pattern: area,
    value: rms / unit,
    frame,
    plane,
    kind: isConcentrated ? 'region-corrupt' : 'pixels-differ',
    text: `${placeText(area, profile[area], measured)} ${errors}`,
    local: { energy: rms ** 2 * width * height, isConcentrated },
  };
}

function planeMeasures({ frame, plane, profile, unit }: MeasuredPlane): Measure[] {
  const { right, down, gain } = profile;
  const bias = profile.bias / unit;
  const isSideways = Math.abs(right) > Math.abs(down);
  const shift = isSideways ? right : down;
  const ways = isSideways ? ['left', 'right'] : ['up', 'down'];
  const moved = `it has moved ${ways[Number(shift > 0)]} by at least ${Math.min(1, Math.abs(shift)).toFixed(1)} samples`;
  const contrast = `its contrast is ${(100 * Math.abs(gain)).toFixed(1)}% too ${gain > 0 ? 'high' : 'low'}`;
  const offset = `on average it is ${Math.abs(bias).toFixed(1)} levels too ${bias > 0 ? 'high' : 'low'}`;
  const gainKind = Math.abs(gain) > RANGE_GAIN && Math.abs(gain) < 2 * RANGE_GAIN ? 'range-mismatch' : 'pixels-differ';
  return [
    { pattern: 'shift', value: Math.abs(shift), kind: 'picture-shifted', text: moved, frame, plane },
    { pattern: 'gain', value: Math.abs(gain), kind: gainKind, text: contrast, frame, plane },
    { pattern: 'bias', value: Math.abs(bias), kind: 'pixels-differ', text: offset, frame, plane },
  ];
}

/** One plane has too few patches to tell, so this is the mean of them all. */
function lowestBitMeasure(planes: readonly MeasuredPlane[]): Measure {
  const value = Math.abs(sum(planes.map(({ profile }) => profile.lowestBitLost)) / planes.length);
  const text = `the lowest bit of the source is lost (by a share of ${value.toFixed(2)}), as if it had fewer bits`;
  return { pattern: 'lowestBitLost', value, kind: 'bit-depth-shift', text, frame: 0, plane: 0 };
}

export function measurePatterns(frames: readonly FrameRecord[]): Measure[] {
  const planes = planesOf(frames);
  const all = planes.flatMap((one) => [...AREAS.map((area) => areaMeasure(area, one)), ...planeMeasures(one)]);
  const worst = new Map<Pattern, Measure>();
  for (const one of [...all, lowestBitMeasure(planes)])
    if (one.value > (worst.get(one.pattern)?.value ?? -1)) worst.set(one.pattern, one);
  return [...worst.values()];
}

/** One fault moves several measures. A shift blurs contrast, and a gain or lost bits move the mean. */
const SIMPLEST_FIRST: readonly Pattern[] = ['shift', 'gain', 'lowestBitLost', 'bias'];

/** One finding at most: the simplest account of what is over its limit. */
export function checkPatterns(frames: readonly FrameRecord[], limits: PatternLimits): Finding[] {
  const over = measurePatterns(frames).filter(({ pattern, value }) => value > (limits[pattern] ?? Infinity));
  const areas = over.filter(({ local }) => local).sort((a, b) => (b.local?.energy ?? 0) - (a.local?.energy ?? 0));
  const [systematic] = SIMPLEST_FIRST.flatMap((pattern) => over.filter((one) => one.pattern === pattern));
  // A plane that has moved is also most wrong at its edges.
  const isMoved = systematic?.pattern === 'shift';
  const found = (isMoved ? undefined : areas.find(({ local }) => local?.isConcentrated)) ?? systematic ?? areas[0];
  if (!found) return [];
  const { pattern, value, frame, kind, text } = found;
  const plane = PLANES[found.plane];
  const expected = limits[pattern];
  const place = pattern === 'lowestBitLost' ? '' : `frame ${frame}, plane ${plane}: `;
  const limit = pattern === 'gain' ? `${100 * Number(expected)}%` : expected;
  const message = `${place}${text}; the limit is ${limit}`;
  return [{ kind, message, frame, plane, expected, actual: Number(value.toFixed(3)) }];
}
