import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { codedFramesOf, streamOf } from '../../../src/media/coded-stream.ts';
import type { Shape } from '../../../src/model/picture.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { encodedTrack } from '../../../src/plans/encode/encode.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import type { EncodeCase } from '../../../suites/encode/case.ts';
import { encode } from '../../../suites/encode/suite.ts';
import { attempt, folder, kindsOf, runnerOf } from './runners.ts';
import { inGraph } from './sabotage.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const [gstreamer, ffmpeg] = targets.map((target) => runnerOf(target, targets));
if (!gstreamer || !ffmpeg) throw new Error('both software targets are needed');

const RATE = { num: 25, den: 1 };
const SMALL = { width: 176, height: 144, format: 'yuv420p' };

const writeY4m = async (name: string, shape: Shape, colour = '420jpeg'): Promise<string> => {
  const parts: Uint8Array[] = [Buffer.from(`YUV4MPEG2 W${shape.width} H${shape.height} F25:1 Ip C${colour}\n`)];
  for (let index = 0; index < 6; index++) {
    const source = { kind: 'generated', ...shape, detail: 80, cutAt: 3 } as const;
    parts.push(Buffer.from('FRAME\n'), (await ffmpeg.engine.call('generate', { source, index })).data);
  }
  fs.writeFileSync(path.join(folder, name), Buffer.concat(parts));
  return path.join(folder, name);
};

function caseIn(file: string, name: string): EncodeCase {
  const found = encode.casesIn?.(file)?.find(({ id }) => id === `encode/${path.basename(file)}/${name}`);
  if (!found) throw new Error(`${file} gives no case ${name}`);
  return found;
}

describe("PSNR and SSIM are those of FFmpeg's filters", () => {
  test.for([
    ['h264', { width: 352, height: 288, format: 'yuv420p' }, '420'],
    ['vp9', { width: 321, height: 241, format: 'yuv420p' }, '420'],
    ['h265', { width: 330, height: 186, format: 'yuv420p10le' }, '420p10'],
    ['h264', { width: 176, height: 144, format: 'yuv444p' }, '444'],
  ] as const)('for %s in %o', async ([codec, shape, colour]) => {
    const [file, coded] = [await writeY4m('measured.y4m', shape, colour), path.join(folder, `coded.${codec}`)];
    const { status, metrics = {} } = await attempt(ffmpeg, caseIn(file, `${codec}-quality`), {
      trace: (trace) =>
        fs.writeFileSync(coded, streamOf(codec, codedFramesOf(encodedTrack(trace).packets), shape, RATE).content),
    });
    expect(status).toBe('pass');
    const figures = (filter: string, pattern: RegExp): number[] => {
      const graph = `[0]settb=1,setpts=N[a];[1]settb=1,setpts=N[b];[a][b]${filter}`;
      // The SSE4 form of ssim sums past the end of a row at some widths.
      const words = ['-cpuflags', '0', '-i', coded, '-i', file, '-lavfi', graph, '-f', 'null', '-'];
      return (
        pattern
          .exec(spawnSync('ffmpeg', words, { encoding: 'utf8' }).stderr)
          ?.slice(1)
          .map(Number) ?? []
      );
    };
    const psnr = figures('psnr', /PSNR y:(\S+) u:(\S+) v:(\S+) average:(\S+)/);
    const [ssim = Number.NaN] = figures('ssim', /SSIM .* All:(\S+)/);
    const errors = ['psnrY', 'psnrU', 'psnrV', 'psnr'].map((name, at) =>
      Math.abs(Number(metrics[name]) - Number(psnr[at])),
    );
    expect(Math.max(...errors)).toBeLessThan(0.01);
    expect(Math.abs(Number(metrics.ssim) - ssim)).toBeLessThan(0.001);
  });
});

describe("a user's Y4M", () => {
  test('is encoded whole by both frameworks, whatever its name', async () => {
    const file = await writeY4m('my "clip" ! é.y4m', SMALL);
    for (const runner of [gstreamer, ffmpeg]) {
      expect(await attempt(runner, caseIn(file, 'jpeg-quality'))).toMatchObject({
        status: 'pass',
        metrics: { frames: 6 },
      });
      expect((await attempt(runner, caseIn(file, 'h264-qp-ladder'))).ratePoints).toHaveLength(4);
    }
  });

  test('has no ladder, and no points for a BD-rate, when it is flat', async () => {
    const file = path.join(folder, 'flat.y4m');
    const source = ['-f', 'lavfi', '-i', 'color=0xc4ca42:s=80x66', '-frames:v', '2', '-pix_fmt', 'yuv420p'];
    spawnSync('ffmpeg', [...source, file]);
    const outcome = await attempt(ffmpeg, caseIn(file, 'h264-qp-ladder'));
    expect([kindsOf(outcome), outcome.ratePoints]).toEqual([['pass'], undefined]);
    const stuck = inGraph((_, { options }) => Object.assign(options, { qp: '26' }));
    expect(kindsOf(await attempt(ffmpeg, caseIn(file, 'h264-qp-ladder'), stuck))).toContain('qp-wrong');
  });

  test('fails a ladder that goes the wrong way, when it has detail', async () => {
    const reversed = inGraph((_, { options }) => Object.assign(options, { qp: `${58 - Number(options.qp)}` }));
    const testCase = caseIn(await writeY4m('detail.y4m', SMALL), 'h264-qp-ladder');
    expect(kindsOf(await attempt(ffmpeg, testCase, reversed))).toContain('qp-ignored');
  });

  test('shows a lost frame, though it has no stamps', async () => {
    const testCase = caseIn(await writeY4m('lost.y4m', SMALL), 'h264-quality');
    const outcome = await attempt(ffmpeg, testCase, { trace: (trace) => encodedTrack(trace).packets.pop() });
    expect(kindsOf(outcome)).toEqual(['fail', 'frames-dropped']);
  });

  test('is unsupported at a size that the codec cannot signal', async () => {
    const file = await writeY4m('odd.y4m', { ...SMALL, width: 175 });
    expect((await attempt(gstreamer, caseIn(file, 'h264-quality'))).status).toBe('unsupported');
  });

  test('is bad input, and no failure, when it is cut short or empty', async () => {
    const file = await writeY4m('short.y4m', SMALL);
    for (const [bytes, cause] of [
      [50_000, 'frame 1 is cut short'],
      [38, 'has no frames'],
    ] as const) {
      fs.truncateSync(file, bytes);
      const outcome = await attempt(ffmpeg, caseIn(file, 'h264-quality'));
      expect(kindsOf(outcome)).toEqual(['error', 'bad-input']);
      expect(outcome.findings[0]?.message).toContain(`${file}: ${cause}`);
    }
  });

  test('is refused for a bad header, and other files are left to other suites', () => {
    const [bad, other] = [path.join(folder, 'bad.y4m'), path.join(folder, 'other.yaml')];
    fs.writeFileSync(bad, 'YUV4MPEG2 W0 H16\n');
    fs.writeFileSync(other, 'name: other\n');
    expect(() => encode.casesIn?.(bad)).toThrow(`${bad}:1: the Y4M header's size`);
    expect(encode.casesIn?.(other)).toBeUndefined();
  });
});
