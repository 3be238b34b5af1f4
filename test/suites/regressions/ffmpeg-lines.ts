// ffmpeg lines that ask for hardware, on the emulated VA driver. Each release of FFmpeg logs in its own way.
import { expect, test } from 'vitest';
import { packagePath } from '../../../src/system/paths.ts';
import { intelGpu, type Lab } from '../../emulated/lab.ts';
import { attempt, kindsOf, scenarioOf } from './runners.ts';

const CLIP = packagePath('fixtures/corpus/h264-mp4.mp4');
const DEEP_CLIP = packagePath('fixtures/corpus/h265-10bit.h265');
const DECODE = `ffmpeg -hwaccel vaapi -hwaccel_device /dev/dri/renderD140 -i ${CLIP} -f null -`;
const ON_DEVICE = 'ffmpeg -hwaccel cuda -hwaccel_output_format cuda';

function outcomesOn(lab: Lab, runner) {
  return async (pipeline, wanted = {}, faults = []) => {
    lab.setDevices([intelGpu({ faults })]);
    return kindsOf(await attempt(runner, scenarioOf({ pipeline, expect: wanted })));
  };
}

/** What rests on reading the log. */
export function testHardwareProof(lab: Lab, runner): void {
  const outcome = outcomesOn(lab, runner);

  test('an ffmpeg line passes on a healthy driver, and not on one that refuses or loses a picture', async () => {
    expect(await outcome(DECODE, { decoded: CLIP })).toBe('pass');
    expect(await outcome(DECODE, {}, [{ kind: 'refuse', operation: 'decode' }])).toMatch(
      /^fail hardware-refused software-fallback/,
    );
    expect(await outcome(DECODE, {}, [{ kind: 'failed-picture', fromPicture: 3 }])).toBe('fail pipeline-error');
  });
}

export function testHardwareLines(lab: Lab, runner): void {
  const outcome = outcomesOn(lab, runner);
  testHardwareProof(lab, runner);

  test.for([
    [`${ON_DEVICE} -i ${DEEP_CLIP} -f null -`, { 'same-as': `ffmpeg -i ${DEEP_CLIP} -f null -` }],
    [`ffmpeg -hwaccel qsv -c:v h264_qsv -i ${CLIP} -vf scale_qsv=w=160:h=96 -c:v h264_qsv o.mp4`, { frames: 8 }],
    [`ffmpeg -i ${CLIP} -pix_fmt yuv420p -c:v h264_nvenc -c:1 aac -f null -`, { frames: 8 }],
  ])('%s runs on the target', async ([line, wanted]) => {
    expect(await outcome(line, wanted)).toBe('pass');
  });

  test("an ffmpeg line finds a driver's wrong pixels, and its crash", async () => {
    expect(await outcome(DECODE, { decoded: CLIP }, [{ kind: 'rounding', fromPicture: 3 }])).toBe('fail pixels-differ');
    expect(await outcome(DECODE, {}, [{ kind: 'crash', fromPicture: 3 }])).toBe('crash crash');
  });

  test('software may take over where the scenario says that the GPU is unable', async () => {
    lab.setDevices([intelGpu()]);
    const clip = packagePath('fixtures/corpus/h264-10bit.h264');
    const text = {
      pipeline: `ffmpeg -hwaccel vaapi -i ${clip} -f null -`,
      hardware: 'unable',
      expect: { decoded: clip },
    };
    expect((await attempt(runner, scenarioOf(text))).findings).toEqual([]);
  });

  test('a decoder that ignores -hwaccel is a fallback', async () => {
    const clip = packagePath('fixtures/corpus/vp9-inter.ivf');
    expect(await outcome(`ffmpeg -hwaccel vaapi -c:v libvpx-vp9 -i ${clip} -f null -`)).toBe('fail software-fallback');
  });

  test.for([
    `ffmpeg -hwaccel vaapi -i ${packagePath('fixtures/corpus/h264-444.h264')} -f null -`,
    `ffmpeg -i ${CLIP} -c:v h264_nvenc -preset p4 -f null -`,
    `ffmpeg -i ${CLIP} -vf scale=16:16 -c:v h264_nvenc -f null -`,
    'ffmpeg -f lavfi -i sine=d=0.1 -c:v h264_vaapi -f null -',
    `ffmpeg -i ${CLIP} -c:v vp8_qsv -f null -`,
    `${ON_DEVICE} -i ${CLIP} -vf scale_cuda=160:96:interp_algo=lanczos -f null -`,
    `ffmpeg -hwaccel vaapi -i ${CLIP} -c copy -f null -`,
  ])('%s is unsupported', async (line) => {
    expect(await outcome(line)).toBe('unsupported unsupported');
  });
}
