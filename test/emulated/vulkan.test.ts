import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { attempt, describeStream, ffmpeg, hardwareDecode, psnr, run, SIZE, softwareFrames, source } from './clients.ts';
import { createLab, intelGpu, type Lab, nvidiaGpu, withoutCodec } from './lab.ts';
import { vulkanVideoStack } from './other-stack.ts';

const stack = vulkanVideoStack();

describe.skipIf(!stack)('Vulkan Video (needs Debian 13; see scripts/other-debian.ts)', () => {
  let lab: Lab;
  let expected: Buffer;
  const decode = (device: number): string => hardwareDecode('vulkan', String(device), 'clip.264');

  beforeAll(async () => {
    lab = await createLab({ devices: [], stack });
    ffmpeg(lab, `${source()} -c:v libx264 clip.264`);
    expected = softwareFrames(lab, '-i clip.264');
  });
  beforeEach(() => lab.setDevices([withoutCodec(intelGpu(), 'h265'), nvidiaGpu()]));
  afterAll(() => lab.dispose());

  test('each device names its own node and address', () => {
    const report = run(lab, 'vulkaninfo').toString();
    const values = (field: string): string[] =>
      [...report.matchAll(new RegExp(`\\b${field} += (.*)`, 'g'))].map(([, value = '']) => value);
    expect(values('renderMinor')).toEqual(['128', '130']);
    expect(values('pciBus')).toEqual(['3', '65']);
    expect(values('driverInfo')).toEqual(['Frameproof emulated 25.1.0', 'Frameproof emulated 570.86.16']);
  });

  test('H.265 is decoded by the device that has it, and by no other', () => {
    ffmpeg(lab, `${source()} -c:v libx265 -x265-params log-level=none -pix_fmt yuv420p10le deep.265`);
    const on = (device: string): string => hardwareDecode('vulkan', device, 'deep.265', 'p010le', 'yuv420p10le');
    expect(run(lab, on('1')).equals(softwareFrames(lab, '-i deep.265', 'yuv420p10le'))).toBe(true);
    expect(attempt(lab, on('0')).stderr).toContain('does not support decoding');
  });

  test('the validation layer runs above it and finds no error', () => {
    const validated = `env VK_LOADER_LAYERS_ENABLE=*validation VK_LOADER_DEBUG=layer ${decode(0)}`;
    const { stdout, stderr } = attempt(lab, validated);
    expect(stderr).toContain('Inserted device layer "VK_LAYER_KHRONOS_validation"');
    // It would write its messages among the frames.
    expect(stdout.equals(expected)).toBe(true);
  });

  test('a fault on the second device leaves the first alone', () => {
    lab.setDevices([intelGpu(), nvidiaGpu({ faults: [{ kind: 'chroma-swapped' }] })]);
    expect(run(lab, decode(0)).equals(expected)).toBe(true);
    expect(psnr(expected, run(lab, decode(1)))).toBeLessThan(20);
  });

  test('a lost device cannot be opened again', () => {
    lab.setDevices([intelGpu(), nvidiaGpu({ faults: [{ kind: 'device-lost', firstAttempts: 1 }] })]);
    expect(attempt(lab, decode(1)).stderr).toContain('VK_ERROR_DEVICE_LOST');
    expect(attempt(lab, decode(1)).stderr).toContain('Device creation failure');
    expect(run(lab, decode(0)).equals(expected)).toBe(true);
  });

  test('h264_vulkan encodes with B pictures', () => {
    const upload = `-init_hw_device vulkan=gpu:1 -filter_hw_device gpu ${source()} -vf format=nv12,hwupload`;
    ffmpeg(lab, `${upload} -c:v h264_vulkan -b:v 2M -bf 2 out.264`);
    expect(describeStream(lab, 'out.264', 'width,height')).toEqual({ ...SIZE, types: 'IBBPBBPP' });
    expect(psnr(softwareFrames(lab, source()), softwareFrames(lab, '-i out.264'))).toBeGreaterThan(40);
  });
});
