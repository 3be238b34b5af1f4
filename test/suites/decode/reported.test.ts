// What a decoder says of its frames, and when it gives them up. GStreamer's own elements plant the faults.
import { describe, expect, onTestFinished, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { discoverGpus } from '../../../src/targets/gpus.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { decode } from '../../../suites/decode/suite.ts';
import { createLab, intelGpu } from '../../emulated/lab.ts';
import { attemptIn, kindsOf, runnerOf } from '../encode/runners.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const [gstreamer, ffmpeg] = targets.map((target) => runnerOf(target, targets));

const clip = (name) => decode.cases().find(({ id }) => id === `decode/builtin/${name}`);
const outcome = async (runner, name, sabotage) => kindsOf(await attemptIn(decode, runner, clip(name), sabotage));

const afterDecoder = (element) => ({
  plan(plan) {
    plan.pipeline = plan.pipeline.replace('! appsink', `! ${element} ! appsink`);
  },
});
const saying = (fields) => afterDecoder(`capssetter caps="video/x-raw,${fields}"`);
const withoutHdr = afterDecoder(
  'capssetter replace=true caps="video/x-raw,format=I420_10LE,width=320,height=180,colorimetry=bt2100-pq,chroma-site=cosited"',
);
const flagged = { trace: ({ tracks }) => Object.assign(tracks.out.frames[3], { corrupt: true }) };

describe('a decoder', () => {
  test.for([
    ['loses the aspect ratio', 'h264-described', saying('pixel-aspect-ratio=1/1'), 'aspect-ratio-wrong'],
    ['makes one up', 'vp9-inter', saying('pixel-aspect-ratio=4/3'), 'aspect-ratio-wrong'],
    ['loses the range', 'h265-described', saying('colorimetry=(string)2:3:4:3'), 'range-mismatch'],
    ['changes the matrix', 'vp9-described', saying('colorimetry=(string)1:4:0:0'), 'colour-description-wrong'],
    ['changes the transfer', 'mpeg2-described', saying('colorimetry=(string)2:3:5:3'), 'colour-description-wrong'],
    ['loses the siting', 'h264-described', saying('chroma-site=mpeg2'), 'chroma-siting-wrong'],
    ['flips the fields', 'h264-bottom-first', saying('field-order=top-field-first'), 'field-order-wrong'],
    ['calls fields progressive', 'mpeg2-interlaced', saying('interlace-mode=progressive'), 'field-order-wrong'],
    ['changes the light level', 'h264-hdr10', saying('content-light-level=(string)350:900'), 'hdr-metadata-wrong'],
    ['flags a good frame', 'h264-main', flagged, 'flagged-corrupt'],
    [
      'holds four frames back',
      'h264-baseline-low-delay',
      afterDecoder('queue min-threshold-buffers=5'),
      'output-delayed',
    ],
    [
      'holds one more than it must',
      'h265-b-frames-low-delay',
      afterDecoder('queue min-threshold-buffers=2'),
      'output-delayed',
    ],
  ])('fails if it %s', async ([, name, sabotage, kind]) => {
    expect(await outcome(gstreamer, name)).toEqual(['pass']);
    expect(await outcome(gstreamer, name, sabotage)).toEqual(['fail', kind]);
  });

  test('fails if it loses the HDR10 metadata', async () => {
    expect(await outcome(gstreamer, 'h265-hdr10')).toEqual(['pass']);
    expect(await outcome(gstreamer, 'h265-hdr10', withoutHdr)).toEqual([
      'fail',
      'hdr-metadata-wrong',
      'hdr-metadata-wrong',
    ]);
  });

  test("fails if FFmpeg's frame threads delay it", async () => {
    const threaded = {
      plan: ({ input }) => Object.assign(input.decoderOptions, { threads: '2', flags: '+unaligned' }),
    };
    expect(await outcome(ffmpeg, 'vp9-inter-low-delay')).toEqual(['pass']);
    expect(await outcome(ffmpeg, 'vp9-inter-low-delay', threaded)).toEqual(['fail', 'output-delayed']);
  });

  test("is held to a third party's vector by its hash alone", async () => {
    const { stated: _, ...vector } = clip('h264-described');
    const sabotage = saying('pixel-aspect-ratio=1/1');
    expect(kindsOf(await attemptIn(decode, gstreamer, vector, sabotage))).toEqual(['pass']);
  });

  test('fails if its surfaces are right only for a while', async () => {
    const lab = await createLab({ devices: [intelGpu({ faults: [{ kind: 'surface-reused', codec: 'h264' }] })] });
    onTestFinished(() => lab.dispose());
    const found = await discoverGpus(lab.stack, { timeoutMs: 120_000 });
    const onVa = found.targets.filter(({ api }) => api === 'va');
    expect(onVa).toHaveLength(2);
    for (const runner of onVa.map((target) => runnerOf(target, targets))) {
      expect(await outcome(runner, 'h265-b-frames-held')).toEqual(['pass']);
      expect(await outcome(runner, 'h264-b-frames-held')).toEqual(
        expect.arrayContaining(['fail', 'frames-duplicated']),
      );
    }
  });
});
