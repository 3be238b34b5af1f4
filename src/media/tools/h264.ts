// H.264: which slices make a frame, the parameter sets that they use, and the frames' order (clause 8.2.1).
import type { Header } from '../../model/stream.ts';
import { H264_IDR } from '../nal.ts';
import { countNear, frameNumbers, type Place } from './display-order.ts';
import type { PictureFacts, Recorder, ToolReader } from './recorder.ts';

type Fields = Header['fields'];

const SLICE_UNITS = [1, H264_IDR];
const SPS_UNIT = 7;
const PPS_UNIT = 8;
/** By `slice_type`. SP and SI come last. */
const PREDICTIONS = ['P', 'B', 'I', 'P', 'I'] as const;
const OPERATION = 'memory_management_control_operation';
const RESET_OPERATION = 5;
const LONG_TERM_OPERATIONS = [3, 6];

/** The slices of one picture agree in these (clause 7.4.1.2.4). */
const PICTURE_FIELDS = [
  'frame_num',
  'field_pic_flag',
  'bottom_field_flag',
  'idr_pic_id',
  'pic_order_cnt_lsb',
  'delta_pic_order_cnt_bottom',
  'delta_pic_order_cnt[0]',
  'delta_pic_order_cnt[1]',
];

function operationsOf({ fields, earlier = [] }: Header): number[] {
  return [...earlier, ...Object.entries(fields)].flatMap(([name, value]) => (name.startsWith(OPERATION) ? value : []));
}

function factsOf(sps: Fields): PictureFacts {
  const { chroma_format_idc: chromaFormat = 1, frame_mbs_only_flag: framesOnly = 1 } = sps;
  const cropUnitX = chromaFormat === 1 || chromaFormat === 2 ? 2 : 1;
  const cropUnitY = (chromaFormat === 1 ? 2 : 1) * (2 - framesOnly);
  const croppedX = (sps.frame_crop_left_offset ?? 0) + (sps.frame_crop_right_offset ?? 0);
  const croppedY = (sps.frame_crop_top_offset ?? 0) + (sps.frame_crop_bottom_offset ?? 0);
  return {
    width: 16 * ((sps.pic_width_in_mbs_minus1 ?? 0) + 1) - cropUnitX * croppedX,
    height: 16 * (2 - framesOnly) * ((sps.pic_height_in_map_units_minus1 ?? 0) + 1) - cropUnitY * croppedY,
    bitDepth: 8 + (sps.bit_depth_luma_minus8 ?? 0),
    chromaFormat,
  };
}

/** Clause 8.2.1.2. `frameNumber` does not wrap. */
function countOfType1(sps: Fields, slice: Fields, frameNumber: number): number {
  const cycle = sps.num_ref_frames_in_pic_order_cnt_cycle ?? 0;
  const references = cycle === 0 ? 0 : Math.max(0, frameNumber - (slice.nal_ref_idc ? 0 : 1));
  let count = (slice['delta_pic_order_cnt[0]'] ?? 0) + (slice.nal_ref_idc ? 0 : (sps.offset_for_non_ref_pic ?? 0));
  for (let index = 0; index < cycle; index++)
    count += (sps[`offset_for_ref_frame[${index}]`] ?? 0) * Math.ceil((references - index) / cycle);
  return count;
}

export class H264Reader implements ToolReader {
  readonly #recorder: Recorder;
  readonly #sequenceSets = new Map<number | undefined, Header>();
  readonly #pictureSets = new Map<number | undefined, Header>();
  readonly #places: Place[] = [];
  #sequence = 0;
  /** Of the last reference picture. */
  #referenceCount = 0;
  /** `frame_num` of the last picture, without its wrapping. */
  #frameNumber = 0;
  #lastSlice: Fields | undefined;
  #awaitsSecondField = false;
  #slices = 0;

  constructor(recorder: Recorder) {
    this.#recorder = recorder;
  }

  read(headers: readonly Header[]): void {
    const others: Header[] = [];
    for (const header of headers) {
      const { nal_unit_type: unit = 0, seq_parameter_set_id, pic_parameter_set_id } = header.fields;
      if (unit === SPS_UNIT) this.#sequenceSets.set(seq_parameter_set_id, header);
      else if (unit === PPS_UNIT) this.#pictureSets.set(pic_parameter_set_id, header);
      else if (SLICE_UNITS.includes(unit)) this.#addSlice(header);
      else if (unit > 0) others.push(header);
    }
    for (const header of others) this.#recorder.addHeader(header);
  }

  shownAs(): number[] {
    return frameNumbers(this.#places);
  }

  #addSlice(header: Header): void {
    const slice = header.fields;
    const pps = this.#pictureSets.get(slice.pic_parameter_set_id);
    const sps = this.#sequenceSets.get(pps?.fields.seq_parameter_set_id);
    if (!pps || !sps) return;
    const last = this.#lastSlice;
    const isNew =
      !last || !last.nal_ref_idc !== !slice.nal_ref_idc || PICTURE_FIELDS.some((name) => last[name] !== slice[name]);
    if (isNew) this.#startPicture(header, sps.fields);
    this.#lastSlice = slice;

    const recorder = this.#recorder;
    const type = (slice.slice_type ?? 0) % PREDICTIONS.length;
    const prediction = PREDICTIONS[type] ?? 'I';
    const inferred: Fields = { disable_deblocking_filter_idc: 0 };
    if (prediction !== 'I')
      inferred.num_ref_idx_l0_active_minus1 = pps.fields.num_ref_idx_l0_default_active_minus1 ?? 0;
    if (prediction === 'B')
      inferred.num_ref_idx_l1_active_minus1 = pps.fields.num_ref_idx_l1_default_active_minus1 ?? 0;
    recorder.addHeader(header, { ...inferred, ...slice, slice_type: type });
    recorder.addHeader(pps);
    recorder.addHeader(sps, { chroma_format_idc: sps.fields.chroma_format_idc ?? 1 });
    recorder.addPrediction(prediction);
    recorder.add('SliceQPY', 26 + (pps.fields.pic_init_qp_minus26 ?? 0) + (slice.slice_qp_delta ?? 0));
    if (++this.#slices > 1) recorder.add('slices', this.#slices);
    if (sps.fields.mb_adaptive_frame_field_flag && !slice.field_pic_flag) recorder.add('MbaffFrameFlag', 1);
    if (sps.fields.seq_scaling_matrix_present_flag || pps.fields.pic_scaling_matrix_present_flag)
      recorder.add('scaling lists', 1);
    if (slice.long_term_reference_flag || operationsOf(header).some((one) => LONG_TERM_OPERATIONS.includes(one)))
      recorder.add('long-term references', 1);
  }

  #startPicture(header: Header, sps: Fields): void {
    const slice = header.fields;
    const last = this.#lastSlice;
    const isSecondField =
      this.#awaitsSecondField &&
      slice.field_pic_flag === 1 &&
      slice.frame_num === last?.frame_num &&
      slice.bottom_field_flag !== last?.bottom_field_flag;
    this.#awaitsSecondField = slice.field_pic_flag === 1 && !isSecondField;
    this.#slices = 0;
    if (isSecondField) return;
    this.#recorder.startPicture();
    this.#recorder.addFacts(factsOf(sps));

    const isIdr = slice.nal_unit_type === H264_IDR;
    const range = 2 ** ((sps.log2_max_frame_num_minus4 ?? 0) + 4);
    const step = isIdr ? 0 : ((slice.frame_num ?? 0) - (this.#frameNumber % range) + range) % range;
    if (last && step > 1) this.#recorder.add('frame_num gap', 1);
    if ((this.#frameNumber % range) + step >= range) this.#recorder.add('frame_num wrap', 1);
    this.#frameNumber = isIdr ? 0 : this.#frameNumber + step;
    if (isIdr) this.#referenceCount = 0;
    let count = this.#countOf(slice, sps);
    const resets = operationsOf(header).includes(RESET_OPERATION);
    if (isIdr || resets) this.#sequence++;
    if (resets) {
      count = 0;
      this.#frameNumber = 0;
    }
    if (slice.nal_ref_idc) this.#referenceCount = count;
    this.#places.push({ sequence: this.#sequence, count });
  }

  #countOf(slice: Fields, sps: Fields): number {
    if (sps.pic_order_cnt_type === 1) return countOfType1(sps, slice, this.#frameNumber);
    // Type 2 cannot reorder.
    if (sps.pic_order_cnt_type === 2) return this.#places.length;
    const bits = (sps.log2_max_pic_order_cnt_lsb_minus4 ?? 0) + 4;
    return countNear(this.#referenceCount, slice.pic_order_cnt_lsb ?? 0, bits);
  }
}
