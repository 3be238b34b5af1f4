import type { Case } from '../../src/model/case.ts';
import type { ColourEncoding, CompositeRole, Composition, Layer } from '../../src/model/composition.ts';

export interface CompositeCase extends Case {
  role: CompositeRole;
  composition: Composition;
}

const CANVAS = { width: 256, height: 144 };
/** What frameworks assume of small pictures that do not say, such as the corpus's. */
const YUV: ColourEncoding = { format: 'yuv420p', matrix: 'bt601', range: 'limited' };
const YUV444: ColourEncoding = { ...YUV, format: 'yuv444p' };
const RGB: ColourEncoding = { format: 'gbrap', matrix: 'bt601', range: 'full' };
/** Only rates whose frames last a whole number of nanoseconds: rounding would decide which frames overlap. */
const fps = (num: number, den = 1): Layer['rate'] => ({ num, den });

interface Spec extends Partial<Omit<Layer, 'place' | 'content'>> {
  at?: [x: number, y: number];
  scaledTo?: [width: number, height: number];
  alphaBands?: boolean;
  stamped?: boolean;
  clip?: string;
}

function layerOf(
  encoding: ColourEncoding,
  { at = [0, 0], scaledTo, alphaBands, stamped, clip, ...rest }: Spec,
  index: number,
): Layer {
  const layer = { width: 128, height: 72, ...encoding, z: index, alpha: 1, rate: fps(25), frames: 2, ...rest };
  const [width, height] = scaledTo ?? [layer.width, layer.height];
  const content: Layer['content'] = clip
    ? { kind: 'clip', name: clip }
    : { kind: 'card', seed: index, alphaBands, stamped };
  return { ...layer, content, place: { x: at[0], y: at[1], width, height } };
}

/** Over a base that covers the canvas. Layers are in the canvas's encoding unless they say otherwise. */
function over(encoding: ColourEncoding, upper: Spec[], base: Spec = {}): Composition {
  const first = layerOf(encoding, { ...CANVAS, ...base }, 0);
  const layers = upper.map((spec, index) => layerOf(encoding, spec, index + 1));
  return { width: first.width, height: first.height, ...encoding, layers: [first, ...layers] };
}

function fanned(count: number): Spec[] {
  return Array.from({ length: count - 1 }, (_, index) => ({
    width: 64,
    height: 48,
    at: [12 * index + 4, 6 * index + 2],
  }));
}

/** In both a YUV and an RGB canvas. */
const IN_BOTH: Record<string, Spec[]> = {
  position: [{ at: [40, 24] }],
  negative: [{ at: [-20, -10] }],
  'past-the-edge': [{ at: [180, 100] }],
  'off-the-canvas': [{ at: [300, 20] }, { at: [20, 20] }],
  'z-order': [
    { at: [20, 12], z: 3 },
    { at: [100, 60], z: 1 },
    { at: [60, 36], z: 2 },
  ],
  'scale-up': [{ at: [24, 12], scaledTo: [192, 108] }],
  'scale-down': [{ ...CANVAS, at: [60, 40], scaledTo: [128, 72] }],
  'alpha-0': [{ at: [40, 24], alpha: 0 }, { at: [100, 60] }],
  'alpha-half': [{ at: [40, 24], alpha: 0.5 }],
  'pixel-alpha': [{ ...RGB, at: [40, 24], alphaBands: true }],
  '4-layers': fanned(4),
  '16-layers': fanned(16),
};

const LONG_BASE: Spec = { frames: 10 };
const CLIP: Spec = { width: 320, height: 180, frames: 8 };

const MIXES: Record<string, Composition> = {
  ...Object.fromEntries(Object.entries(IN_BOTH).map(([name, upper]) => [`${name}-yuv`, over(YUV, upper)])),
  ...Object.fromEntries(Object.entries(IN_BOTH).map(([name, upper]) => [`${name}-rgb`, over(RGB, upper)])),
  // A 4:2:0 canvas has no odd positions, and compositors round them as they like.
  'odd-position-rgb': over(RGB, [{ at: [41, 23] }]),
  'odd-position-444': over(YUV444, [{ at: [41, 23] }]),
  'odd-negative-rgb': over(RGB, [{ at: [-21, -7] }]),
  'both-alphas-rgb': over(RGB, [{ at: [40, 24], alphaBands: true, alpha: 0.5 }]),
  'bt709-yuv': over({ ...YUV, matrix: 'bt709' }, [{ at: [40, 24] }]),
  'rgb-over-yuv': over(YUV, [{ ...RGB, at: [40, 24] }]),
  'yuv-over-rgb': over(RGB, [{ ...YUV, at: [40, 24] }]),
  'three-formats': over(YUV, [
    { ...YUV444, at: [0, 0] },
    { ...RGB, at: [128, 72] },
  ]),
  'slower-layer': over(YUV, [{ at: [64, 40], stamped: true, rate: fps(25, 2), frames: 5 }], LONG_BASE),
  'faster-layer': over(YUV, [{ at: [64, 40], stamped: true, rate: fps(50), frames: 20 }], LONG_BASE),
  'unrelated-rates': over(
    YUV,
    [
      { at: [0, 40], stamped: true, rate: fps(20), frames: 8 },
      { at: [128, 40], stamped: true, rate: fps(10), frames: 4 },
    ],
    LONG_BASE,
  ),
  'shorter-layer': over(YUV, [{ at: [64, 40], stamped: true, frames: 5 }], LONG_BASE),
  decoded: over(
    YUV,
    [
      { ...CLIP, clip: 'h264-mp4', at: [0, 20] },
      { ...CLIP, clip: 'h265-mp4', at: [320, 40] },
    ],
    { ...CLIP, width: 640, height: 240 },
  ),
};

function converted(
  from: ColourEncoding,
  to: ColourEncoding,
  scaledTo: [number, number] = [CANVAS.width, CANVAS.height],
): Composition {
  return { width: scaledTo[0], height: scaledTo[1], ...to, layers: [layerOf(from, { ...CANVAS, scaledTo }, 0)] };
}

const COLOURS = (['bt601', 'bt709', 'bt2020'] as const).flatMap((matrix) =>
  (['limited', 'full'] as const).flatMap((range): [string, Composition][] => [
    [`${matrix}-${range}-to-rgb`, converted({ ...YUV, matrix, range }, { ...RGB, matrix })],
    [`rgb-to-${matrix}-${range}`, converted({ ...RGB, matrix }, { ...YUV, matrix, range })],
  ]),
);

const CONVERSIONS: Record<string, Composition> = {
  ...Object.fromEntries(COLOURS),
  'limited-to-full': converted(YUV, { ...YUV, range: 'full' }),
  'full-to-limited': converted({ ...YUV, range: 'full' }, YUV),
  'scale-up-yuv': converted(YUV, YUV, [512, 288]),
  'scale-down-yuv': converted(YUV, YUV, [128, 72]),
  'scale-unevenly-yuv': converted(YUV, YUV, [384, 108]),
  'scale-up-rgb': converted(RGB, RGB, [384, 216]),
  'scale-down-rgb': converted(RGB, RGB, [128, 72]),
};

export function compositeCases(): CompositeCase[] {
  const roles: [CompositeRole, Record<string, Composition>][] = [
    ['mix', MIXES],
    ['gl-mix', MIXES],
    ['convert', CONVERSIONS],
  ];
  return roles.flatMap(([role, table]) =>
    Object.entries(table).map(([name, composition]) => ({ id: `composite/${role}/${name}`, role, composition })),
  );
}
