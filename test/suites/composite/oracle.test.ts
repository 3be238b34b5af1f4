import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fromRgb, toRgb } from '../../../src/checks/colour.ts';
import { compositeCases } from '../../../suites/composite/cases.ts';
import { cardOf } from '../../../suites/composite/checks/card.ts';
import { checkComposite, nominalPicture } from '../../../suites/composite/checks/check.ts';
import { admissibleFrames, checkSchedule } from '../../../suites/composite/checks/schedule.ts';

const slack = { scaling: 1, conversion: 3, blending: 2 };
const STRICT = { slack, resamplesChroma: false, worksInRgb: false };
const LOOSEST = { slack, resamplesChroma: true, worksInRgb: true };

function sceneOf(name) {
  const { layers, ...canvas } = compositeCases().find(({ id }) => id === `composite/${name}`).composition;
  return {
    canvas,
    layers: layers.map((layer) => ({ ...layer, picture: cardOf(layer, layer.content.seed, layer.content.alphaBands) })),
  };
}

const onTop = (change) => (scene) => ({
  ...scene,
  layers: scene.layers.with(-1, { ...scene.layers.at(-1), ...change(scene.layers.at(-1)) }),
});
const moved = (right, down) => onTop(({ place }) => ({ place: { ...place, x: place.x + right, y: place.y + down } }));
const written = (change) => (scene) => ({ ...scene, canvas: { ...scene.canvas, ...change } });
const reversed = (scene) => ({
  ...scene,
  layers: scene.layers.map((layer, index) => ({ ...layer, z: index && 99 - layer.z })),
});

test('the matrices give the published levels of colour bars', () => {
  const levels = (rgb, matrix, range) => fromRgb(rgb, { format: 'yuv444p', matrix, range }).map(Math.round);
  const RED = [0, 0, 255];
  expect(['bt601', 'bt709', 'bt2020'].map((matrix) => levels(RED, matrix, 'limited'))).toEqual([
    [81, 90, 240],
    [63, 102, 240],
    [74, 97, 240],
  ]);
  expect(levels([255, 0, 0], 'bt601', 'full')).toEqual([150, 44, 21]);
  const level = fc.nat(255);
  const encodings = fc.record({
    format: fc.constant('yuv444p'),
    matrix: fc.constantFrom('bt601', 'bt709', 'bt2020'),
    range: fc.constantFrom('limited', 'full'),
  });
  const roundTrips = (rgb, encoding) =>
    toRgb(fromRgb(rgb, encoding), encoding).every((back, plane) => Math.abs(back - rgb[plane]) < 1e-9);
  fc.assert(fc.property(fc.tuple(level, level, level), encodings, roundTrips), { seed: 6 });
});

describe('with every liberty granted, a planted fault is still caught and named', () => {
  test.each([
    ['mix/alpha-half-yuv', onTop(() => ({ alpha: 1 })), 'alpha-ignored'],
    ['mix/pixel-alpha-rgb', onTop((layer) => ({ picture: cardOf(layer, layer.content.seed) })), 'alpha-ignored'],
    ['mix/alpha-half-rgb', onTop(() => ({ alpha: 0.4 })), 'pixels-differ'],
    ['mix/z-order-yuv', reversed, 'z-order-wrong'],
    ['mix/position-yuv', moved(1, 0), 'layer-offset'],
    ['mix/odd-negative-rgb', moved(0, -1), 'layer-offset'],
    ['mix/scale-up-yuv', moved(1, 0), 'layer-offset'],
    ['mix/scale-down-rgb', moved(0, 1), 'layer-offset'],
    ['mix/4-layers-yuv', onTop(() => ({ alpha: 0 })), 'layer-missing'],
    ['convert/bt709-limited-to-rgb', onTop(() => ({ matrix: 'bt601' })), 'matrix-mismatch'],
    ['convert/bt2020-limited-to-rgb', onTop(() => ({ matrix: 'bt709' })), 'matrix-mismatch'],
    ['convert/rgb-to-bt709-limited', written({ matrix: 'bt601' }), 'matrix-mismatch'],
    ['convert/rgb-to-bt2020-full', written({ matrix: 'bt709' }), 'matrix-mismatch'],
    ['convert/bt601-full-to-rgb', onTop(() => ({ range: 'limited' })), 'range-mismatch'],
    ['convert/limited-to-full', written({ range: 'limited' }), 'range-mismatch'],
  ])('%s, case %#', (name, plant, kind) => {
    const scene = sceneOf(name);
    // Nothing that only converts works in RGB.
    const liberties = { ...LOOSEST, worksInRgb: name.startsWith('mix') };
    expect(checkComposite(scene, nominalPicture(scene, STRICT), liberties)).toEqual([]);
    expect(checkComposite(scene, nominalPicture(plant(scene), STRICT), liberties)).toMatchObject([{ kind }]);
  });
});

test.each(['scale-up-yuv', 'scale-down-yuv', 'scale-up-rgb'])(
  'a whole picture scaled one pixel off is caught: %s',
  (name) => {
    const scene = sceneOf(`convert/${name}`);
    const picture = nominalPicture(scene, STRICT);
    for (let row = 0; row < picture.height; row++)
      picture.data.copyWithin(row * picture.width + 1, row * picture.width, (row + 1) * picture.width - 1);
    expect(checkComposite(scene, picture, LOOSEST)).toMatchObject([{ kind: 'layer-offset' }]);
  },
);

test.each(['mix/position-yuv', 'convert/scale-up-yuv'])('an output of zeros is an unwritten surface: %s', (name) => {
  const scene = sceneOf(name);
  const picture = nominalPicture(scene, STRICT);
  picture.data.fill(0);
  expect(checkComposite(scene, picture, LOOSEST)).toMatchObject([{ kind: 'surface-unwritten' }]);
});

test('an exact operation admits no error in any one sample', () => {
  const scene = sceneOf('mix/position-yuv');
  const right = nominalPicture(scene, STRICT);
  for (const at of [0, 20_000, 256 * 144 + 5, right.data.length - 1])
    expect(checkComposite(scene, { ...right, data: right.data.with(at, right.data[at] + 1) }, STRICT)).toMatchObject([
      { kind: 'pixels-differ' },
    ]);
});

test('a layer shows a frame of its own time, and none once it has ended', () => {
  const rate = { num: 25, den: 1 };
  const at = (num, frames, frame) => admissibleFrames({ rate: { num, den: 1 }, frames }, rate, frame);
  expect([at(25, 9, 3), at(50, 20, 3), at(10, 4, 2), at(25, 3, 3)]).toEqual([[3], [6, 7], [0, 1], [null]]);
  for (const stamp of [2, 4, null])
    expect(checkSchedule({ rate, frames: 9 }, 1, rate, 3, stamp)).toMatchObject([{ kind: 'wrong-input-frame' }]);
});
