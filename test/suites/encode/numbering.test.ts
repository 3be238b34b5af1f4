import { expect, test } from 'vitest';
import { numberingFindings } from '../../../suites/encode/checks/syntax/h264-numbering.ts';

const SPS = { nal_unit_type: 7, nal_ref_idc: 3, profile_idc: 100, frame_mbs_only_flag: 1 };
const slice = (type, importance, number, rest) => ({
  nal_unit_type: type,
  nal_ref_idc: importance,
  first_mb_in_slice: 0,
  frame_num: number,
  ...rest,
});
const idr = (id, rest) => slice(5, 3, 0, { idr_pic_id: id, ...rest });
const p = (number, rest) => slice(1, 2, number, rest);
const b = (number) => slice(1, 0, number);
const breaches = (units) =>
  numberingFindings(units.map((fields, packet) => ({ packet, fields }))).map(({ message }) => message);

test.for([
  ['B pictures', [SPS, idr(0), p(1), b(2), b(2), p(2), idr(0), idr(1), idr(0)]],
  ['two slices of an IDR picture', [SPS, idr(0), idr(0, { first_mb_in_slice: 8 })]],
  ['a wrap', [SPS, idr(0), ...Array.from({ length: 20 }, (_, at) => p((at + 1) % 16))]],
  ['a reset', [SPS, idr(0), p(1), p(2, { adaptive_ref_pic_marking_mode_flag: 1 }), p(1)]],
  ['gaps that are declared', [{ ...SPS, gaps_in_frame_num_allowed_flag: 1 }, idr(0), p(3)]],
])('%s keep the rules', ([, units]) => expect(breaches(units)).toEqual([]));

test.for([
  ['in packet 2, idr_pic_id is 0, as in the IDR picture just before', [SPS, idr(0), idr(0)]],
  ['in packet 3, frame_num is 1, and must be 2', [SPS, idr(0), p(1), b(1)]],
  ['in packet 2, frame_num is 2, and must be 1', [SPS, idr(0), p(2)]],
  ['in packet 1, frame_num is 3, and must be 0', [SPS, idr(0, { frame_num: 3 })]],
])('finds that %s', ([message, units]) => expect(breaches(units)).toEqual([message]));
