// H.264's Baseline profile is Constrained Baseline plus three tools (clause A.2.1), which no GPU has and few streams use.
import type { Header } from '../model/stream.ts';

export const BASELINE_TOOL_FIELDS = ['num_slice_groups_minus1', 'redundant_pic_cnt_present_flag', 'first_mb_in_slice'];

/** The first tool beyond Constrained Baseline that a Baseline stream uses. */
export function baselineOnlyTool(headers: readonly Header[]): string | undefined {
  let previousStart = Number.POSITIVE_INFINITY;
  for (const { fields } of headers) {
    if (fields.num_slice_groups_minus1) return 'slice groups (FMO)';
    if (fields.redundant_pic_cnt_present_flag) return 'redundant slices';
    const start = fields.first_mb_in_slice;
    if (start === undefined) continue;
    // In order, a slice either starts a picture at macroblock 0 or starts further on than the one before.
    if (start > 0 && start < previousStart) return 'arbitrary slice order (ASO)';
    previousStart = start;
  }
  return undefined;
}
