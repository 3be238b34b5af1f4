// Faults that leave a whole picture's PSNR high, or the labels that were asked for right.
import { describe, expect, test } from 'vitest';
import { joinUnits, splitUnits } from '../../../src/media/nal.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { encodedTrack } from '../../../src/plans/encode/encode.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { attempt, kindsOf, runnerOf } from './runners.ts';
import { filtered, inGraph, withOptions } from './sabotage.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const ffmpeg = runnerOf(
  targets.find(({ framework }) => framework === 'ffmpeg'),
  targets,
);

const box = (x, y, side, colour, frame) =>
  filtered(`drawbox=${x}:${y}:${side}:${side}:${colour}:t=fill:enable='eq(n,${frame})'`);
const luma = (value) => filtered(`geq='${value}':'cb(X,Y)':'cr(X,Y)':interpolation=nearest`);
const inSquare = (x, y, side) => `between(X,${x},${x + side - 1})*between(Y,${y},${y + side - 1})`;

/** Changes the first packets' NAL units. */
function inUnits(change) {
  return {
    trace(trace) {
      for (const packet of encodedTrack(trace).packets) packet.data = joinUnits(splitUnits(packet.data).map(change));
    },
  };
}

const inSps = (change) => inUnits((unit) => ((unit[0] & 0x1f) === 7 ? change(Buffer.from(unit)) : unit));
const spsByte = (at, value) => inSps((sps) => sps.fill(value, at, at + 1));

/** Replaces the codes of the last two fields: max_num_reorder_frames and max_dec_frame_buffering. */
function spsEnding(before, after) {
  return inSps((sps) => {
    const bits = [...sps].map((byte) => byte.toString(2).padStart(8, '0')).join('');
    const fields = bits.slice(0, bits.lastIndexOf('1'));
    expect(fields.slice(-before.length)).toBe(before);
    const changed = `${fields.slice(0, -before.length)}${after}1`;
    return Buffer.from(changed.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2)));
  });
}

/** general_level_idc follows the 11 bytes of the profile, which hold three bytes that prevent start codes. */
const h265Level = (idc) => inUnits((unit) => (unit[0] >> 1 === 33 ? Buffer.from(unit).fill(idc, 17, 18) : unit));

/** The pictures take `kbps`, and filler of this kind brings each frame to the rate that was asked for. */
function padded(kbps, fillerOf) {
  let bytesPerFrame = 0;
  return {
    ...inGraph((_, { options }) => {
      bytesPerFrame = Number(options.b) / 20 / 8;
      const rate = `${kbps}k`;
      Object.assign(
        options,
        { b: rate, maxrate: rate, bufsize: rate, rc_init_occupancy: '0', level: '20' },
        options.minrate && { minrate: rate },
      );
    }),
    trace(trace) {
      let owed = 0;
      for (const packet of encodedTrack(trace).packets) {
        owed += bytesPerFrame - packet.bytes;
        const filler = owed > 200 ? fillerOf(Math.floor(owed) - 8) : Buffer.of();
        owed -= filler.length;
        packet.data = Buffer.concat([packet.data, filler]);
        packet.bytes = packet.data.length;
      }
    },
  };
}

const fillerUnit = (bytes) => joinUnits([Buffer.concat([Buffer.of(12), Buffer.alloc(bytes, 0xff), Buffer.of(0x80)])]);
const h265Filler = (bytes) =>
  joinUnits([Buffer.concat([Buffer.of(38 << 1, 1), Buffer.alloc(bytes, 0xff), Buffer.of(0x80)])]);
const cabacZeroWords = (bytes) => Buffer.alloc(bytes - (bytes % 3), Buffer.of(0, 0, 3));
const paddingObu = (bytes) =>
  Buffer.concat([Buffer.of(0x7a, 0x80 | (bytes & 0x7f), bytes >> 7), Buffer.alloc(bytes - 1, 0xff), Buffer.of(0x80)]);

const FAULTS = [
  [
    'a green square is in every frame',
    'h264/size-1920x1080',
    filtered('drawbox=900:500:32:32:green:t=fill'),
    'region-corrupt',
    /region at \(896,496\)/,
  ],
  [
    'a square of noise is',
    'h264/card',
    luma(`if(${inSquare(96, 48, 32)},255*random(0),p(X,Y))`),
    'region-corrupt',
    /region at/,
  ],
  [
    'one block of one frame is grey',
    'h264/card-1920x1080',
    box(1904, 1064, 16, 'gray', 1),
    'region-corrupt',
    /^frame 1,.*\(1904,1064\)/,
  ],
  [
    'one block is 8 levels dark',
    'h265/card',
    luma(`p(X,Y)-8*eq(N,5)*${inSquare(160, 80, 16)}`),
    'region-corrupt',
    /^frame 5, plane y: the 16x16 region at \(160,80\)/,
  ],
  ['4x4 samples are white', 'vp9/card', box(51, 33, 4, 'white', 2), 'region-corrupt', /^frame 2,/],
  ['a block is green under CBR', 'h264/cbr-150k', box(128, 80, 16, 'lime', 150), 'region-corrupt', /^frame 150,/],
  [
    'the last rows repeat',
    'h264/card-1920x1080',
    filtered('fillborders=bottom=8'),
    'region-corrupt',
    /row 107\d of 1080/,
  ],
  ['the first row repeats the second', 'vp8/card', luma('p(X,max(Y,1))'), 'region-corrupt', /row 0 of 186/],
  ['the last two columns are wrong', 'h264/card', luma('p(min(X,W-3),Y)'), 'region-corrupt', /column 32[89] of 330/],
  [
    'chroma is a sample to the right',
    'h264/card',
    filtered('chromashift=cbh=1:crh=1'),
    'picture-shifted',
    /plane [uv]: it has moved right/,
  ],
  ['luma is a sample up', 'h264/quality', luma('p(X,Y+1)'), 'picture-shifted', /plane y: it has moved up/],
  ['luma is 3 too high', 'h264/quality', filtered('lutyuv=y=val+3'), 'pixels-differ', /levels too high/],
  [
    'V is 1 too low',
    'av1/card',
    filtered('lutyuv=v=val-1'),
    'pixels-differ',
    /plane v: on average it is 1.0 levels too low/,
  ],
  ['the range is squeezed', 'h264/card', luma('16+p(X,Y)*219/255'), 'range-mismatch', /contrast is 14/],
  [
    '10 bits are cut to 8',
    'h265/card-10-bit',
    filtered('lutyuv=y=bitand(val\\,1020):u=bitand(val\\,1020):v=bitand(val\\,1020)'),
    'bit-depth-shift',
    /lowest bit/,
  ],
  [
    'luma is rounded to 8 bits',
    'vp9/card-10-bit',
    filtered('lutyuv=y=bitand(val+2\\,1020)'),
    'bit-depth-shift',
    /lowest bit/,
  ],
  [
    'luma rises a level every six frames',
    'h264/long-gop',
    luma('min(255,p(X,Y)+floor(N/6))'),
    'quality-drifts',
    /over 250 frames/,
  ],
  ['luma falls a level every 80 frames', 'vp8/long-gop', luma('p(X,Y)-floor(N/80)'), 'quality-drifts', /plane y/],
  [
    '1080p is called level 1.0',
    'h264/size-1920x1080',
    spsByte(3, 10),
    'level-exceeded',
    /level 1.0, which does not hold pictures of 1920x1088/,
  ],
  ['the frame rate is beyond the level', 'h264/size-330x186', spsByte(3, 11), 'level-exceeded', /allows 11.9 frames/],
  ['the frame rate is beyond the level', 'h265/drain-3', h265Level(30), 'level-exceeded', /allows 15.0 frames/],
  ['the bitrate is beyond the level', 'h264/cbr-400k', spsByte(3, 11), 'level-exceeded', /does not allow its bitrate/],
  [
    'the references are beyond the level',
    'h264/drain-3',
    { ...withOptions({ refs: '16' }), ...spsByte(3, 11) },
    'level-exceeded',
    /6 picture buffers/,
  ],
  [
    'CABAC is in Constrained Baseline',
    'h264/profile-constrained-baseline',
    { ...withOptions({ profile: 'main', weightp: 'none' }), ...inSps((sps) => sps.fill(66, 1, 2).fill(0xc0, 2, 3)) },
    'profile-violated',
    /entropy_coding_mode_flag 1/,
  ],
  ['10 bits are called High', 'h264/card-10-bit', spsByte(1, 100), 'profile-violated', /bit_depth_luma_minus8 2/],
  ['the SPS is marked as disposable', 'h264/drain-3', spsByte(0, 7), 'syntax-violated', /type 7 has nal_ref_idc 0/],
  ['the DPB is 0', 'h264/drain-3', spsEnding('1010', '11'), 'dpb-too-small', /max_num_ref_frames is 1/],
  [
    'B frames are said not to reorder',
    'h264/b-frames',
    spsEnding('010011', '1011'),
    'reorder-depth-exceeded',
    /of 0, and has one of 1/,
  ],
  ['the aspect ratio is 2:1', 'h264/drain-1', filtered('setsar=2'), 'aspect-ratio-wrong', /2:1, and should have 1:1/],
  ['the aspect ratio is lost', 'h265/aspect-ratio', filtered('setsar=0'), 'aspect-ratio-wrong', /should have 40:33/],
  [
    'the frame rate is doubled',
    'h264/drain-3',
    withOptions({ 'x264-params': 'fps=40:force-cfr=1' }),
    'frame-rate-wrong',
    /fixed 40/,
  ],
  ['VBR gives a third', 'h264/vbr-150k', withOptions({ b: '50k' }), 'bitrate-missed', /under 75% of the 150/],
  ['CBR is met with filler', 'h264/cbr-400k', padded(150, fillerUnit), 'bitrate-padded', /the rest is filler/],
  ['CBR is met with filler', 'h265/cbr-400k', padded(150, h265Filler), 'bitrate-padded', /the rest is filler/],
  ['CBR is met with zero words', 'h265/cbr-400k', padded(150, cabacZeroWords), 'bitrate-padded', /the rest is filler/],
  ['CBR is met with zeros', 'vp8/cbr-400k', padded(150, Buffer.alloc), 'bitrate-padded', /the rest is filler/],
  ['CBR is met with padding', 'av1/cbr-400k', padded(150, paddingObu), 'bitrate-padded', /the rest is filler/],
  ['more bits buy nothing', 'h264/cbr-ladder', padded(150, fillerUnit), 'bitrate-wasted', /at least 0.4 dB/],
  ['the QP is 8 lower', 'h264/drain-3', withOptions({ qp: '16' }), 'qp-wrong', /QP 24 was asked for/],
  [
    'the QP is 1 higher',
    'h265/drain-3',
    withOptions({ qp: '25' }),
    'qp-wrong',
    /packet 1 \(type P\) is quantised with 25/,
  ],
  ...['vp8', 'vp9', 'av1'].map((codec) => [
    'the quantiser is the finest',
    `${codec}/drain-3`,
    withOptions({ qmin: '4', qmax: '4' }),
    'qp-wrong',
    /QP 24/,
  ]),
];

describe('the encode suite', () => {
  test.for(FAULTS)('fails when %s, in %s', async ([, testCase, sabotage, kind, text]) => {
    const { status, findings, artifacts } = await attempt(ffmpeg, testCase, sabotage);
    expect({ status, ...findings[0] }).toMatchObject({ status: 'fail', kind, message: expect.stringMatching(text) });
    if (kind === 'region-corrupt') expect(artifacts.map(({ name }) => name)).toContain('difference.png');
  });

  test.for([...new Set(FAULTS.map(([, testCase]) => testCase))].filter((name) => !/cbr-\d|vbr|size-19/.test(name)))(
    'passes %s with no fault',
    async (testCase) => {
      expect(kindsOf(await attempt(ffmpeg, testCase))).toEqual(['pass']);
    },
  );
});
