import { statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { attempt, describeStream, ffmpeg, hardwareDecode, psnr, run, SIZE, softwareFrames, source } from './clients.ts';
import { amdGpu, createLab, type FaultKind, intelGpu, type Lab, withDecoder, withVp8 } from './lab.ts';

const FIRST = '/dev/dri/renderD128';
const SECOND = '/dev/dri/renderD129';
let lab: Lab;

beforeAll(async () => {
  lab = await createLab({ devices: [] });
});
beforeEach(() => lab.setDevices([intelGpu(), amdGpu()]));
afterAll(() => lab.dispose());

function plant(kind: FaultKind): void {
  lab.setDevices([intelGpu({ faults: [{ kind }] }), amdGpu()]);
}

test('twin cards differ in sysfs by their address alone', () => {
  lab.setDevices([amdGpu(), amdGpu({ pciAddress: '0000:0b:00.0', renderMinor: 130 })]);
  const read = (minor: number): string => run(lab, `cat /sys/class/drm/renderD${minor}/device/uevent`).toString();
  expect(run(lab, 'ls /dev/dri').toString()).toBe('renderD129\nrenderD130\n');
  expect(read(129)).toContain('DRIVER=amdgpu');
  expect(read(130)).toBe(read(129).replace('0000:0a:00.0', '0000:0b:00.0'));
  expect(() => lab.setDevices([amdGpu(), amdGpu()])).toThrow('two emulated devices have the pciAddress');
});

describe('decoding', () => {
  test.each([
    ['h264.264', '-c:v libx264 -x264-params interlaced=1:cqm=jvt:slices=2', 'nv12', 'yuv420p'],
    ['h265.265', '-c:v libx265 -x265-params log-level=none:scaling-list=default', 'p010le', 'yuv420p10le'],
    ['vp8.ivf', '-c:v libvpx', 'nv12', 'yuv420p'],
    ['vp9.ivf', '-c:v libvpx-vp9 -cpu-used 8', 'p010le', 'yuv420p10le'],
    ['jpeg.avi', '-c:v mjpeg -strict unofficial', 'yuv422p', 'yuv422p'],
  ])('%s comes out as it does in software', (clip, encoder, surface, format) => {
    lab.setDevices([intelGpu(), withVp8(amdGpu())]);
    ffmpeg(lab, `${source()} -vf scale=132:100 ${encoder} -pix_fmt ${format} ${clip}`);
    const hardware = run(lab, hardwareDecode('vaapi', SECOND, clip, surface, format));
    expect(hardware.equals(softwareFrames(lab, `-i ${clip}`, format))).toBe(true);
  });

  test('a device decodes only what it advertises', () => {
    ffmpeg(lab, `${source()} -c:v libvpx small.ivf`);
    const demanding = withDecoder(withVp8(amdGpu()), 'vp8', { minSize: { width: 256, height: 256 } });
    lab.setDevices([intelGpu(), demanding]);
    expect(attempt(lab, hardwareDecode('vaapi', FIRST, 'small.ivf')).stderr).toContain('No support for codec vp8');
    expect(attempt(lab, hardwareDecode('vaapi', SECOND, 'small.ivf')).stderr).toContain('does not support image size');
  });
});

describe('encoding', () => {
  const encode = (options: string, frames?: number): void => {
    ffmpeg(lab, `-vaapi_device ${FIRST} ${source(frames)} -vf format=nv12,hwupload -c:v h264_vaapi ${options} out.264`);
  };
  const quality = (): number => psnr(softwareFrames(lab, source()), softwareFrames(lab, '-i out.264'));

  test('the stream has the structure, size and description that were asked for', () => {
    encode('-qp 12 -bf 2 -g 7 -profile:v main -level 3.1 -colorspace bt709');
    expect(describeStream(lab, 'out.264', 'profile,level,width,height,color_space')).toEqual({
      ...SIZE,
      profile: 'Main',
      level: 31,
      color_space: 'bt709',
      types: 'IBBPBBPI',
    });
  });

  test('B pictures are as good as their QP says, and so are the P pictures planted in their place', () => {
    encode('-qp 12 -bf 2');
    expect(quality()).toBeGreaterThan(48);
    plant('b-frames-ignored');
    encode('-qp 12 -bf 2');
    expect(describeStream(lab, 'out.264', 'width').types).toBe('IPPPPPPP');
    expect(quality()).toBeGreaterThan(48);
  });

  test('a constant bitrate is met unless it is ignored', () => {
    const share = (): number => {
      encode('-rc_mode CBR -b:v 100k', 90);
      return (statSync(join(lab.dir, 'out.264')).size * 8) / 300_000;
    };
    expect(share()).toBeCloseTo(1, 0.7);
    plant('bitrate-ignored');
    expect(share()).toBeGreaterThan(1.5);
  });

  test('padded-size leaves the cropping out', () => {
    plant('padded-size');
    encode('-qp 30');
    expect(describeStream(lab, 'out.264', 'width,height')).toMatchObject({ width: 144, height: 112 });
  });
});

describe('processing', () => {
  const solid = (argb: string, caps: string): string =>
    `videotestsrc num-buffers=1 pattern=solid-color foreground-color=0x${argb} ! video/x-raw,${caps}`;
  const pipeline = (description: string): Buffer => run(lab, `gst-launch-1.0 -q ${description}`);

  test('red becomes the samples that each matrix and range give it', () => {
    const red = (colorimetry: string): number[] => {
      const caps = `video/x-raw,format=NV12,width=32,height=16,colorimetry=${colorimetry}`;
      const frame = pipeline(`${solid('ffff0000', 'format=RGBA,width=64,height=64')} ! vapostproc ! ${caps} ! fdsink`);
      return [frame.readUInt8(0), ...frame.subarray(32 * 16, 32 * 16 + 2)];
    };
    expect(red('bt709')).toEqual([63, 102, 240]);
    expect(red('1:4:5:4')).toEqual([76, 85, 255]);
    plant('wrong-matrix');
    expect(red('bt709')).toEqual([81, 90, 240]);
  });

  /** The red and blue of two neighbouring pixels, at the left edge of a half-transparent red layer on blue. */
  function edge(): number[] {
    const frame = pipeline(
      `vacompositor name=mix sink_1::xpos=16 sink_1::alpha=0.5 ! video/x-raw,format=RGBA ! fdsink
       ${solid('ff0000ff', 'format=RGBA,width=64,height=32')} ! mix.sink_0
       ${solid('80ff0000', 'format=RGBA,width=32,height=32')} ! mix.sink_1`,
    );
    return [15, 16].flatMap((x) => [frame.readUInt8(4 * x), frame.readUInt8(4 * x + 2)]);
  }

  test("a layer with a global alpha alone blends by that, and not by its pixels', as on iHD", () => {
    expect(edge()).toEqual([0, 255, 128, 128]);
  });

  test.each<[FaultKind, number[]]>([
    ['alpha-ignored', [0, 255, 255, 0]],
    ['z-order-reversed', [0, 255, 0, 255]],
    ['layer-offset', [0, 255, 0, 255]],
  ])('%s shows at the edge of a layer', (kind, pixels) => {
    plant(kind);
    expect(edge()).toEqual(pixels);
  });
});
