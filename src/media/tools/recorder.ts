// Collects the values of syntax elements, picture by picture.
import { type PictureFact, type StreamTools, storedValue } from '../../model/coding-tools.ts';
import type { Size } from '../../model/picture.ts';
import type { Header } from '../../model/stream.ts';

/** These frame, count or time things. Some value of theirs is new in every picture, and none is a tool. */
const BOOKKEEPING = new RegExp(
  [
    'reserved|forbidden|marker|_byte|alignment_|rbsp_|trailing_|^zero_bit|start_code|^sequence_(header|end)_code',
    '^frame_num$|pic_order_cnt_lsb$|^idr_pic_id|^poc_lsb|^lt_ref_pic_poc|order_hint$|^temporal_reference|frame_id$',
    '^obu_size|^header_size_in_bytes|^frame_sizes|^entry_point_offset|^offset_len|^grain_seed|^subexp|^increment_',
    '^first_mb_in_slice|^slice_segment_address|^slice_vertical_position|^(ref_frame|frame_to_show_map)_idx|^refresh_frame_flags',
    'time_code|time_scale|in_tick|_delay($|_length|_offset)|bit_rate|cpb_|vbv_|_time$|compatibility_flag|^extra_bit|^uuid',
    '^picture_(md5|crc|checksum)|^(scaling_list_delta_coeff|delta_scale|(chroma_)?(non_)?intra_quantiser_matrix)$',
  ].join('|'),
);

/** Where libavcodec's name is not the standard's. */
const STANDARD_NAMES: Readonly<Record<string, string>> = {
  gaps_in_frame_num_allowed_flag: 'gaps_in_frame_num_value_allowed_flag',
  last_payload_type_byte: 'payloadType',
  raw_interpolation_filter_type: 'raw_interpolation_filter',
  golden_frame_idx: 'gold_frame_idx',
};

const LARGEST_ALIGNMENT = 128;

export interface PictureFacts extends Size {
  bitDepth: number;
  /** As `chroma_format_idc`. */
  chromaFormat: number;
}

function alignmentOf(size: number): number {
  return Math.min(size & -size, LARGEST_ALIGNMENT);
}

function hexOf(pictures: readonly number[]): string {
  const digits = new Uint8Array(((pictures.at(-1) ?? 0) >> 2) + 1);
  for (const picture of pictures) digits[picture >> 2] = (digits[picture >> 2] ?? 0) | (1 << (picture & 3));
  return Array.from(digits.reverse(), (digit) => digit.toString(16)).join('');
}

export class Recorder {
  #picture = -1;
  #size: Size | undefined;
  readonly #pictures = new Map<string, Map<number, number[]>>();
  /** By libavcodec's name. Null for one that is not kept. */
  readonly #names = new Map<string, string | null>();
  /** The headers that the current picture already has: its slices mostly share their parameter sets. */
  readonly #added = new Set<Header>();

  /** What is added from now on belongs to the next picture. */
  startPicture(): void {
    this.#picture++;
    this.#added.clear();
  }

  add(element: string, value: number | boolean): void {
    if (this.#picture < 0) return;
    const values = this.#pictures.get(element) ?? new Map<number, number[]>();
    this.#pictures.set(element, values);
    const stored = storedValue(element, Number(value));
    const pictures = values.get(stored) ?? [];
    values.set(stored, pictures);
    if (pictures.at(-1) !== this.#picture) pictures.push(this.#picture);
  }

  /** `instead` has the values that the standard infers for absent elements, or that replace the coded ones. */
  addHeader(header: Header, instead: Header['fields'] = {}): void {
    if (this.#added.has(header)) return;
    this.#added.add(header);
    for (const [name, value] of [...Object.entries({ ...header.fields, ...instead }), ...(header.earlier ?? [])]) {
      const element = this.#elementOf(name);
      if (element) this.add(element, value);
    }
  }

  addFacts({ width, height, bitDepth, chromaFormat }: PictureFacts): void {
    const last = this.#size ?? { width, height };
    this.#size = { width, height };
    this.#addFact('width', width);
    this.#addFact('height', height);
    this.#addFact('width alignment', alignmentOf(width));
    this.#addFact('height alignment', alignmentOf(height));
    this.#addFact('bit depth', bitDepth);
    this.#addFact('chroma format', chromaFormat);
    if (last.width !== width || last.height !== height) this.#addFact('size change', 1);
  }

  addPrediction(type: 'I' | 'P' | 'B'): void {
    if (type !== 'I') this.#addFact('inter prediction', 1);
    if (type === 'B') this.#addFact('bi-prediction', 1);
  }

  elements(): StreamTools['elements'] {
    const byValue = (values: Map<number, number[]>): Record<string, string> =>
      Object.fromEntries([...values].map(([value, pictures]) => [value, hexOf(pictures)]));
    return Object.fromEntries([...this.#pictures].map(([element, values]) => [element, byValue(values)]));
  }

  #addFact(fact: PictureFact, value: number): void {
    this.add(fact, value);
  }

  #elementOf(name: string): string | null {
    let element = this.#names.get(name);
    if (element === undefined) {
      const bare = name.replace(/\[.*?\]/g, '');
      element = STANDARD_NAMES[bare] ?? (BOOKKEEPING.test(bare) ? null : bare);
      this.#names.set(name, element);
    }
    return element;
  }
}

/** Follows one codec's headers, and tells its recorder what each picture has. */
export interface ToolReader {
  /** Takes the headers of one packet. */
  read(headers: readonly Header[]): void;
  /** As `StreamTools.shownAs`. */
  shownAs(): number[];
}
