import type { Finding } from '../../model/finding.ts';
import { isSameShape, type Picture, PLANES, type Plane, samplingOf, shapeText } from '../../model/picture.ts';
import { regionCorrupt, surfaceUnwritten } from './pixels/areas.ts';
import { paddingBetweenPlanes, pictureShifted, strideMismatch } from './pixels/geometry.ts';
import { grainFault } from './pixels/grain.ts';
import {
  damageBox,
  gridsOf,
  type Hypothesis,
  largestError,
  type PictureFault,
  type PicturePair,
  pairOf,
  pairPsnr,
  planesText,
  spreadOf,
} from './pixels/pair.ts';
import { shapeFault } from './pixels/shape.ts';
import { bitDepthShift, chromaSwapped, constantOffset, lowBitsLost, rangeMismatch, rounding } from './pixels/values.ts';

export interface PictureOptions {
  /** Goes into the finding and its message. */
  frame?: number;
  /** Samples that differ by no more than this count as equal; 0 by default. */
  tolerance?: number;
  /** The expected picture without its film grain. */
  grainFree?: Picture;
  /** Later wrong frames of the same stream, which settle what a plain picture, such as a black one, leaves open. */
  witnesses?: readonly { expected: Picture; actual: Picture }[];
}

/** A smooth picture that has moved is nowhere off by more than 1 either; but a gradient that is 1 too high has not moved. */
function roundingUnlessMoved(pair: PicturePair): PictureFault | undefined {
  const fault = rounding(pair);
  if (!fault || pair.damaged.some(({ wrong, expected }) => wrong > expected.length / 3)) return fault;
  return pictureShifted(pair) ?? strideMismatch(pair) ?? fault;
}

/** Where several hold, the first is the simplest account. */
const HYPOTHESES: readonly Hypothesis[] = [
  chromaSwapped,
  roundingUnlessMoved,
  surfaceUnwritten,
  bitDepthShift,
  lowBitsLost,
  rangeMismatch,
  constantOffset,
  paddingBetweenPlanes,
  pictureShifted,
  strideMismatch,
  regionCorrupt,
];

/** In 8-bit levels: a plane that varies by no more than this shows too little to tell faults apart. */
const PLAIN_SPREAD = 24;

type Witness = NonNullable<PictureOptions['witnesses']>[number];

function spreadOfPlane(picture: Picture, plane: Plane): number {
  return spreadOf(gridsOf(picture)[PLANES.indexOf(plane)]?.samples ?? new Uint16Array());
}

/** Whether later frames have a say in naming a fault whose first wrong plane this is. */
export function isPlain(expected: Picture, plane: Plane): boolean {
  return spreadOfPlane(expected, plane) <= PLAIN_SPREAD << (samplingOf(expected.format).depth - 8);
}

/** Where the plane is plain, the later wrong frame of the same shapes in which it varies most. */
function witnessFor(
  expected: Picture,
  actual: Picture,
  plane: Plane,
  witnesses: readonly Witness[],
): Witness | undefined {
  const alike = witnesses.filter((one) => isSameShape(one.expected, expected) && isSameShape(one.actual, actual));
  if (alike.length === 0 || !isPlain(expected, plane)) return undefined;
  const spreadIn = (picture: Picture): number => spreadOfPlane(picture, plane);
  const [best] = [{ expected, actual }, ...alike].reverse().sort((a, b) => spreadIn(b.expected) - spreadIn(a.expected));
  return best?.expected === expected ? undefined : best;
}

function firstConfirmed(pair: PicturePair): PictureFault | undefined {
  for (const hypothesis of HYPOTHESES) {
    const fault = hypothesis(pair);
    if (fault) return { fits: (other) => hypothesis(other)?.kind === fault.kind, ...fault };
  }
  return undefined;
}

function faultFor(
  pair: PicturePair,
  { grainFree }: PictureOptions,
  witness: PicturePair | undefined,
): PictureFault | undefined {
  const grain = grainFree && grainFault(pair, grainFree);
  if (grain?.kind === 'film-grain-missing') return grain;
  const later = witness?.damaged.length ? firstConfirmed(witness) : undefined;
  if (later?.fits?.(pair) && later.kind !== 'rounding' && later.kind !== 'region-corrupt') return later;
  const own = firstConfirmed(pair);
  return grain && (!own || own.kind === 'rounding' || own.kind === 'region-corrupt') ? grain : own;
}

function locationText(pair: PicturePair): string {
  const { x, y, width, height } = damageBox(pair);
  const area =
    width === pair.width && height === pair.height
      ? `the whole ${width}x${height} picture`
      : `the ${width}x${height} region at (${x},${y})`;
  return `${area} differs by up to ${largestError(pair)} (PSNR ${pairPsnr(pair).toFixed(1)} dB)`;
}

/** Names and locates what is wrong with a picture. Gives nothing where the two are equal, and otherwise one finding. */
export function diagnosePictures(expected: Picture, actual: Picture, options: PictureOptions = {}): Finding[] {
  const { frame, tolerance = 0, witnesses = [] } = options;
  const at = frame === undefined ? {} : { frame };
  const label = frame === undefined ? [] : [`frame ${frame}`];
  if (!isSameShape(expected, actual)) {
    const witness = witnessFor(expected, actual, 'y', witnesses);
    const own = shapeFault(expected, actual, tolerance);
    const { kind, text } =
      witness && own.kind === 'crop-not-applied' ? shapeFault(witness.expected, witness.actual, tolerance) : own;
    return [
      { kind, message: [...label, text].join(': '), ...at, expected: shapeText(expected), actual: shapeText(actual) },
    ];
  }
  const pair = pairOf(expected, actual, tolerance);
  const [firstPlane] = pair.damaged;
  if (!firstPlane) return [];
  const witness = witnessFor(expected, actual, firstPlane.plane, witnesses);
  const fault = faultFor(pair, options, witness && pairOf(witness.expected, witness.actual, tolerance));
  const message = `${[...label, planesText(pair.damaged)].join(', ')}: ${fault ? `${fault.text}; ` : ''}${locationText(pair)}`;
  return [
    { kind: fault?.kind ?? 'pixels-differ', message, ...at, plane: firstPlane.plane, maxError: largestError(pair) },
  ];
}
