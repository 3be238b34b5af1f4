import { describe, expect, test } from 'vitest';
import { runOnLab } from '../targets/on-lab.ts';
import { nvidiaGpu } from './lab.ts';
import { vulkanVideoStack } from './other-stack.ts';

// GStreamer 1.22 would need NVIDIA's parser, which is not emulated.
const stack = vulkanVideoStack();

async function outcomes(faults, cases) {
  const args = ['--target', '*-nvcodec-*', '--grep', `^(${cases.join('|')})$`];
  const { results } = await runOnLab([nvidiaGpu({ vulkan: undefined, faults })], args, stack);
  return Object.fromEntries(
    results.map(({ case: id, target, status, findings }) => [
      `${id} ${target.split('-').at(-1)}`,
      status === 'fail' ? findings[0].kind : status,
    ]),
  );
}

describe.skipIf(!stack)("the nvcodec plugin and FFmpeg's CUDA paths", () => {
  const CASES = [
    'decode/builtin/h264-main',
    'decode/builtin/h265-10bit',
    'encode/h264/b-frames',
    'composite/convert/scale-up-yuv',
  ];

  const onBoth = (id, outcome) => ({ [`${id} gstreamer`]: outcome, [`${id} ffmpeg`]: outcome });
  const expected = ([h264, h265, encoded, scaled]) => ({
    ...onBoth(CASES[0], h264),
    ...onBoth(CASES[1], h265),
    ...onBoth(CASES[2], encoded),
    // GStreamer compiles its kernels with NVRTC, which is not emulated.
    [`${CASES[3]} gstreamer`]: 'unsupported',
    [`${CASES[3]} ffmpeg`]: scaled,
  });

  test('pass on a healthy card', async () => {
    const filters = ['process/deinterlace/adaptive-bottom-first', 'process/denoise/strength'];
    expect(await outcomes([], [...CASES, ...filters])).toEqual({
      ...expected(['pass', 'pass', 'pass', 'pass']),
      ...Object.fromEntries(filters.map((id) => [`${id} ffmpeg`, 'pass'])),
    });
  });

  test('fail on planted faults', async () => {
    const faults = [
      { kind: 'chroma-swapped', operation: 'decode', codec: 'h264' },
      { kind: 'bit-depth-shift', operation: 'decode', codec: 'h265' },
      { kind: 'b-frames-ignored' },
      { kind: 'chroma-swapped', operation: 'process' },
    ];
    expect(await outcomes(faults, CASES)).toEqual(
      expected(['chroma-swapped', 'bit-depth-shift', 'b-frames-ignored', 'pixels-differ']),
    );
  });
});
