// Real H.265 and AV1 streams whose sequence headers are changed to declare less than the stream does.
import { expect, test } from 'vitest';
import { BitWriter } from '../../../src/media/bits.ts';
import { joinUnits, splitUnits, unescaped, unitOf } from '../../../src/media/nal.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { encodedTrack } from '../../../src/plans/encode/encode.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { attempt, caseNamed, kindsOf, runnerOf } from './runners.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const ffmpeg = runnerOf(
  targets.find(({ framework }) => framework === 'ffmpeg'),
  targets,
);

const binary = (value, width = 0) => value.toString(2).padStart(width, '0');
const golomb = (value) => '0'.repeat(binary(value + 1).length - 1) + binary(value + 1);
const replaced = (bits, at, others) => bits.slice(0, at) + others + bits.slice(at + others.length);

/** Changes the bits of each SPS, between its header and its stop bit. */
function inSps(change) {
  const rewrite = (unit) => {
    const bits = [...unescaped(unit.subarray(2))].map((byte) => binary(byte, 8)).join('');
    const body = new BitWriter();
    for (const bit of change(bits.slice(0, bits.lastIndexOf('1')))) body.flag(bit === '1');
    return unitOf([unit[0], unit[1]], body);
  };
  return {
    trace(trace) {
      for (const packet of encodedTrack(trace).packets)
        packet.data = joinUnits(splitUnits(packet.data).map((unit) => (unit[0] >> 1 === 33 ? rewrite(unit) : unit)));
    },
  };
}

/** general_profile_idc, the compatibility flags to match, and none of the range extensions' constraint flags. */
const profile = (idc) =>
  inSps((bits) => replaced(replaced(bits, 11, binary(idc, 5) + binary(2 ** (31 - idc), 32)), 52, binary(0, 43)));

/** Adds sps_range_extension, with one of its nine flags set. */
const rangeExtension = (flag) => inSps((bits) => `${bits.slice(0, -1)}110000000${replaced('000000000', flag, '1')}`);

/** Changes sps_max_dec_pic_buffering_minus1 and sps_max_num_reorder_pics, in a stream of one sub-layer (7.3.2.2). */
function buffering(change) {
  return inSps((bits) => {
    let at = 104;
    const flag = () => bits[at++] === '1';
    const number = () => {
      const end = 2 * bits.indexOf('1', at) - at + 1;
      const value = Number.parseInt(bits.slice(at, end), 2) - 1;
      at = end;
      return value;
    };
    const skip = (count) => Array.from({ length: count }, number);
    skip(4); // The id, chroma format, width and height.
    if (flag()) skip(4); // The conformance window.
    skip(3); // Both bit depths, and the width of an order count.
    flag();
    const start = at;
    const declared = { buffers: number(), reorder: number() };
    const { buffers, reorder } = { ...declared, ...change };
    return bits.slice(0, start) + golomb(buffers) + golomb(reorder) + bits.slice(at);
  });
}

/** The sequence header follows the temporal delimiter, and seq_level_idx[0] is at its bit 24. Both have no tier. */
function av1Level(index) {
  return {
    trace(trace) {
      for (const packet of encodedTrack(trace).packets.filter(({ data }) => data[2] === 0x0a)) {
        expect(packet.data[7] >> 3).toBeLessThan(8);
        packet.data = Buffer.from(packet.data).fill((index << 3) | (packet.data[7] & 7), 7, 8);
      }
    },
  };
}

function changed(name, { source, settings, ...footage }) {
  const usual = caseNamed(name);
  return {
    ...usual,
    settings: { ...usual.settings, ...settings },
    footage: { ...usual.footage, ...footage, source: { ...usual.footage.source, ...source } },
  };
}

const CASES = {
  'H.265': caseNamed('h265/drain-3'),
  'H.265 in 10 bits': changed('h265/profile-main-10', { frames: 2 }),
  'H.265 in 4:4:4': changed('h265/drain-3', { source: { format: 'yuv444p' } }),
  'H.265 with B frames': caseNamed('h265/b-frames'),
  AV1: caseNamed('av1/drain-3'),
  'large AV1': changed('av1/drain-1', { source: { width: 512, height: 320 } }),
  'wide AV1': changed('av1/drain-1', { source: { width: 2112, height: 64 } }),
  'fast AV1': changed('av1/drain-3', { rate: { num: 150, den: 1 } }),
};

test.for([
  ['H.265 in 10 bits', 'called Main', profile(1), 'profile-violated', /Main profile.*bit_depth_luma_minus8 2/],
  ['H.265 in 4:4:4', 'called Main 10', profile(2), 'profile-violated', /Main 10 profile.*chroma_format_idc 3/],
  ['H.265', 'with a range extension tool', rangeExtension(0), 'profile-violated', /transform_skip_rotation/],
  ['H.265', 'with precise offsets', rangeExtension(6), 'profile-violated', /high_precision_offsets/],
  ['H.265', 'with no room for a reference', buffering({ buffers: 0, reorder: 0 }), 'dpb-too-small', /minus1 is 0/],
  ['H.265 with B frames', 'with room for one', buffering({ buffers: 1, reorder: 1 }), 'dpb-too-small', /minus1 is 1/],
  ['H.265', 'with too many buffers', buffering({ buffers: 15 }), 'level-exceeded', /12 picture buffers.*not 16/],
  ['H.265 with B frames', 'said not to reorder', buffering({ reorder: 0 }), 'reorder-depth-exceeded', /of 0, and has/],
  [
    'large AV1',
    'called level 2.0',
    av1Level(0),
    'level-exceeded',
    /level 2.0, which does not hold pictures of 512x320/,
  ],
  ['wide AV1', 'called level 2.0', av1Level(0), 'level-exceeded', /does not hold pictures of 2112x64/],
  ['fast AV1', 'called level 2.0', av1Level(0), 'level-exceeded', /allows 120.0 frames/],
  ['AV1', 'called level 2.2', av1Level(2), 'level-exceeded', /which its standard lacks/],
])('%s %s fails', async ([name, , sabotage, kind, text]) => {
  const { status, findings } = await attempt(ffmpeg, CASES[name], sabotage);
  expect(status).toBe('fail');
  expect(findings).toContainEqual(expect.objectContaining({ kind, message: expect.stringMatching(text) }));
});

test.for(Object.keys(CASES))('%s passes with no fault', async (name) => {
  const unchanged = name.includes('AV1') ? undefined : buffering({});
  expect(kindsOf(await attempt(ffmpeg, CASES[name], unchanged))).toEqual(['pass']);
});

test('AV1 fails at a bitrate beyond its level, and passes in the next', async () => {
  const rich = changed('av1/drain-3', { frames: 60, rate: { num: 100, den: 1 }, source: { detail: 100 } });
  const { findings } = await attempt(ffmpeg, rich, av1Level(0));
  expect(findings).toMatchObject([{ kind: 'level-exceeded', message: expect.stringMatching(/its bitrate/) }]);
  expect(kindsOf(await attempt(ffmpeg, rich, av1Level(5)))).toEqual(['pass']);
});
