// Each check against a real encoder that is set wrongly behind the suite's back.

import { describe, expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { encodedTrack } from '../../../src/plans/encode/encode.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { attempt, kindsOf, runnerOf, type Sabotage } from './runners.ts';
import { filtered, inGraph, withOptions } from './sabotage.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const [gstreamer, ffmpeg] = targets.map((target) => runnerOf(target, targets));
if (!gstreamer || !ffmpeg) throw new Error('both software targets are needed');

const showing = (indexes: number[]): Sabotage =>
  inGraph((_plan, _encoder, feed) => {
    feed.items = feed.items.slice(0, indexes.length).map((item, at) => ({ ...item, index: indexes[at] ?? 0 }));
  });
const unlimited = withOptions({ b: '0', maxrate: '0', bufsize: '0', qp: '22' });
const RECOVERY_POINT_SEI = Buffer.from('000001060601c480', 'hex');
const falseRecoveryPoint: Sabotage = {
  trace(trace) {
    const packet = encodedTrack(trace).packets[4];
    if (packet?.data) packet.data = Buffer.concat([RECOVERY_POINT_SEI, packet.data]);
  },
};

const FAULTS: [fault: string, testCase: string, Sabotage, kinds: string[]][] = [
  ['the bitrate is ignored', 'h264/cbr-150k', unlimited, ['bitrate-missed', 'buffer-underflow', 'level-exceeded']],
  ['the bitrate is a fifth too low', 'h264/cbr-400k', withOptions({ b: '320k', maxrate: '320k' }), ['bitrate-missed']],
  ['the peak is ignored', 'h264/vbr-150k', unlimited, ['peak-exceeded', 'buffer-underflow', 'level-exceeded']],
  [
    'a new bitrate is ignored',
    'h264/bitrate-change',
    inGraph((_, encoder) => delete encoder.changes),
    ['bitrate-change-missed'],
  ],
  ['B frames are ignored', 'h264/b-frames', withOptions({ bf: '0' }), ['b-frames-ignored']],
  ['B frames are ignored', 'h265/b-frames', withOptions({ bf: '0' }), ['b-frames-ignored']],
  ['there is one B frame too few', 'h264/b-frames', withOptions({ bf: '1' }), ['frame-types-wrong']],
  ['B frames come unasked', 'h265/p-frames', withOptions({ bf: '2' }), ['frame-types-wrong', 'qp-wrong']],
  ['there are 1088 lines', 'h264/size-1920x1080', filtered('pad=1920:1088'), ['crop-not-applied']],
  ['the size is rounded down', 'vp9/size-330x186', filtered('crop=320:176'), ['size-mismatch']],
  ['the new size is ignored', 'h264/resolution-change', filtered('scale=320:192'), ['size-mismatch']],
  ['the last frame is lost', 'h264/drain-3-b-frames', showing([0, 1]), ['frames-dropped']],
  [
    'the only frame is lost',
    'av1/drain-1',
    { trace: (trace) => encodedTrack(trace).packets.pop() },
    ['frames-dropped'],
  ],
  ['a frame is repeated', 'vp8/drain-3', showing([0, 1, 1]), ['frames-duplicated', 'frames-dropped']],
  ['two frames change places', 'h265/drain-3', showing([0, 2, 1]), ['frames-reordered']],
  ['a frame is black', 'h264/drain-3', filtered("drawbox=t=fill:enable='eq(n,1)'"), ['stamp-unreadable']],
  ['U and V are swapped', 'h264/quality', filtered('swapuv'), ['chroma-swapped', 'quality-low']],
  ['U and V are swapped', 'jpeg/quality', filtered('swapuv'), ['chroma-swapped', 'quality-low']],
  ['U and V are swapped', 'h264/concurrent', filtered('swapuv'), ['chroma-swapped', 'quality-low']],
  [
    'one block of one frame is wrong',
    'h264/quality',
    filtered("drawbox=64:64:16:16:t=fill:enable='eq(n,9)'"),
    ['region-corrupt', 'quality-low'],
  ],
  [
    'the picture is a pixel off',
    'h264/quality',
    filtered("geq='p(X+1,Y)':'cb(X,Y)':'cr(X,Y)'"),
    ['picture-shifted', 'quality-low'],
  ],
  [
    'the scaler crops a little',
    'h264/transcode-scaled',
    filtered('crop=508:288:0:0,scale=256:144,setsar=1'),
    ['quality-low'],
  ],
  ['ten bits become eight', 'vp9/10-bit', filtered('format=yuv420p'), ['format-mismatch']],
  ['the profile is ignored', 'h264/profile-main', withOptions({ profile: 'high' }), ['profile-wrong']],
  ['the level is ignored', 'h264/level-4.1', withOptions({ level: '3.1' }), ['level-wrong']],
  [
    'BT.601 is signalled for BT.709',
    'h265/colour-bt709-full',
    withOptions({ colorspace: 'smpte170m' }),
    ['colour-description-wrong'],
  ],
  ['the range is ignored', 'vp9/colour-bt709-full', filtered('setparams=range=tv'), ['range-mismatch']],
  [
    'the QP is ignored',
    'h264/qp-ladder',
    withOptions({ qp: '26' }),
    ['qp-wrong', 'qp-wrong', 'qp-wrong', 'qp-ignored'],
  ],
  ['the quality level is ignored', 'h264/quality-levels', withOptions({ preset: 'fast' }), ['quality-level-ignored']],
  [
    'the interval is one too long',
    'vp9/key-interval',
    withOptions({ g: '9', keyint_min: '9' }),
    ['key-interval-wrong'],
  ],
  [
    'a forced keyframe is ignored',
    'h264/forced-keyframe',
    inGraph((_, encoder) => delete encoder.keyframes),
    ['forced-keyframe-wrong'],
  ],
  [
    'a keyframe is not flagged',
    'vp8/key-interval',
    { trace: (trace) => Object.assign(encodedTrack(trace).packets[8] ?? {}, { keyframe: false }) },
    ['keyframe-flag-wrong'],
  ],
  ['a P frame poses as a keyframe', 'h264/second-keyframe', falseRecoveryPoint, ['keyframe-not-independent']],
  ['the encoder does not open', 'h264/quality', withOptions({ preset: 'none-such' }), ['encoder-error']],
];

describe('the encode suite', () => {
  test.for(FAULTS)('fails when %s, in %s', async ([, testCase, sabotage, kinds]) => {
    expect(kindsOf(await attempt(ffmpeg, testCase, sabotage))).toEqual(['fail', ...kinds]);
  });

  test.for(['cbr-150k', 'cbr-400k', 'vbr-150k', 'bitrate-change', 'size-1920x1080', 'concurrent'])(
    'passes h264/%s with no fault',
    async (name) => {
      expect(kindsOf(await attempt(ffmpeg, `h264/${name}`))).toEqual(['pass']);
    },
  );

  test('fails a packet that is cut short, and attaches the stream', async () => {
    const outcome = await attempt(ffmpeg, 'h264/drain-3', {
      trace(trace) {
        const last = encodedTrack(trace).packets.at(-1);
        if (last) last.data = last.data?.subarray(0, last.bytes >> 1);
      },
    });
    expect(outcome.findings[0]?.kind).toBe('undecodable');
    expect(outcome.artifacts.map(({ name }) => name)).toContain('encoded.h264');
  });

  test('fails a GStreamer encoder that keeps its old bitrate', async () => {
    expect(kindsOf(await attempt(gstreamer, 'h264/bitrate-change'))).toEqual(['pass']);
    const outcome = await attempt(gstreamer, 'h264/bitrate-change', {
      plan(plan) {
        if (plan.framework === 'gstreamer') plan.steps = plan.steps?.filter((step) => step.do !== 'set');
      },
    });
    expect(kindsOf(outcome)).toEqual(['fail', 'bitrate-change-missed']);
  });
});
