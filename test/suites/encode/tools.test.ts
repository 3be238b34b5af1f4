// The checks of the encoders' tools, formats and sizes, against real encoders that are set wrongly behind their back.

import { describe, expect, test } from 'vitest';
import { bitstreamOf } from '../../../src/engine/streams/bitstream.ts';
import { readHeaders } from '../../../src/engine/streams/headers.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import type { Target } from '../../../src/model/target.ts';
import { dialectOnDriver } from '../../../src/plans/encode/driver-dialect.ts';
import { sizeAtLimit } from '../../../src/plans/encode/encode.ts';
import { vaapi } from '../../../src/plans/encode/encoders-av.ts';
import { packagePath } from '../../../src/system/paths.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { whyCannotEncode } from '../../../src/targets/support/encoding.ts';
import { checkSlices, checkTiles } from '../../../suites/encode/checks/partition.ts';
import { checkQualityFactor } from '../../../suites/encode/checks/quality.ts';
import { h265Syntax } from '../../../suites/encode/checks/syntax/h265.ts';
import type { StreamSyntax } from '../../../suites/encode/checks/syntax/stream.ts';
import { attempt, caseNamed, kindsOf, runnerOf, type Sabotage } from './runners.ts';
import { filtered, inGraph, withOptions } from './sabotage.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const [gstreamer, ffmpeg] = targets.map((target) => runnerOf(target, targets));
if (!gstreamer || !ffmpeg) throw new Error('both software targets are needed');

const regionAt = (area: string): Sabotage => inGraph((plan) => (plan.filters &&= `addroi=${area}:-1/5`));
const inFilters = (from: string, to: string): Sabotage =>
  inGraph((plan) => (plan.filters = plan.filters?.replace(from, to)));
const declaring = (filters: string): Sabotage => inGraph((plan) => (plan.filters += `,setparams=${filters}`));
const secondEncoderWith = (options: Record<string, string>): Sabotage =>
  inGraph((plan) => Object.assign(plan.moreEncoders?.out2?.options ?? {}, options));

const FAULTS: [fault: string, testCase: string, Sabotage, firstKind: string][] = [
  ['there is one slice', 'h264/slices', withOptions({ slices: '1' }), 'slices-wrong'],
  ['there is a slice too many', 'h264/slices-b-frames', withOptions({ slices: '4' }), 'slices-wrong'],
  ['there is one row of tiles', 'av1/tiles', withOptions({ 'tile-rows': '0' }), 'tiles-wrong'],
  ['there is one column of tiles', 'vp9/tiles', withOptions({ 'tile-columns': '0' }), 'tiles-wrong'],
  ['there is always one reference', 'h265/references', withOptions({ refs: '1' }), 'references-wrong'],
  ['there are always two references', 'h264/references', withOptions({ refs: '2' }), 'references-wrong'],
  ['the region is ignored', 'vp8/roi-cqp', filtered('null'), 'roi-ignored'],
  ['the region is half its width off', 'vp8/roi-cqp', regionAt('128:64:128:128'), 'roi-ignored'],
  ['the region is the whole picture', 'vp8/roi-cqp', regionAt('0:0:384:256'), 'roi-ignored'],
  ['nothing is refreshed', 'h264/intra-refresh', withOptions({ 'intra-refresh': '0', g: '99' }), 'intra-refresh-wrong'],
  [
    'keyframes stand in for the refresh',
    'h264/intra-refresh',
    withOptions({ 'intra-refresh': '0' }),
    'intra-refresh-wrong',
  ],
  ['the refresh is too slow', 'h264/intra-refresh', withOptions({ g: '15' }), 'intra-refresh-wrong'],
  [
    'refreshed blocks are predicted from stale ones',
    'h265/intra-refresh',
    inGraph((_, { options = {} }) => (options['x265-params'] += ':constrained-intra=0')),
    'intra-refresh-wrong',
  ],
  ['the limit is ignored', 'h264/max-frame-size', withOptions({ bufsize: '606k' }), 'frame-size-exceeded'],
  ['the factor is ignored', 'h264/icq', withOptions({ crf: '26' }), 'quality-factor-ignored'],
  ['the factor is ignored', 'h264/qvbr', withOptions({ crf: '26' }), 'quality-factor-ignored'],
  ['the peak is ignored', 'h264/qvbr-peak', withOptions({ maxrate: '0', bufsize: '0' }), 'buffer-underflow'],
  ["one encoder has another's QP", 'h264/transcode-split', secondEncoderWith({ qp: '24' }), 'qp-wrong'],
  [
    'one encoder loses a frame',
    'h264/transcode-split',
    { trace: ({ tracks }) => tracks.out3?.packets.pop() },
    'frames-dropped',
  ],
  ['it is coded as 4:2:0', 'h264/card-444', filtered('format=yuv420p'), 'format-mismatch'],
  ['chroma passes through 4:2:2', 'h264/card-444', filtered('format=yuv422p,format=yuv444p'), 'region-corrupt'],
  ['chroma passes through 4:2:0', 'h264/card-422', filtered('format=yuv420p,format=yuv422p'), 'region-corrupt'],
  [
    'two bits are lost',
    'h265/card-12-bit',
    filtered("lutyuv='bitand(val,4092)':'bitand(val,4092)':'bitand(val,4092)'"),
    'bit-depth-shift',
  ],
  ['the last block is wrong', 'jpeg/size-3840x2160', filtered('drawbox=3824:2144:16:16:red:fill'), 'region-corrupt'],
  ['red and blue are exchanged', 'h265/rgb', filtered('colorchannelmixer=rr=0:rb=1:bb=0:br=1'), 'pixels-differ'],
  [
    'the matrix is not stated',
    'h265/rgb',
    filtered('format=yuv420p,setparams=colorspace=unknown'),
    'colour-description-wrong',
  ],
  ['the matrix is not the stated one', 'h264/rgb-converted', declaring('colorspace=bt2020nc'), 'matrix-mismatch'],
  [
    'the range is not the stated one',
    'h264/rgb-converted',
    inFilters('tv,format=yuv420p', 'pc,format=yuv420p,setparams=range=tv'),
    'range-mismatch',
  ],
];

describe('the encode suite', () => {
  test.for(FAULTS)('fails when %s, in %s', async ([, testCase, sabotage, kind]) => {
    expect(kindsOf(await attempt(ffmpeg, testCase, sabotage)).slice(0, 2)).toEqual(['fail', kind]);
  });

  // The tests of the software targets have the H.264 cases.
  test.for([
    'av1/tiles',
    'vp9/tiles',
    'vp8/roi-cqp',
    'h265/references',
    'h265/intra-refresh',
    'h265/card-12-bit',
    'h265/rgb',
    'h264/qvbr-peak',
  ])('passes %s with no fault', async (name) => {
    expect(kindsOf(await attempt(ffmpeg, name))).toEqual(['pass']);
  });

  test('holds a stream to the slices that FFmpeg says it rounded up to', async () => {
    const text = 'Slice count rounded up to 36 (from 3) due to driver constraints on slice structure.';
    const warned: Sabotage = { trace: ({ messages }) => messages.push({ level: 'warning', source: 'encoder', text }) };
    expect(kindsOf(await attempt(ffmpeg, 'h264/slices', { ...warned, ...withOptions({ slices: '36' }) }))).toEqual([
      'pass',
    ]);
    expect(kindsOf(await attempt(ffmpeg, 'h264/slices', warned))).toEqual(['fail', 'slices-wrong']);
  });

  test('does not pass a limit that no frame came near', async () => {
    expect((await attempt(ffmpeg, 'h264/max-frame-size', withOptions({ bufsize: '32k' }))).status).toBe('unsupported');
  });

  test('does not pass a peak that the stream never came near', async () => {
    expect((await attempt(ffmpeg, 'h264/qvbr-peak', withOptions({ crf: '30' }))).status).toBe('unsupported');
  });

  test('calls tiles unsupported if the driver has no slices of the shape that FFmpeg needs for them', async () => {
    const refusedWith = (text: string): Sabotage => ({
      trace: (trace) =>
        Object.assign(trace, { ending: 'error', messages: [{ level: 'error', source: 'libav', text }] }),
    });
    const text = "Supported slice structure (0x3d) doesn't work for current tile requirement.";
    expect((await attempt(ffmpeg, 'vp9/tiles', refusedWith(text))).status).toBe('unsupported');
    expect((await attempt(ffmpeg, 'vp9/tiles', refusedWith('Invalid argument'))).status).toBe('fail');
  });

  test('fails HDR10 metadata that is lost or wrong', async () => {
    const hdr10 = caseNamed('h265/hdr10');
    // Older releases of x265enc damage their headers when the caps have the metadata, so libx265 is told in its own words.
    const writing = (display: string): Sabotage =>
      inGraph((_, { options = {} }, feed) => {
        delete feed.hdr;
        options['x265-params'] += display && `:master-display=${display}WP(15635,16450)L(10000000,50):max-cll=987,321`;
      });
    const recent = runnerOf({ ...ffmpeg.target, versions: { ffmpeg: '7.1' } }, targets);
    const kindsWith = async (display: string) => kindsOf(await attempt(recent, hdr10, writing(display)));
    expect(await kindsWith('G(13250,34500)B(7500,3000)R(34000,16000)')).toEqual(['pass']);
    expect(await kindsWith('G(34000,16000)B(13250,34500)R(7500,3000)')).toEqual(['fail', 'hdr-metadata-wrong']);
    expect(await kindsWith('')).toEqual(['fail', 'hdr-metadata-wrong', 'hdr-metadata-wrong']);
  });
});

// No encoder that the tests can run has tiles in H.265, so the corpus's clips stand in.
test("H.265's tiles and slices are counted, and its dependent slice segments are not", async () => {
  const syntaxOf = async (name: string): Promise<StreamSyntax> => {
    const bitstream = bitstreamOf(packagePath(`fixtures/corpus/h265-${name}.h265`), 'h265');
    return h265Syntax((await readHeaders(ffmpeg.engine, bitstream)).headers);
  };
  const tiles = { columns: 2, rows: 2 };
  const sliced = await syntaxOf('many-slices');
  expect(checkTiles(await syntaxOf('tiles'), tiles)).toEqual([]);
  expect(checkTiles(sliced, tiles)).toMatchObject([{ kind: 'tiles-wrong', actual: '1x1' }]);
  expect(checkSlices(sliced, 12)).toEqual([]);
  expect(checkSlices(await syntaxOf('dependent-slices'), 3)).toMatchObject([{ kind: 'slices-wrong', actual: 1 }]);
});

test("QVBR's factor may run either way, and ICQ's only one", () => {
  const rising = [
    { quality: 20, kbps: 100, psnr: 35 },
    { quality: 36, kbps: 300, psnr: 40 },
  ] as const;
  expect(checkQualityFactor('qvbr', rising, { percent: 5, db: 0.3 })).toEqual([]);
  expect(checkQualityFactor('icq', rising, { percent: 5, db: 0.3 })).toMatchObject([
    { kind: 'quality-factor-ignored' },
  ]);
});

test("H.265's range extensions keep to their constraint flags", () => {
  const sps = { pic_width_in_luma_samples: 64, general_profile_idc: 4, general_max_422chroma_constraint_flag: 1 };
  const findingsWith = (chroma: number) =>
    h265Syntax([{ packet: 0, fields: { ...sps, chroma_format_idc: chroma } }]).findings;
  expect(findingsWith(2)).toEqual([]);
  expect(findingsWith(3)).toMatchObject([{ kind: 'profile-violated' }]);
});

describe('what a driver advertises', () => {
  const size = (width: number, height: number) => ({ width, height });
  const gpuWith = (limits: object): Target => {
    const capability = {
      operation: 'encode',
      codec: 'h265',
      profile: 'Main',
      chromas: ['420'],
      depths: [8],
      ...limits,
    };
    return { ...gstreamer.target, api: 'va', device: { drivers: { va: { capabilities: [capability] } } } } as Target;
  };

  test('gives sizes that the codec can signal and a level holds', () => {
    const gpu = gpuWith({ minSize: size(145, 49), maxSize: size(16384, 12288) });
    const sizes = (['least', 'greatest', 'tallest'] as const).map((limit) =>
      sizeAtLimit(gpu, { codec: 'h265' }, limit),
    );
    expect(sizes).toEqual([size(146, 50), size(16384, 2176), size(256, 12288)]);
    expect(() => sizeAtLimit(gpuWith({}), { codec: 'h265' }, 'least')).toThrow('advertises no least size');
  });

  test("puts AV1's quality factor on radeonsi's own scale", () => {
    const factorOn = (name: string, codec: 'av1' | 'h265'): unknown => {
      const target = { ...ffmpeg.target, api: 'va', device: { drivers: { va: { name, capabilities: [] } } } } as Target;
      return dialectOnDriver(target, { codec, dialect: vaapi(codec) }).qvbr?.(20, 100, 150).global_quality;
    };
    expect([factorOn('radeonsi', 'av1'), factorOn('radeonsi', 'h265'), factorOn('iHD', 'av1')]).toEqual([100, 20, 20]);
  });

  test.for([
    [{ slices: 3 }, { maxSlices: 3 }, { maxSlices: 2 }],
    [{ references: 2 }, { maxReferences: 2 }, { maxReferences: 1 }],
    [{ tiles: { columns: 2, rows: 2 } }, { tiles: true }, { tiles: false }],
    [{ region: { x: 0, y: 0, ...size(16, 16) } }, { roi: true }, { roi: false }],
    [{ refreshPeriod: 8 }, { intraRefresh: true }, { intraRefresh: false }],
    [{ maxFrameBytes: 5000 }, { maxFrameSize: true }, { maxFrameSize: false }],
  ])('decides whether %j is supported', ([tool, having, lacking]) => {
    const needs = { codec: 'h265', format: 'yuv420p', ...size(256, 144), ...tool } as const;
    expect(whyCannotEncode(gpuWith(having), needs)).toBeUndefined();
    expect(whyCannotEncode(gpuWith(lacking), needs)).toMatch(/^the driver/);
  });
});
