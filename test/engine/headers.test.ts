import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { identifyBitstream } from '../../src/engine/streams/bitstream.ts';
import { describeStream } from '../../src/engine/streams/describe.ts';
import { readHeaders } from '../../src/engine/streams/headers.ts';
import { BitWriter } from '../../src/media/bits.ts';
import { joinUnits, splitUnits, unitOf } from '../../src/media/nal.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { packagePath } from '../../src/system/paths.ts';
import { otherStack } from '../emulated/other-stack.ts';
import { scratchFolder } from '../support/cli.ts';
import { ffmpeg } from '../support/clips.ts';
import { sharedEngine } from '../support/engines.ts';
import { pattern } from '../support/media.ts';

const corpus = (name) => {
  const folder = packagePath('fixtures/corpus');
  return path.join(
    folder,
    fs.readdirSync(folder).find((file) => path.parse(file).name === name),
  );
};

describe.for([SYSTEM_STACK, otherStack()].filter(Boolean))('on the $id stack', (stack) => {
  const engine = sharedEngine(stack);
  const headersOf = async (file, fields) => readHeaders(engine, await identifyBitstream(engine, file), { fields });

  test.for([
    ['h264-1080p', { pic_width_in_mbs_minus1: 119, frame_crop_bottom_offset: 4 }],
    ['h264-mp4', { pic_width_in_mbs_minus1: 19 }],
    ['h265-10bit', { pic_width_in_luma_samples: 320, bit_depth_luma_minus8: 2 }],
    ['vp9-1080p', { frame_width_minus_1: 1919 }],
    ['av1-1080p', { max_frame_height_minus_1: 1079 }],
    ['mpeg2-1080p', { horizontal_size_value: 1920 }],
  ])('the fields of %s have their names and values', async ([name, fields]) => {
    const { headers, brokenPackets } = await headersOf(corpus(name));
    expect(headers.map((header) => header.fields)).toContainEqual(expect.objectContaining(fields));
    expect(brokenPackets).toEqual([]);
  });

  test('only the fields asked for come back, each with its packet', async () => {
    const { headers } = await headersOf(corpus('h264-3-frames'), ['first_mb_in_slice']);
    expect(headers).toEqual([0, 1, 2].map((packet) => ({ packet, fields: { first_mb_in_slice: 0 } })));
  });

  test('a broken packet is named, and the next is still read', async () => {
    const units = splitUnits(fs.readFileSync(corpus('h264-3-frames')));
    const sliceTypeOutOfRange = unitOf([0x41], new BitWriter().unsigned(0).unsigned(99).unsigned(0).bits(32, 1));
    const file = path.join(scratchFolder(), 'broken.264');
    fs.writeFileSync(file, joinUnits(units.with(-2, sliceTypeOutOfRange)));
    const { headers, brokenPackets } = await headersOf(file, ['frame_num']);
    expect([headers.map(({ packet }) => packet), brokenPackets]).toEqual([[0, 2], [1]]);
  });
});

describe('the tools of an H.264 Baseline stream', async () => {
  const engine = sharedEngine();
  const folder = scratchFolder();
  const coding = ['-c:v', 'libx264', '-profile:v', 'baseline', '-x264-params', 'slices=3'];
  await ffmpeg([...pattern(2), ...coding, 'clip.264'], folder);
  const [constrained, pps, _sei, ...slices] = splitUnits(fs.readFileSync(path.join(folder, 'clip.264')));
  const sps = constrained.with(2, 0x80); // Only constraint_set0_flag: plain Baseline.

  /** A second picture parameter set, which no slice uses, so that the stream still decodes. */
  function spareSet({ sliceGroups = 1, redundant = false }) {
    const set = new BitWriter().unsigned(1).unsigned(0).bits(2, 0);
    set.unsigned(sliceGroups - 1);
    if (sliceGroups > 1) set.unsigned(1); // slice_group_map_type: dispersed
    set.unsigned(0).unsigned(0).bits(3, 0).unsigned(0).unsigned(0).unsigned(0).bits(2, 0);
    return unitOf([0x68], set.flag(redundant));
  }
  const inOrder = (...order) => [...order.map((index) => slices[index]), ...slices.slice(3)];

  test.for([
    [undefined, [spareSet({}), ...slices]],
    ['slice groups (FMO)', [spareSet({ sliceGroups: 2 }), ...slices]],
    ['redundant slices', [spareSet({ redundant: true }), ...slices]],
    ['arbitrary slice order (ASO)', inOrder(0, 2, 1)],
    ['arbitrary slice order (ASO)', inOrder(1, 0, 2)],
  ])('are found, bare and in a container: %s', async ([tool, units]) => {
    const place = scratchFolder();
    fs.writeFileSync(path.join(place, 'clip.264'), joinUnits([sps, pps, ...units]));
    await ffmpeg(['-i', 'clip.264', '-c', 'copy', 'clip.mp4'], place);
    for (const name of ['clip.264', 'clip.mp4']) {
      const stream = await describeStream(engine, await identifyBitstream(engine, path.join(place, name)));
      expect([stream.profile, stream.baselineTool], name).toEqual(['Baseline', tool]);
    }
  });
});
