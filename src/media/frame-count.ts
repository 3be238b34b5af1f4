// Counting a stream's frames by its headers. It is done only where they show that every frame has the size and format
// of the first, and that no decoder has a reason to drop one. Anything unusual is left to a decoder.
import type { Codec } from '../model/codec.ts';
import type { Header } from '../model/stream.ts';

type Fields = Header['fields'];

export interface CodedPacket {
  headers: readonly Header[];
  /** False where it breaks its standard's syntax. */
  isWhole: boolean;
  /** Absent for the headers that a container holds. */
  read?: { data?: Uint8Array; isCorrupt?: true; isHidden?: true };
}

export interface FrameCount {
  frames: number;
  /** Some header speaks of fields, so a first frame that is progressive says nothing of the others. */
  mayBeInterlaced: boolean;
}

/** Filler is traced byte by byte, and so much of it takes longer than decoding the picture would. */
const MOST_REPEATS = 4096;

class Unusual extends Error {}

function requireThat(condition: unknown): asserts condition {
  if (!condition) throw new Unusual();
}

abstract class Counter implements FrameCount {
  frames = 0;
  mayBeInterlaced = false;
  /** In coding order, hidden ones included. */
  protected pictures = 0;
  readonly #constants = new Map<string, string>();

  /** Takes one packet. Throws `Unusual`. */
  abstract read(headers: readonly Fields[], data: Buffer | undefined): void;

  /** The stream ends here. Throws `Unusual`. */
  end(): void {
    requireThat(this.frames > 0);
  }

  protected requireConstant(name: string, value: unknown): void {
    const text = JSON.stringify(value);
    requireThat(text === (this.#constants.get(name) ?? text));
    this.#constants.set(name, text);
  }
}

/** Table 7-1. */
const H264_UNITS = { slice: 1, idr: 5, sps: 7, pps: 8 };
/** Its data partitions are not traced. */
const EXTENDED_PROFILE = 88;

class H264Counter extends Counter {
  #frameNumberRange = 0;
  #referenceNumber = 0;
  /** Until its second field has come. */
  #firstField: Fields | undefined;

  read(headers: readonly Fields[], data: Buffer | undefined): void {
    const before = this.pictures;
    for (const fields of headers) {
      const unit = fields.nal_unit_type;
      if (unit === H264_UNITS.sps) this.#addSequenceSet(fields);
      if (unit === H264_UNITS.pps)
        requireThat(!fields.num_slice_groups_minus1 && !fields.redundant_pic_cnt_present_flag);
      if ((unit === H264_UNITS.slice || unit === H264_UNITS.idr) && fields.first_mb_in_slice === 0)
        this.#addPicture(fields);
      if (fields.pic_struct || fields.ct_type) this.mayBeInterlaced = true;
    }
    if (!data) return;
    const added = this.pictures - before;
    const hasFields = headers.some((fields) => fields.field_pic_flag);
    requireThat(added === 1 || (added === 2 && hasFields && !this.#firstField));
  }

  override end(): void {
    super.end();
    requireThat(!this.#firstField);
  }

  #addSequenceSet(sps: Fields): void {
    this.requireConstant('sequence', { ...sps, seq_parameter_set_id: 0, nal_ref_idc: 0 });
    requireThat(sps.profile_idc !== EXTENDED_PROFILE);
    this.#frameNumberRange = 2 ** ((sps.log2_max_frame_num_minus4 ?? 0) + 4);
    if (sps.mb_adaptive_frame_field_flag) this.mayBeInterlaced = true;
  }

  #addPicture(slice: Fields): void {
    const { frame_num: frameNumber = 0, field_pic_flag: isField } = slice;
    const isIdr = slice.nal_unit_type === H264_UNITS.idr;
    requireThat(this.pictures++ === 0 ? isIdr : !slice.no_output_of_prior_pics_flag);
    const first = this.#firstField;
    this.#firstField = isField && !first ? slice : undefined;
    if (isField) this.mayBeInterlaced = true;
    if (first) {
      requireThat(isField && !isIdr && slice.bottom_field_flag !== first.bottom_field_flag);
      requireThat(frameNumber === first.frame_num && !slice.nal_ref_idc === !first.nal_ref_idc);
      return;
    }
    // Clause 7.4.3: any other number means that frames are missing, or that the numbering was reset.
    requireThat(isIdr || frameNumber === (this.#referenceNumber + 1) % this.#frameNumberRange);
    if (slice.nal_ref_idc) this.#referenceNumber = frameNumber;
    this.frames++;
  }
}

/** Table 7-1. */
const H265_UNITS = { rasl: [8, 9], firstIrap: 16, cra: 21, sps: 33 };
/** The units that end a sequence or a bitstream are not traced. Each is looked for behind a start code and a length. */
const H265_ENDS = ['0000014801', '0000014a01', '00024801', '00024a01'].map((hex) => Buffer.from(hex, 'hex'));

class H265Counter extends Counter {
  #skipsLeading = false;
  #hasEnded = false;

  read(headers: readonly Fields[], data: Buffer | undefined): void {
    const before = this.pictures;
    for (const fields of headers) {
      requireThat(!fields.nuh_layer_id && !fields.vps_max_layers_minus1);
      if (fields.nal_unit_type === H265_UNITS.sps)
        this.requireConstant('sequence', { ...fields, sps_seq_parameter_set_id: 0 });
      if (fields.first_slice_segment_in_pic_flag) this.#addPicture(fields);
      if (fields.pic_struct || fields.field_seq_flag) this.mayBeInterlaced = true;
    }
    if (!data) return;
    // Clause C.5.2.2: the frames that still wait at the end of a sequence may be dropped when another follows.
    requireThat(this.pictures === before + 1 && !this.#hasEnded);
    const ends = H265_ENDS.filter((end) => data.includes(end));
    requireThat(ends.every((end) => data.indexOf(end) === data.length - end.length));
    this.#hasEnded = ends.length > 0;
  }

  #addPicture(slice: Fields): void {
    const { nal_unit_type: unit = 0 } = slice;
    const isFirst = this.pictures++ === 0;
    const isIrap = unit >= H265_UNITS.firstIrap;
    requireThat(isFirst ? isIrap : !slice.no_output_of_prior_pics_flag);
    if (isIrap) this.#skipsLeading = isFirst || unit !== H265_UNITS.cra;
    requireThat(slice.pic_output_flag !== 0 && !(this.#skipsLeading && H265_UNITS.rasl.includes(unit)));
    this.frames++;
  }
}

/** RFC 6386, section 9.1. */
const VP8_TAG = { bytes: 3, keyframeBytes: 10, interFrame: 0x01, shown: 0x10, partitionShift: 5, sizeMask: 0x3fff };

class Vp8Counter extends Counter {
  read(_: readonly Fields[], data: Buffer | undefined): void {
    requireThat(data && data.length >= VP8_TAG.bytes);
    const tag = data.readUIntLE(0, VP8_TAG.bytes);
    const isKeyframe = !(tag & VP8_TAG.interFrame);
    requireThat(this.pictures++ > 0 || isKeyframe);
    requireThat((isKeyframe ? VP8_TAG.keyframeBytes : VP8_TAG.bytes) + (tag >> VP8_TAG.partitionShift) <= data.length);
    if (isKeyframe) {
      const width = data.readUInt16LE(6) & VP8_TAG.sizeMask;
      const height = data.readUInt16LE(8) & VP8_TAG.sizeMask;
      this.requireConstant('keyframe', [data.toString('hex', 3, 6), width, height]);
    }
    if (tag & VP8_TAG.shown) this.frames++;
  }
}

/** In VP9 and AV1. */
const KEY_FRAME = 0;

function isShown(fields: Fields): boolean {
  return Boolean(fields.show_frame || fields.show_existing_frame);
}

class Vp9Counter extends Counter {
  read(headers: readonly Fields[]): void {
    const frames = headers.filter((fields) => fields.frame_marker !== undefined);
    for (const fields of frames) {
      requireThat(this.pictures++ === 0 ? fields.frame_type === KEY_FRAME : !fields.intra_only);
      this.requireConstant('profile', [fields.profile_high_bit, fields.profile_low_bit]);
      const { color_space, color_range, ten_or_twelve_bit, subsampling_x, subsampling_y } = fields;
      if (color_space !== undefined)
        this.requireConstant('format', [color_space, color_range, ten_or_twelve_bit, subsampling_x, subsampling_y]);
      if (fields.frame_width_minus_1 !== undefined)
        this.requireConstant('size', [fields.frame_width_minus_1, fields.frame_height_minus_1]);
    }
    const shown = frames.filter(isShown).length;
    requireThat(shown <= 1);
    this.frames += shown;
  }
}

class Av1Counter extends Counter {
  #isStill = false;

  read(headers: readonly Fields[], data: Buffer | undefined): void {
    let shown = 0;
    for (const fields of headers) {
      requireThat(!fields.spatial_id);
      if (fields.seq_profile !== undefined) {
        this.requireConstant('sequence', fields);
        this.requireConstant('size', [fields.max_frame_width_minus_1, fields.max_frame_height_minus_1]);
        requireThat(!fields.operating_points_cnt_minus_1 && !fields['operating_point_idc[0]']);
        // Such a frame does not say that it is a keyframe, or that it is shown.
        this.#isStill = Boolean(fields.reduced_still_picture_header);
      }
      if (fields.show_existing_frame === undefined && fields.disable_cdf_update === undefined) continue;
      requireThat(this.pictures++ > 0 || this.#isStill || (fields.frame_type === KEY_FRAME && fields.show_frame));
      if (fields.frame_width_minus_1 !== undefined)
        this.requireConstant('size', [fields.frame_width_minus_1, fields.frame_height_minus_1]);
      if (this.#isStill || isShown(fields)) shown++;
    }
    requireThat(shown === (data ? 1 : 0));
    this.frames += shown;
  }
}

/** MPEG-2 and JPEG have none: a reference decodes them beside the target in any case. */
const COUNTERS: Readonly<Partial<Record<Codec, new () => Counter>>> = {
  h264: H264Counter,
  h265: H265Counter,
  vp8: Vp8Counter,
  vp9: Vp9Counter,
  av1: Av1Counter,
};

/** Undefined where the headers do not settle it. */
export function countFrames(codec: Codec, packets: Iterable<CodedPacket>): FrameCount | undefined {
  const CounterOfCodec = COUNTERS[codec];
  if (!CounterOfCodec) return undefined;
  const counter = new CounterOfCodec();
  try {
    for (const { headers, isWhole, read } of packets) {
      requireThat(isWhole && !read?.isCorrupt && !read?.isHidden);
      requireThat(headers.every(({ earlier = [] }) => earlier.length <= MOST_REPEATS));
      const bytes = read && (read.data ?? new Uint8Array());
      const data = bytes && Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      counter.read(
        headers.map(({ fields }) => fields),
        data,
      );
    }
    counter.end();
  } catch (error) {
    if (error instanceof Unusual) return undefined;
    throw error;
  }
  return { frames: counter.frames, mayBeInterlaced: counter.mayBeInterlaced };
}
