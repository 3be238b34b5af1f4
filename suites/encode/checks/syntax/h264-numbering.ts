// H.264's rules for numbering pictures. libavcodec forgives a breach, and a hardware decoder need not.

import { H264_IDR } from '../../../../src/media/nal.ts';
import type { Finding } from '../../../../src/model/finding.ts';
import type { Header } from '../../../../src/model/stream.ts';
import type { Fields } from './stream.ts';

/** An IDR slice, an SPS and a PPS (7.4.1). */
const REFERENCE_UNITS = [H264_IDR, 7, 8];

/** The values of frame_num that may follow a reference picture (7.4.3). Undefined if any may. */
function nextFrameNums(sps: Fields, reference: Fields | undefined): number[] | undefined {
  if (!reference || !sps.frame_mbs_only_flag || sps.gaps_in_frame_num_allowed_flag) return undefined;
  const next = ((reference.frame_num ?? 0) + 1) % 2 ** ((sps.log2_max_frame_num_minus4 ?? 0) + 4);
  // One of the marking operations, which a header's fields do not tell apart, starts the numbering again.
  return reference.adaptive_ref_pic_marking_mode_flag ? [next, 1] : [next];
}

export function numberingFindings(headers: readonly Header[]): Finding[] {
  const findings: Finding[] = [];
  let sps: Fields = {};
  let lastPicture: Fields | undefined;
  let lastReference: Fields | undefined;
  for (const { packet, fields } of headers) {
    const say = (what: string): number =>
      findings.push({ kind: 'syntax-violated', message: `in packet ${packet}, ${what}` });
    const { nal_unit_type: unit = 0, nal_ref_idc: importance, frame_num: frameNum = 0, idr_pic_id: idrId } = fields;
    if (importance === 0 && REFERENCE_UNITS.includes(unit)) say(`a NAL unit of type ${unit} has nal_ref_idc 0`);
    if (fields.profile_idc !== undefined) sps = fields;
    if (fields.first_mb_in_slice !== 0) continue;

    if (unit === H264_IDR && lastPicture?.idr_pic_id === idrId)
      say(`idr_pic_id is ${idrId}, as in the IDR picture just before`);
    const due = unit === H264_IDR ? [0] : nextFrameNums(sps, lastReference);
    if (due && !due.includes(frameNum)) say(`frame_num is ${frameNum}, and must be ${due[0]}`);
    lastPicture = fields;
    if (importance !== 0) lastReference = fields;
  }
  return findings;
}
