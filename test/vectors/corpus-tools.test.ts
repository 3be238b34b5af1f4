// An encoder may ignore an option, so each clip's headers must show the tool that it is named for.
import { describe, expect, test } from 'vitest';
import { bitstreamOf } from '../../src/engine/streams/bitstream.ts';
import { frameShapes } from '../../src/engine/streams/describe.ts';
import { readHeaders } from '../../src/engine/streams/headers.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';
import { vulkanVideoStack } from '../emulated/other-stack.ts';
import { sharedEngine } from '../support/engines.ts';

const engine = sharedEngine();

function bitstream(name) {
  const { input, codec } = corpusCases().find(({ id }) => id === `decode/builtin/${name}`);
  return bitstreamOf(input, codec);
}

/** Gives the values of a field, whatever its indexes, in all the clip's packets. */
async function fieldsOf(name, reader = engine) {
  const { headers, brokenPackets } = await readHeaders(reader, bitstream(name));
  expect(brokenPackets).toEqual([]);
  const all = headers.filter(({ packet }) => packet >= 0).flatMap(({ fields }) => Object.entries(fields));
  return (field) => all.filter(([key]) => key === field || key.startsWith(`${field}[`)).map(([, value]) => value);
}

const greatest = (values) => Math.max(...values);

test.for([
  ['h264-16-references', { max_num_ref_frames: 16, num_ref_idx_l0_default_active_minus1: 15 }],
  ['h264-long-term', { long_term_reference_flag: 1, max_num_ref_frames: 2, num_ref_idx_l0_default_active_minus1: 1 }],
  ['h264-weighted', { luma_weight_l0_flag: 1, chroma_weight_l0_flag: 1, weighted_bipred_idc: 2 }],
  ['h264-scaling-lists', { pic_scaling_matrix_present_flag: 1, transform_8x8_mode_flag: 1 }],
  ['h265-tiles', { num_tile_columns_minus1: 1, num_tile_rows_minus1: 1, uniform_spacing_flag: 0 }],
  ['h265-wavefronts', { entropy_coding_sync_enabled_flag: 1, num_entry_point_offsets: 5 }],
  ['h265-dependent-slices', { entropy_coding_sync_enabled_flag: 1, dependent_slice_segment_flag: 1 }],
  ['h265-8-references', { num_negative_pics: 8, num_ref_idx_l0_active_minus1: 7 }],
  ['h265-long-term', { num_long_term_pics: 1, used_by_curr_pic_lt_flag: 1, num_ref_idx_l0_active_minus1: 1 }],
  ['h265-weighted', { luma_weight_l0_flag: 1, luma_weight_l1_flag: 1, chroma_weight_l0_flag: 1 }],
  ['h265-scaling-lists', { sps_scaling_list_data_present_flag: 1, scaling_list_pred_mode_flag: 1 }],
  ['vp9-tiles', { tile_cols_log2: 1, tile_rows_log2: 1 }],
  ['av1-tiles', { tile_cols_log2: 2, tile_rows_log2: 1, tile_start_and_end_present_flag: 1 }],
  ['av1-super-resolution', { use_superres: 1, coded_denom: 5 }],
  ['av1-scaling-lists', { using_qmatrix: 1 }],
  ['mpeg2-scaling-lists', { load_intra_quantiser_matrix: 1, load_non_intra_quantiser_matrix: 1 }],
])('%s reaches %o', async ([name, expected]) => {
  const valuesOf = await fieldsOf(name);
  expect(Object.fromEntries(Object.keys(expected).map((field) => [field, greatest(valuesOf(field))]))).toEqual(
    expected,
  );
});

test.for([
  ['h264-many-slices', 35],
  ['h265-many-slices', 12],
])('%s has %i slices in each of its four pictures', async ([name, count]) => {
  expect((await fieldsOf(name))('slice_type')).toHaveLength(4 * count);
});

test('the last pictures of h264-16-references use all sixteen', async () => {
  const valuesOf = await fieldsOf('h264-16-references');
  expect(valuesOf('num_ref_idx_active_override_flag').slice(-4)).toEqual([0, 0, 0, 0]);
});

test('every H.264 and H.265 scaling list is coded, and none is taken from another', async () => {
  expect((await fieldsOf('h264-scaling-lists'))('pic_scaling_list_present_flag').filter(Boolean)).toHaveLength(6);
  expect((await fieldsOf('h265-scaling-lists'))('scaling_list_pred_mode_flag')).toEqual(Array(20).fill(1));
});

test('vp9-resize-inter has three sizes and one keyframe', async () => {
  const valuesOf = await fieldsOf('vp9-resize-inter');
  expect(valuesOf('frame_type')).toEqual([0, ...Array(15).fill(1)]);
  expect(valuesOf('frame_width_minus_1')).toEqual([639, 479, 319]);
});

test.for(['h264', 'h265', 'vp9', 'av1'])('%s-4k is two frames of 3840x2160', async (codec) => {
  const shape = { width: 3840, height: 2160, format: 'yuv420p' };
  expect(await frameShapes(engine, bitstream(`${codec}-4k`))).toEqual([shape, shape]);
});

// The release that has Vulkan Video also has FFmpeg 7.1.
const newer = vulkanVideoStack();
describe.skipIf(!newer)('H.266', () => {
  const reader = sharedEngine(newer ?? SYSTEM_STACK);
  test('has tiles and wavefronts', async () => {
    expect((await fieldsOf('h266-tiles', reader))('sh_entry_point_offset_minus1')).toHaveLength(4 * 3);
    const valuesOf = await fieldsOf('h266-wavefronts', reader);
    expect(valuesOf('sps_entropy_coding_sync_enabled_flag')).toEqual([1]);
    expect(valuesOf('sh_entry_point_offset_minus1').length).toBeGreaterThanOrEqual(4);
  });
});
