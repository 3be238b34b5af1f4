// H.265: the parameter sets that each picture uses, and the pictures' order (clause 8.3.1).
import type { Header } from '../../model/stream.ts';
import { countNear, frameNumbers, type Place } from './display-order.ts';
import type { PictureFacts, Recorder, ToolReader } from './recorder.ts';

type Fields = Header['fields'];

/** Table 7-1. */
const UNITS = { radl: 6, rasl: 8, firstIrap: 16, cra: 21, vps: 32, sps: 33, pps: 34, endOfSequence: 36 };
/** By `slice_type`. */
const PREDICTIONS = ['B', 'P', 'I'] as const;

function factsOf(sps: Fields): PictureFacts {
  const { chroma_format_idc: chromaFormat = 1 } = sps;
  const croppedX = (sps.conf_win_left_offset ?? 0) + (sps.conf_win_right_offset ?? 0);
  const croppedY = (sps.conf_win_top_offset ?? 0) + (sps.conf_win_bottom_offset ?? 0);
  return {
    width: (sps.pic_width_in_luma_samples ?? 0) - croppedX * (chromaFormat === 1 || chromaFormat === 2 ? 2 : 1),
    height: (sps.pic_height_in_luma_samples ?? 0) - croppedY * (chromaFormat === 1 ? 2 : 1),
    bitDepth: 8 + (sps.bit_depth_luma_minus8 ?? 0),
    chromaFormat,
  };
}

/** What an independent slice segment takes from its PPS unless it says otherwise. */
function inferredFrom(pps: Fields, prediction: string): Fields {
  return {
    slice_deblocking_filter_disabled_flag: pps.pps_deblocking_filter_disabled_flag ?? 0,
    ...(prediction !== 'I' && { num_ref_idx_l0_active_minus1: pps.num_ref_idx_l0_default_active_minus1 ?? 0 }),
    ...(prediction === 'B' && { num_ref_idx_l1_active_minus1: pps.num_ref_idx_l1_default_active_minus1 ?? 0 }),
  };
}

export class H265Reader implements ToolReader {
  readonly #recorder: Recorder;
  readonly #sequenceSets = new Map<number | undefined, Header>();
  readonly #pictureSets = new Map<number | undefined, Header>();
  readonly #places: Place[] = [];
  #sequence = 0;
  #isAtStart = true;
  /** The leading pictures of a stream's first keyframe refer to pictures that it lacks, and are not shown. */
  #skipsLeading = false;
  /** Of the last picture that later order counts may go by. */
  #anchorCount = 0;
  #segments = 0;

  constructor(recorder: Recorder) {
    this.#recorder = recorder;
  }

  read(headers: readonly Header[]): void {
    const others: Header[] = [];
    for (const header of headers) {
      const { nal_unit_type: unit, nuh_layer_id: layer, ...fields } = header.fields;
      if (unit === undefined || unit === UNITS.vps) continue;
      if (layer) others.push({ ...header, fields: { nuh_layer_id: layer }, earlier: [] });
      else if (unit === UNITS.sps) this.#sequenceSets.set(fields.sps_seq_parameter_set_id, header);
      else if (unit === UNITS.pps) this.#pictureSets.set(fields.pps_pic_parameter_set_id, header);
      else if (unit < UNITS.vps) this.#addSegment(header);
      else others.push(header);
      if (unit === UNITS.endOfSequence) this.#isAtStart = true;
    }
    for (const header of others) this.#recorder.addHeader(header);
  }

  shownAs(): number[] {
    return frameNumbers(this.#places);
  }

  #addSegment(header: Header): void {
    const slice = header.fields;
    const pps = this.#pictureSets.get(slice.slice_pic_parameter_set_id);
    const sps = this.#sequenceSets.get(pps?.fields.pps_seq_parameter_set_id);
    if (!pps || !sps) return;
    if (slice.first_slice_segment_in_pic_flag) this.#startPicture(slice, sps.fields);
    const recorder = this.#recorder;
    const prediction = PREDICTIONS[slice.slice_type ?? -1];
    recorder.addHeader(header, prediction && { ...inferredFrom(pps.fields, prediction), ...slice });
    recorder.addHeader(pps);
    recorder.addHeader(sps);
    if (++this.#segments > 1) recorder.add('slices', this.#segments);
    if (!prediction) return;
    recorder.addPrediction(prediction);
    recorder.add('SliceQpY', 26 + (pps.fields.init_qp_minus26 ?? 0) + (slice.slice_qp_delta ?? 0));
    if (slice.num_long_term_sps || slice.num_long_term_pics) recorder.add('long-term references', 1);
  }

  #startPicture(slice: Fields, sps: Fields): void {
    const { nal_unit_type: unit = 0, slice_pic_order_cnt_lsb: low = 0 } = slice;
    this.#segments = 0;
    this.#recorder.startPicture();
    this.#recorder.addFacts(factsOf(sps));
    const smallestBlock = 3 + (sps.log2_min_luma_coding_block_size_minus3 ?? 0);
    this.#recorder.add('CtbLog2SizeY', smallestBlock + (sps.log2_diff_max_min_luma_coding_block_size ?? 0));

    const isIrap = unit >= UNITS.firstIrap;
    const startsSequence = isIrap && (unit !== UNITS.cra || this.#isAtStart);
    if (isIrap) {
      this.#skipsLeading = startsSequence;
      this.#isAtStart = false;
    }
    if (startsSequence) this.#sequence++;
    const bits = (sps.log2_max_pic_order_cnt_lsb_minus4 ?? 0) + 4;
    const count = startsSequence ? low : countNear(this.#anchorCount, low, bits);
    // Of the trailing pictures, those of an odd type are references.
    const isAnchor = isIrap || (unit < UNITS.radl && unit % 2 === 1);
    if (isAnchor && slice.nuh_temporal_id_plus1 === 1) this.#anchorCount = count;
    const isSkipped = this.#isAtStart || (this.#skipsLeading && unit >= UNITS.rasl && !isIrap);
    this.#places.push({ sequence: this.#sequence, count, isHidden: isSkipped || slice.pic_output_flag === 0 });
  }
}
