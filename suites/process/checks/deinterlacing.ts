// In the upper half of the footage, one more strip lights up with each field. So a frame shows which field it is, and
// any row from another field stands out. The lower half does not move: thin lines on the left, and a flat colour.
import type { PlaneValues } from '../../../src/checks/colour.ts';
import { countFindings } from '../../../src/checks/sequence.ts';
import { formatTime, timesOf } from '../../../src/checks/timing/times.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { Picture, PixelFormat, Rectangle, Size } from '../../../src/model/picture.ts';
import { frameTime, SECOND } from '../../../src/model/time.ts';
import type { Track } from '../../../src/model/trace.ts';
import type { Tolerances } from '../../../src/system/config/tolerances.ts';
import { type Deinterlacing, type Ends, FRAME_RATE } from '../operation.ts';
import { type Levels, levelsOf, meanOf, NO_CHROMA, paint, samplesIn } from './levels.ts';

export const FOOTAGE: Size = { width: 256, height: 128 };
const FRAMES = 7;
const STRIP_WIDTH = 16;
const STRIPS = [...Array(FOOTAGE.width / STRIP_WIDTH).keys()];
const MOVING_HEIGHT = 64;
const DARK: PlaneValues = [60, 96, 160];
const LIT: PlaneValues = [180, 160, 96];

const LINES: Rectangle = { x: 8, y: 80, width: 112, height: 40 };
/** Odd, so that the lines fall in both fields. */
const LINE_PERIOD = 5;
const BEHIND_LINES = 90;
const LINE_HEIGHT_LEVELS = 60;
const FLAT: Rectangle = { x: 144, y: 80, width: 104, height: 40 };
const FLAT_COLOUR: PlaneValues = [140, 110, 150];
/** Flat and still too: the first strip is always lit, and the last never. A filter lacks neighbours here. */
const EDGES: Readonly<Record<string, [Rectangle, PlaneValues]>> = {
  'first rows': [{ x: 240, y: 0, width: 8, height: 8 }, DARK],
  'last rows': [{ ...FLAT, y: 120, height: 8 }, FLAT_COLOUR],
  'first columns': [{ x: 0, y: 8, width: 8, height: 48 }, LIT],
  'last columns': [{ ...FLAT, x: 248, width: 8 }, FLAT_COLOUR],
};
/** Hardware averages motion over several frames before it takes an area for still. */
const FRAMES_TO_SETTLE = 4;

const FIELD_RATE = { num: 2 * FRAME_RATE.num, den: FRAME_RATE.den };
const TIME_SLACK = SECOND / 10_000n;

/** 0 for the top field. */
function parityOf(field: number, order: Deinterlacing['order']): number {
  return (field + (order === 'top-first' ? 0 : 1)) % 2;
}

function colourIn(field: number, x: number, y: number): PlaneValues {
  if (y < MOVING_HEIGHT) return Math.floor(x / STRIP_WIDTH) <= field ? LIT : DARK;
  if (x >= FOOTAGE.width / 2) return FLAT_COLOUR;
  return [BEHIND_LINES + (y % LINE_PERIOD === 0 ? LINE_HEIGHT_LEVELS : 0), NO_CHROMA, NO_CHROMA];
}

/** The whole picture at the time of a field. */
export function fieldPicture(format: PixelFormat, field: number): Picture {
  return paint({ ...FOOTAGE, format }, (x, y) => colourIn(field, x, y));
}

/** In 4:2:0, whose rows of chroma belong to the two fields in turn as those of luma do. */
export function interlacedFootage(format: PixelFormat, order: Deinterlacing['order']): Picture[] {
  return [...Array(FRAMES).keys()].map((frame) => {
    const fieldOfRow = (row: number): number => 2 * frame + parityOf(row, order);
    return paint({ ...FOOTAGE, format }, (x, y) => {
      const [, u, v] = colourIn(fieldOfRow(y >> 1), x, y);
      return [colourIn(fieldOfRow(y), x, y)[0], u, v];
    });
  });
}

/** How far each sample in the middle of a strip is from dark, at 0, to lit, at 1. */
function lightIn(planes: readonly Levels[], plane: number, strip: number): number[] {
  const area = { x: strip * STRIP_WIDTH + 6, y: 8, width: 4, height: MOVING_HEIGHT - 16 };
  const dark = DARK[plane] ?? 0;
  return samplesIn(planes, plane, area).map((level) => (level - dark) / ((LIT[plane] ?? 0) - dark));
}

function lastLitStrip(planes: readonly Levels[]): number {
  return STRIPS.filter((strip) => meanOf(lightIn(planes, 0, strip)) > 0.5).length - 1;
}

/** The field that a frame shows, or what keeps it from showing one. */
function fieldShown(planes: readonly Levels[], tolerances: Tolerances): number | Finding {
  const limit = tolerances.processCombingPercent / 100;
  const field = lastLitStrip(planes);
  for (const [plane, name] of [...'YUV'].entries()) {
    for (const strip of STRIPS) {
      const light = lightIn(planes, plane, strip);
      const error = Math.max(...light.map((share) => Math.abs(share - (strip <= field ? 1 : 0))));
      if (error <= limit) continue;
      const place = `in ${name}, the strip at x=${strip * STRIP_WIDTH} is up to ${Math.round(100 * error)}% off`;
      const isBetweenFields = Math.abs(strip - field - 0.5) < 3 && error <= 1 + limit;
      return isBetweenFields
        ? { kind: 'combing', message: `it mixes fields: ${place}` }
        : { kind: 'pixels-differ', message: `it shows no field: ${place}` };
    }
  }
  return field;
}

function errorIn(planes: readonly Levels[], area: Rectangle, colour: PlaneValues): number {
  const errors = colour.map((level, plane) =>
    samplesIn(planes, plane, area).reduce((most, one) => Math.max(most, Math.abs(one - level)), 0),
  );
  return Math.round(Math.max(...errors));
}

function edgeFindings(planes: readonly Levels[], { processSideEffect }: Tolerances): Finding[] {
  const wrong = Object.entries(EDGES)
    .map(([name, [area, colour]]) => ({ name, error: errorIn(planes, area, colour) }))
    .filter(({ error }) => error > processSideEffect);
  if (wrong.length === 0) return [];
  const maxError = Math.max(...wrong.map(({ error }) => error));
  const message = `the ${wrong.map(({ name }) => name).join(' and ')} are up to ${maxError} levels off`;
  return [{ kind: 'region-corrupt', message, maxError }];
}

function stillFindings(planes: readonly Levels[], keepsDetail: boolean, tolerances: Tolerances): Finding[] {
  const flatError = errorIn(planes, FLAT, FLAT_COLOUR);
  if (flatError > tolerances.processSideEffect)
    return [{ kind: 'still-area-changed', message: `a flat, still area is up to ${flatError} levels off` }];
  if (!keepsDetail) return [];
  const errors = samplesIn(planes, 0, LINES).map((level, at) =>
    Math.abs(level - colourIn(0, LINES.x, LINES.y + Math.floor(at / LINES.width))[0]),
  );
  // From one field alone, half of the lines vanish and the others gain as much beside them.
  const percent = Math.round((100 * meanOf(errors)) / (LINE_HEIGHT_LEVELS / LINE_PERIOD));
  if (percent <= tolerances.processStillPercent) return [];
  const message = `thin lines that do not move have ${percent}% of the error that one field alone would give`;
  return [{ kind: 'still-area-changed', message, expected: tolerances.processStillPercent, actual: percent }];
}

function wrongField(due: number, shown: number, order: Deinterlacing['order']): Finding {
  const nameOf = (field: number): string => (parityOf(field, order) === 0 ? 'top' : 'bottom');
  const message =
    due >> 1 === shown >> 1
      ? `it shows the ${nameOf(shown)} field in place of the ${nameOf(due)} one`
      : `it shows field ${shown} at the time of field ${due}`;
  return { kind: 'wrong-field', message, expected: due, actual: shown };
}

/** `due` is the field at whose time the picture came. Without a time to trust, it may show any field. */
export function checkField(
  picture: Picture,
  due: number | undefined,
  { method, order }: Deinterlacing,
  tolerances: Tolerances,
): Finding[] {
  const planes = levelsOf(picture);
  const shown = fieldShown(planes, tolerances);
  const field = due ?? lastLitStrip(planes);
  const frame = field >> 1;
  const isAdaptive = method !== 'bob';
  // Motion cannot be told from stillness without the frames on either side.
  const hasNeighbours = frame > 0 && frame < FRAMES - 1;
  const still = [
    ...stillFindings(planes, isAdaptive && hasNeighbours && frame >= FRAMES_TO_SETTLE, tolerances),
    ...edgeFindings(planes, tolerances),
  ];
  if (typeof shown === 'number') return shown === field ? still : [wrongField(field, shown, order), ...still];
  return shown.kind === 'combing' && isAdaptive && !hasNeighbours ? still : [shown, ...still];
}

/** The field whose time is nearest to each frame's. */
export function fieldsDue(track: Track): (number | undefined)[] {
  return track.frames.map((frame) => {
    const { time } = timesOf(frame, track);
    return time === undefined ? undefined : Math.round(Number(time) / Number(frameTime(1, FIELD_RATE)));
  });
}

/** Every field, or every frame, comes out once and at its own time, but for those that the filter may drop. */
export function checkFieldTimes(
  track: Track,
  { rate }: Deinterlacing,
  mayDrop: Ends = { first: 0, last: 0 },
): Finding[] {
  const step = rate === 'field' ? 1 : 2;
  const fields = fieldsDue(track);
  const [start = 0] = fields;
  const first = start % 2 === 0 && start >= 0 && start <= 2 * mayDrop.first ? start : 0;
  const isOff = (actual: bigint, expected: bigint): boolean =>
    actual > expected + TIME_SLACK || actual < expected - TIME_SLACK;
  for (const [frame, record] of track.frames.entries()) {
    const { time, duration } = timesOf(record, track);
    if (time === undefined) return [{ kind: 'time-missing', message: `frame ${frame} has no timestamp`, frame }];
    const due = frameTime(first + frame * step, FIELD_RATE);
    const length = frameTime(step, FIELD_RATE);
    if (isOff(time, due)) {
      const kind = fields.indexOf(fields[frame]) < frame ? 'time-repeated' : 'time-wrong';
      return [{ kind, message: `frame ${frame} is at ${formatTime(time)} s, not ${formatTime(due)} s`, frame }];
    }
    if (duration !== undefined && isOff(duration, length)) {
      const message = `frame ${frame} lasts ${formatTime(duration)} s, not ${formatTime(length)} s`;
      return [{ kind: 'duration-wrong', message, frame }];
    }
  }
  const max = (2 * FRAMES - first) / step;
  return countFindings(track.frames.length, { min: max - (2 * mayDrop.last) / step, max });
}
