import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { attempt, FRAMES, ffmpeg, hardwareDecode, type Outcome, SIZE, softwareFrames, source } from './clients.ts';
import { amdGpu, createLab, type Fault, type FaultKind, intelGpu, type Lab } from './lab.ts';

const LUMA = SIZE.width * SIZE.height;
const FRAME = (LUMA * 3) / 2;
let lab: Lab;
let expected: Buffer;

beforeAll(async () => {
  lab = await createLab({ devices: [] });
  ffmpeg(lab, `${source()} -c:v libx264 -bf 0 clip.264`);
  expected = softwareFrames(lab, '-i clip.264');
});
afterAll(() => lab.dispose());

const plant = (...faults: Fault[]): void => lab.setDevices([intelGpu(), amdGpu({ faults })]);
const decode = (minor = 129): Outcome => attempt(lab, hardwareDecode('vaapi', `/dev/dri/renderD${minor}`, 'clip.264'));
const frame = (frames: Buffer, index: number): Buffer => frames.subarray(index * FRAME, (index + 1) * FRAME);
const isRight = ({ stdout }: Outcome): boolean => stdout.equals(expected);

test('each kind of wrong pixels hits its own picture, in its own way', () => {
  const right = (picture: number, x: number, y: number): number =>
    frame(expected, picture).readUInt8(y * SIZE.width + x);
  const signs: [FaultKind, (actual: Buffer, picture: number) => void][] = [
    [
      'chroma-swapped',
      (f, n) => expect(f.subarray(LUMA, LUMA * 1.25)).toEqual(frame(expected, n).subarray(LUMA * 1.25)),
    ],
    [
      'picture-shifted',
      (f, n) =>
        expect(f.subarray(2 * SIZE.width + 2, 3 * SIZE.width)).toEqual(frame(expected, n).subarray(0, SIZE.width - 2)),
    ],
    ['stride-mismatch', (f, n) => expect(f[2 * SIZE.width + 62]).toBe(right(n, 30, 2))],
    ['surface-unwritten', (f) => expect(Math.max(...f)).toBe(0)],
    ['bit-depth-shift', (f, n) => expect(f[70]).toBe(right(n, 70, 0) >> 2)],
    ['range-mismatch', (f, n) => expect(f[70]).toBe(Math.round(((right(n, 70, 0) - 16) * 255) / 219))],
    ['rounding', (f, n) => expect(Math.max(...frame(expected, n).map((v, i) => Math.abs(v - f.readUInt8(i))))).toBe(1)],
  ];
  plant(...signs.map(([kind], index) => ({ kind, fromPicture: index + 1, toPicture: index + 1 })));
  const { stdout } = decode();
  expect(frame(stdout, 0)).toEqual(frame(expected, 0));
  signs.forEach(([, sign], index) => {
    expect(frame(stdout, index + 1).equals(frame(expected, index + 1))).toBe(false);
    sign(frame(stdout, index + 1), index + 1);
  });
  expect(isRight(decode(128))).toBe(true);
});

test('a stale picture repeats the one before, and a failed one is lost', () => {
  plant({ kind: 'stale', fromPicture: 2, toPicture: 2 }, { kind: 'failed-picture', fromPicture: 5, toPicture: 5 });
  expect(decode().stdout.equals(Buffer.concat([0, 1, 1, 3, 4, 6, 7].map((n) => frame(expected, n))))).toBe(true);
});

test('a fault keeps within its limits', () => {
  const elsewhere: Partial<Fault>[] = [
    { api: 'vulkan' },
    { operation: 'encode' },
    { codec: 'vp9' },
    { size: { width: 64, height: 64 } },
    { fromPicture: FRAMES },
  ];
  plant(...elsewhere.map((limit): Fault => ({ kind: 'crash', ...limit })));
  expect(isRight(decode())).toBe(true);
  plant({ kind: 'crash', api: 'va', operation: 'decode', codec: 'h264', size: SIZE, fromPicture: FRAMES - 1 });
  expect(decode().signal).toBe('SIGSEGV');
});

test('flakes are counted across processes, and repeat with their seed', () => {
  const pattern = (fault: Partial<Fault>, runs: number): boolean[] => {
    plant({ kind: 'noise', ...fault });
    return Array.from({ length: runs }, () => isRight(decode()));
  };
  expect(pattern({ firstAttempts: 2 }, 3)).toEqual([false, false, true]);
  const drawn = pattern({ probability: 0.5, seed: 1 }, 4);
  expect(new Set(drawn).size).toBe(2);
  expect(pattern({ probability: 0.5, seed: 1 }, 4)).toEqual(drawn);
});

test('a lost device is logged, and stays lost until the devices are set again', () => {
  plant({ kind: 'device-lost', fromPicture: 3, firstAttempts: 1 });
  expect(decode().stdout.length).toBeLessThanOrEqual(3 * FRAME);
  expect(readFileSync(lab.kernelLogPath, 'utf8')).toMatch(/^3,1,\d+,-;amdgpu 0000:0a:00\.0: .*ring \S+ timeout/);
  expect(decode().stderr).toContain('Failed to initialise VAAPI connection');
  expect(isRight(decode(128))).toBe(true);
  plant();
  expect(isRight(decode())).toBe(true);
});
