import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { compositeCases } from '../../../suites/composite/cases.ts';
import { cardOf } from '../../../suites/composite/checks/card.ts';
import { checkComposite } from '../../../suites/composite/checks/check.ts';
import { scratchFolder } from '../../support/cli.ts';
import { ffmpeg } from '../../support/clips.ts';

const FILTERS = ['neighbor', 'bilinear', 'bicubic', 'area', 'lanczos', 'spline'];
const liberties = { slack: { scaling: 1, conversion: 3, blending: 2 }, resamplesChroma: false, worksInRgb: false };

test.each(['scale-up-yuv', 'scale-down-yuv', 'scale-unevenly-yuv'])(
  '%s admits any scaling filter and chroma siting',
  async (name) => {
    const {
      layers: [layer],
      ...canvas
    } = compositeCases().find(({ id }) => id === `composite/convert/${name}`).composition;
    const [folder, picture] = [scratchFolder(), cardOf(layer, 0)];
    fs.writeFileSync(path.join(folder, 'in.yuv'), picture.data);
    const outputs = FILTERS.flatMap((filter, index) => {
      const siting = `out_h_chr_pos=${index % 2 ? 0 : 128}:out_v_chr_pos=${index % 3 ? 128 : 0}`;
      return ['-vf', `scale=${canvas.width}:${canvas.height}:flags=${filter}:${siting}`, `${filter}.yuv`];
    });
    await ffmpeg(['-s', `${layer.width}x${layer.height}`, '-i', 'in.yuv', ...outputs], folder);
    for (const filter of FILTERS) {
      const actual = { ...canvas, data: fs.readFileSync(path.join(folder, `${filter}.yuv`)) };
      expect(checkComposite({ canvas, layers: [{ ...layer, picture }] }, actual, liberties), filter).toEqual([]);
    }
  },
);
