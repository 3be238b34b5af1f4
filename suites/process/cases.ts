import type { Case } from '../../src/model/case.ts';
import { CARD } from './checks/patches.ts';
import { FOURCCS, type Fourcc } from './formats.ts';
import { type Deinterlacing, type Operation, ORIENTATIONS, type Orientation, type Setting } from './operation.ts';

/** Each target takes these in the layout that is usual for it. */
export type Layout = 'yuv' | '10bit' | 'rgb';

export type ProcessCase = Case &
  (
    | { kind: 'orient' | 'crop' | 'pad'; layout: Layout; operation: Operation<'orient' | 'crop' | 'pad'> }
    /** To every other format. */
    | { kind: 'convert'; from: Fourcc }
    | { kind: 'deinterlace'; layout: Layout; deinterlacing: Deinterlacing }
    /** One value is neutral. Of two, the first is the lower. */
    | { kind: Setting; values: [number] | [number, number] }
    | { kind: 'tone-map' }
  );

const LAYOUTS: readonly Layout[] = ['yuv', '10bit', 'rgb'];

/** Even, so that 4:2:0 allows them, and not on the blocks that hardware works in. */
const AREAS = {
  inside: { x: 22, y: 10, width: 150, height: 102 },
  'right-and-bottom': { x: 0, y: 0, width: 170, height: 114 },
};
const ODD_AREA = { x: 21, y: 9, width: 151, height: 103 };

const PADDINGS = {
  pillarbox: { canvas: { width: 260, height: CARD.height }, place: { ...CARD, x: 34, y: 0 }, border: 'black' },
  letterbox: { canvas: { width: CARD.width, height: 180 }, place: { ...CARD, x: 0, y: 26 }, border: 'black' },
  'off-centre': { canvas: { width: 240, height: 160 }, place: { ...CARD, x: 38, y: 6 }, border: 'white' },
} as const;

/** Far less than a level. At exactly 0 the frameworks leave the filter out, and the driver's is not tested. */
const NO_BRIGHTNESS = 0.001;

const SETTINGS: readonly [name: string, kind: Setting, values: [number] | [number, number]][] = [
  ['balance/neutral', 'brightness', [NO_BRIGHTNESS]],
  ['balance/brightness', 'brightness', [-20, 20]],
  ['balance/contrast', 'contrast', [0.75, 1.25]],
  ['balance/hue', 'hue', [-45, 45]],
  ['balance/saturation', 'saturation', [0.5, 1.5]],
  ['denoise/neutral', 'denoise', [0]],
  ['denoise/strength', 'denoise', [0.5, 1]],
  ['sharpen/neutral', 'sharpen', [0]],
  ['sharpen/strength', 'sharpen', [0.5, 1]],
];

function geometry(name: string, operation: Operation<'orient' | 'crop' | 'pad'>, layouts = LAYOUTS): ProcessCase[] {
  const { kind } = operation;
  return layouts.map((layout) => ({ id: `process/${kind}/${name}-${layout}`, kind, layout, operation }));
}

function deinterlace(deinterlacing: Deinterlacing, layout: Layout = 'yuv'): ProcessCase {
  const { method, order, rate } = deinterlacing;
  const name = [method, order, ...(rate === 'frame' ? ['frame-rate'] : []), ...(layout === 'yuv' ? [] : [layout])];
  return { id: `process/deinterlace/${name.join('-')}`, kind: 'deinterlace', layout, deinterlacing };
}

export function processCases(): ProcessCase[] {
  const orientations = Object.keys(ORIENTATIONS) as Orientation[];
  const orders = ['top-first', 'bottom-first'] as const;
  const methods = ['bob', 'adaptive', 'compensated'] as const;
  return [
    ...orientations.flatMap((orientation) => geometry(orientation, { kind: 'orient', orientation })),
    ...Object.entries(AREAS).flatMap(([name, area]) => geometry(name, { kind: 'crop', area })),
    ...geometry('odd', { kind: 'crop', area: ODD_AREA }, ['rgb']),
    ...Object.entries(PADDINGS).flatMap(([name, padding]) =>
      geometry(name, { kind: 'pad', ...padding }, ['yuv', 'rgb']),
    ),
    ...FOURCCS.map(
      (from): ProcessCase => ({ id: `process/convert/from-${from.toLowerCase()}`, kind: 'convert', from }),
    ),
    ...methods.flatMap((method) => orders.map((order) => deinterlace({ method, order, rate: 'field' }))),
    ...methods.slice(0, 2).flatMap((method) => orders.map((order) => deinterlace({ method, order, rate: 'frame' }))),
    deinterlace({ method: 'adaptive', order: 'top-first', rate: 'field' }, '10bit'),
    ...SETTINGS.map(([name, kind, values]): ProcessCase => ({ id: `process/${name}`, kind, values })),
    { id: 'process/tone-map/hdr10-to-sdr', kind: 'tone-map' },
  ];
}
