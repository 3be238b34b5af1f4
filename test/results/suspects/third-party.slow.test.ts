// Which vectors use a tool is taken from what the ffmpeg program prints, and not from Frameproof's readers.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { toolsOfVectors } from '../../../src/engine/streams/tools.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { describeSuspect } from '../../../src/results/suspects/suspect.ts';
import { start, thirdPartyVectors } from '../../support/cli.ts';
import { randomTrials, suspectsFor } from './trials.ts';

const POOLS = [
  {
    codec: 'h264',
    suites: ['JVT-AVC_V1', 'JVT-FR-EXT'],
    faults: `entropy_coding_mode_flag=1 weighted_pred_flag=1 nal_ref_idc=0 mb_adaptive_frame_field_flag=1
      transform_8x8_mode_flag=1 constrained_intra_pred_flag=1 direct_spatial_mv_pred_flag=0 pic_order_cnt_type=1
      ref_pic_list_modification_flag_l0=1 memory_management_control_operation=3 disable_deblocking_filter_idc=1`,
  },
  {
    codec: 'h265',
    suites: ['GEN2BRAIN-HEVC'],
    faults: `entropy_coding_sync_enabled_flag=1 sample_adaptive_offset_enabled_flag=1 scaling_list_enabled_flag=1
      sign_data_hiding_enabled_flag=1 cu_qp_delta_enabled_flag=1 weighted_pred_flag=1 slice_type=0`,
  },
  {
    codec: 'av1',
    suites: ['AV1-TEST-VECTORS'],
    // The rest differ only in their size or quantiser.
    without: /size-(?!16x|66x|226x)|quantizer-(?!.[05])/,
    faults: 'allow_high_precision_mv=1 is_filter_switchable=1 is_global=1 lr_unit_shift=1 lr_type=1',
  },
];

function vectorsOf({ codec, suites, without }) {
  return suites.flatMap((suite) => {
    const listed = JSON.parse(fs.readFileSync(path.join(thirdPartyVectors, `suites/${suite}.json`), 'utf8'));
    return listed.test_vectors
      .filter(({ name }) => !without?.test(name))
      .map(({ name, input_file }) => {
        const input = path.join(thirdPartyVectors, 'resources', suite, name, input_file);
        return { id: `decode/${suite}/${name}`, input, codec };
      });
  });
}

async function printedBy({ input }) {
  const words = ['-i', input, '-c', 'copy', '-copyinkf', '-bsf:v', 'trace_headers', '-f', 'null', '-'];
  const { stderr } = await start('ffmpeg', words).done;
  const fields = stderr.matchAll(/ (\w+)(?:\[\d+\])* +[01]* = (\d+)$/gm);
  return new Set(Array.from(fields, ([, name, value]) => `${name}=${value}`));
}

describe.skipIf(!thirdPartyVectors)('on real vectors', () => {
  test.for(POOLS)('$codec: each faulty tool is among the first three suspects', async (pool) => {
    const vectors = vectorsOf(pool);
    const printed = [];
    for (const vector of vectors) printed.push(await printedBy(vector));
    const faults = pool.faults.split(/\s+/);
    const trials = faults.map((fault) => {
      return new Map(vectors.filter((_, index) => printed[index].has(fault)).map(({ id }) => [id, undefined]));
    });
    const found = suspectsFor(await toolsOfVectors(SYSTEM_STACK, vectors), trials);
    const isNamed = (fault, index) =>
      found[index].slice(0, 3).some((suspect) => describeSuspect(suspect).includes(fault.split('=')[0]));
    expect(faults.filter((fault, index) => !isNamed(fault, index))).toEqual([]);
  });

  test('failures dealt at random get a suspect at most one time in ten', async () => {
    const tools = await toolsOfVectors(SYSTEM_STACK, vectorsOf(POOLS[0]));
    const named = suspectsFor(tools, randomTrials(tools, 45)).filter((suspects) => suspects.length > 0);
    expect(named.length).toBeLessThanOrEqual(4);
  });
});
