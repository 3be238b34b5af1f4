import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';

import path from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { compareFiles } from '../../src/cli/compare/compare.ts';
import { parseRawLayout } from '../../src/cli/compare/raw-file.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { InputError } from '../../src/system/errors.ts';
import { packagePath } from '../../src/system/paths.ts';
import { makeTemporaryFolder, removeFolder } from '../../src/system/temporary.ts';

const folder = makeTemporaryFolder();
const at = (name: string): string => path.join(folder, name);
afterAll(() => removeFolder(folder));

function ffmpeg(words: string): void {
  execFileSync('ffmpeg', ['-v', 'error', '-y', ...words.split(' ')], { cwd: folder });
}

/** A name may be followed by the format of its raw frames. */
async function compare(expected: string, actual: string, checksumLayout?: string): Promise<string[]> {
  const [one, other] = [expected, actual].map((text) => {
    const [name = '', format] = text.split(' ');
    return { file: at(name), raw: format ? parseRawLayout('98x66', format) : undefined };
  });
  const { findings } = await compareFiles(SYSTEM_STACK, { ...one, checksumLayout } as never, other as never);
  return findings.map(({ kind, frame }) => `${kind} ${frame ?? ''}`.trim());
}

beforeAll(() => {
  const source = '-f lavfi -i testsrc2=size=98x66:duration=0.4';
  ffmpeg(`${source} -c:v libx264 clip.264 -c:v libvpx clip.ivf -c:v libvpx-vp9 -pix_fmt yuv420p10le deep.ivf`);
  ffmpeg('-i clip.264 clip.y4m clip.yuv -f rawvideo -pix_fmt nv12 clip.nv12 -f framemd5 frames.md5 -f md5 all.md5');
  ffmpeg(
    '-i clip.264 -f framecrc -pix_fmt nv12 nv12.crc -vf swapuv=enable=gte(n\\,4) swapped.y4m -vf pad=98:80 padded.y4m',
  );
  ffmpeg('-i clip.y4m -vf select=n-3 -fps_mode passthrough dropped.y4m');
  ffmpeg('-i deep.ivf -f rawvideo -pix_fmt p010le deep.p010');
  ffmpeg('-i clip.ivf -c copy clip.webm');
  ffmpeg('-i deep.ivf -c copy -movflags faststart clip.mp4');
  fs.writeFileSync(at('cut-clip.webm'), fs.readFileSync(at('clip.webm')).subarray(0, -300));
  for (const name of ['clip.264', 'clip.ivf', 'clip.mp4', 'clip.y4m', 'clip.yuv']) {
    fs.writeFileSync(at(`cut-${name}`), fs.readFileSync(at(name)).subarray(0, -25));
  }
  fs.writeFileSync(at('empty.y4m'), '');
  fs.writeFileSync(at('header.y4m'), 'YUV4MPEG2 W98 H66 F25:1 C420\n');
  fs.writeFileSync(at('noise.bin'), Buffer.alloc(5000, 'not a video'));
});

describe('compare', () => {
  it.each([
    ['clip.264', 'clip.y4m', []],
    ['clip.yuv I420', 'clip.264 I420', []],
    ['clip.y4m', 'clip.nv12 NV12', []],
    ['deep.ivf', 'deep.p010 P010', []],
    ['frames.md5', 'clip.264', []],
    ['nv12.crc', 'clip.y4m', []],
    ['all.md5', 'clip.yuv yuv420p', []],
    ['clip.264', 'swapped.y4m', ['chroma-swapped 4']],
    ['clip.nv12 nv12', 'dropped.y4m', ['frames-dropped 3']],
    ['clip.y4m', 'clip.nv12 nv21', ['chroma-swapped 0']],
    ['clip.y4m', 'padded.y4m', ['crop-not-applied 0']],
    ['frames.md5', 'swapped.y4m', ['chroma-swapped 4']],
    ['frames.md5', 'padded.y4m', ['crop-not-applied 0']],
    ['nv12.crc', 'dropped.y4m', ['frames-dropped 3']],
    ['all.md5', 'dropped.y4m', ['pixels-differ']],
  ])('%s with %s finds %j', async (expected, actual, findings) => {
    expect(await compare(expected, actual)).toEqual(findings);
  });

  it.each([
    ['empty.y4m', /is empty/],
    ['header.y4m', /has no frames/],
    ['cut-clip.y4m', /frame 9 is cut short/],
    ['cut-clip.yuv yuv420p', /frame 9 is cut short/],
    ['cut-clip.264', /is damaged/],
    ['cut-clip.ivf', /is damaged/],
    ['cut-clip.webm', /is damaged/],
    ['cut-clip.mp4', /is damaged/],
    ['noise.bin', /give --size/],
    ['clip.yuv', /give --size/],
    ['frames.md5', /only be EXPECTED/],
    ['absent.y4m', /no such file/],
    ['clip.yuv nv13', /did you mean "nv12"/],
  ])('refuses %s, even against itself', async (name, message) => {
    const error = await compare(name, name).catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(String(error)).toMatch(message);
  });

  describe('with checksums that do not say their layout', () => {
    beforeAll(() => {
      const md5Of = (bytes: Buffer): string => createHash('md5').update(bytes).digest('hex');
      fs.writeFileSync(
        at('black.raw'),
        Buffer.alloc(98 * 66 * 3, Buffer.of(0, 2)).fill(Buffer.of(64, 0), 0, 98 * 66 * 2),
      );
      for (const name of ['clip.nv12', 'deep.p010', 'black.raw'])
        fs.writeFileSync(at(`${name}.md5`), `${md5Of(fs.readFileSync(at(name)))}  ${name}\n`);
      fs.writeFileSync(at('bare.md5'), md5Of(fs.readFileSync(at('clip.yuv'))));
      const planar = fs.readFileSync(at('frames.md5'), 'utf8').match(/[0-9a-f]{32}/g);
      fs.writeFileSync(at('planar.json'), JSON.stringify({ md5_checksums: planar }));
    });

    it.each([
      ['all.md5', 'clip.nv12 nv12', undefined, []],
      ['bare.md5', 'clip.nv12 nv12', undefined, []],
      ['frames.md5', 'clip.nv12 nv12', undefined, []],
      ['nv12.crc', 'clip.yuv i420', undefined, []],
      ['deep.p010.md5', 'deep.p010 p010', undefined, []],
      ['all.md5', 'clip.nv12 nv12', 'planar', []],
      ['nv12.crc', 'clip.nv12 nv12', 'nv12', []],
      ['clip.nv12.md5', 'clip.nv12 nv12', 'nv12', []],
      ['all.md5', 'clip.yuv nv12', 'planar', ['pixels-differ']],
      ['frames.md5', 'clip.yuv nv12', 'planar', ['pixels-differ']],
      ['planar.json', 'clip.yuv nv12', undefined, ['pixels-differ']],
      ['clip.nv12.md5', 'clip.nv12 i420', 'nv12', ['pixels-differ']],
      ['nv12.crc', 'clip.y4m', 'planar', ['pixels-differ']],
      ['nv12.crc', 'dropped.y4m', 'nv12', ['frames-dropped 3']],
    ])('%s with %s, hashed as %s, finds %j', async (expected, actual, layout, findings) => {
      expect(await compare(expected, actual, layout)).toEqual(findings);
    });

    it.each([
      ['all.md5', 'clip.yuv nv12', undefined, /say what was hashed/],
      ['bare.md5', 'clip.yuv nv12', undefined, /say what was hashed/],
      ['frames.md5', 'clip.yuv nv12', undefined, /say what was hashed/],
      ['nv12.crc', 'clip.nv12 nv12', undefined, /say what was hashed/],
      ['black.raw.md5', 'black.raw p010', undefined, /say what was hashed/],
      ['planar.json', 'clip.y4m', 'nv12', /never semi-planar/],
      ['clip.264', 'clip.y4m', 'planar', /not a checksum file/],
    ])('refuses %s with %s, hashed as %s', async (expected, actual, layout, message) => {
      const error = await compare(expected, actual, layout).catch((thrown: unknown) => thrown);
      expect(error).toBeInstanceOf(InputError);
      expect(String(error)).toMatch(message);
    });
  });

  it('says that ACTUAL did not decode cleanly', async () => {
    expect(await compare('clip.y4m', 'cut-clip.264')).toContain('decoder-error');
  });

  it('names absent film grain', async () => {
    const encode =
      '-f lavfi -i testsrc2=size=128x96:duration=0.12 -c:v libaom-av1 -cpu-used 8 -aom-params film-grain-test=1';
    ffmpeg(`${encode} grain.ivf`);
    ffmpeg('-export_side_data film_grain -c:v libdav1d -i grain.ivf clean.y4m');
    expect(await compare('grain.ivf', 'clean.y4m')).toEqual(['film-grain-missing 0']);
  });

  it('exits 0, 1 or 2, with JSON alone on standard output and pictures in --out', () => {
    const run = (...words: string[]): [number | null, string] => {
      const { status, stdout } = spawnSync('node', [packagePath('bin/frameproof.js'), 'compare', ...words], {
        cwd: folder,
        encoding: 'utf8',
      });
      return [status, stdout];
    };
    expect(run('clip.y4m', 'clip.yuv', '--size', '98x66')).toEqual([0, 'same: 10 frames\n']);
    const asNv12 = ['--size', '98x66', '--format', 'nv12', '--checksum-layout', 'semi-planar'];
    expect(run('nv12.crc', 'clip.nv12', ...asNv12)).toEqual([0, 'same: 10 frames\n']);
    expect(run('clip.y4m', 'empty.y4m', '--json')).toEqual([2, '']);
    const [status, json] = run('clip.264', 'swapped.y4m', '--json', '--out', 'shown');
    expect([status, JSON.parse(json).findings]).toMatchObject([1, [{ kind: 'chroma-swapped', frame: 4, plane: 'u' }]]);
    expect(fs.readdirSync(at('shown')).sort()).toEqual([
      'actual.png',
      'difference.png',
      'expected.png',
      'timeline.png',
    ]);
  });
});
