import { BitReader } from '../bits.ts';

/** What a sequence parameter set says of how its picture timing SEI is spelt. */
export interface TimingSyntax {
  id: number;
  /** Of the two delays that precede `pic_struct`. */
  delayBits: number;
  offsetBits: number;
  hasPicStruct: boolean;
}

const PROFILES_WITH_CHROMA_FORMAT = new Set([44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244]);
const EXTENDED_ASPECT_RATIO = 255;
/** What the standard infers where there are no HRD parameters. */
export const DEFAULT_OFFSET_BITS = 24;

/** scaling_list(), clause 7.3.2.1.1.1. */
function skipScalingList(reader: BitReader, size: number): void {
  let nextScale = 8;
  for (let index = 0; index < size && nextScale !== 0; index++) {
    const deltaScale = reader.signed();
    nextScale = (nextScale + deltaScale + 256) % 256;
  }
}

function skipChromaFormat(reader: BitReader): void {
  const is444 = reader.unsigned() === 3; // chroma_format_idc
  if (is444) reader.flag(); // separate_colour_plane_flag
  reader.unsigned(); // bit_depth_luma_minus8
  reader.unsigned(); // bit_depth_chroma_minus8
  reader.flag(); // qpprime_y_zero_transform_bypass_flag
  const seqScalingMatrixPresent = reader.flag();
  if (!seqScalingMatrixPresent) return;
  for (let list = 0; list < (is444 ? 12 : 8); list++) {
    const seqScalingListPresent = reader.flag();
    if (seqScalingListPresent) skipScalingList(reader, list < 6 ? 16 : 64);
  }
}

function skipPictureOrder(reader: BitReader): void {
  const picOrderCntType = reader.unsigned();
  if (picOrderCntType === 0) reader.unsigned(); // log2_max_pic_order_cnt_lsb_minus4
  if (picOrderCntType !== 1) return;
  reader.flag(); // delta_pic_order_always_zero_flag
  reader.signed(); // offset_for_non_ref_pic
  reader.signed(); // offset_for_top_to_bottom_field
  const numRefFramesInPicOrderCntCycle = reader.unsigned();
  for (let frame = 0; frame < numRefFramesInPicOrderCntCycle; frame++) reader.signed(); // offset_for_ref_frame
}

function skipPictureLayout(reader: BitReader): void {
  reader.unsigned(); // max_num_ref_frames
  reader.flag(); // gaps_in_frame_num_value_allowed_flag
  reader.unsigned(); // pic_width_in_mbs_minus1
  reader.unsigned(); // pic_height_in_map_units_minus1
  const frameMbsOnly = reader.flag();
  if (!frameMbsOnly) reader.flag(); // mb_adaptive_frame_field_flag
  reader.flag(); // direct_8x8_inference_flag
  const frameCropping = reader.flag();
  if (frameCropping) for (let side = 0; side < 4; side++) reader.unsigned(); // frame_crop_*_offset
}

/** vui_parameters(), clause E.1.1, as far as the HRD parameters. */
function skipDisplayFacts(reader: BitReader): void {
  const aspectRatioInfoPresent = reader.flag();
  const aspectRatioIdc = aspectRatioInfoPresent ? reader.bits(8) : 0;
  if (aspectRatioIdc === EXTENDED_ASPECT_RATIO) reader.bits(16 + 16); // sar_width, sar_height
  const overscanInfoPresent = reader.flag();
  if (overscanInfoPresent) reader.flag(); // overscan_appropriate_flag
  const videoSignalTypePresent = reader.flag();
  if (videoSignalTypePresent) {
    reader.bits(3 + 1); // video_format, video_full_range_flag
    const colourDescriptionPresent = reader.flag();
    if (colourDescriptionPresent) reader.bits(8 + 8 + 8); // colour_primaries, transfer_characteristics, matrix_coefficients
  }
  const chromaLocInfoPresent = reader.flag();
  if (chromaLocInfoPresent) {
    reader.unsigned(); // chroma_sample_loc_type_top_field
    reader.unsigned(); // chroma_sample_loc_type_bottom_field
  }
  const timingInfoPresent = reader.flag();
  if (timingInfoPresent) reader.bits(32 + 32 + 1); // num_units_in_tick, time_scale, fixed_frame_rate_flag
}

/** hrd_parameters(), clause E.1.2. */
function readHrd(reader: BitReader): Pick<TimingSyntax, 'delayBits' | 'offsetBits'> {
  const cpbCount = reader.unsigned() + 1;
  reader.bits(4 + 4); // bit_rate_scale, cpb_size_scale
  for (let cpb = 0; cpb < cpbCount; cpb++) {
    reader.unsigned(); // bit_rate_value_minus1
    reader.unsigned(); // cpb_size_value_minus1
    reader.flag(); // cbr_flag
  }
  reader.bits(5); // initial_cpb_removal_delay_length_minus1
  const cpbRemovalDelayLength = reader.bits(5) + 1;
  const dpbOutputDelayLength = reader.bits(5) + 1;
  const timeOffsetLength = reader.bits(5);
  return { delayBits: cpbRemovalDelayLength + dpbOutputDelayLength, offsetBits: timeOffsetLength };
}

/** seq_parameter_set_data(), clause 7.3.2.1.1. `body` is unescaped, and without the unit's header. */
export function readTimingSyntax(body: Uint8Array): TimingSyntax {
  const reader = new BitReader(body);
  const profileIdc = reader.bits(8);
  reader.bits(8 + 8); // the constraint flags, level_idc
  const seqParameterSetId = reader.unsigned();
  if (PROFILES_WITH_CHROMA_FORMAT.has(profileIdc)) skipChromaFormat(reader);
  reader.unsigned(); // log2_max_frame_num_minus4
  skipPictureOrder(reader);
  skipPictureLayout(reader);
  const syntax = { id: seqParameterSetId, delayBits: 0, offsetBits: DEFAULT_OFFSET_BITS, hasPicStruct: false };
  const vuiParametersPresent = reader.flag();
  if (!vuiParametersPresent) return syntax;
  skipDisplayFacts(reader);
  const nalHrd = reader.flag() ? readHrd(reader) : undefined;
  const vclHrd = reader.flag() ? readHrd(reader) : undefined;
  if (nalHrd || vclHrd) reader.flag(); // low_delay_hrd_flag
  const picStructPresent = reader.flag();
  return { ...syntax, ...(nalHrd ?? vclHrd), hasPicStruct: picStructPresent };
}
