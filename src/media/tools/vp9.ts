import type { Header } from '../../model/stream.ts';
import type { Recorder, ToolReader } from './recorder.ts';
import { ALL_SLOTS, isScaled, ReferenceSlots } from './reference-slots.ts';

const RGB_SPACE = 7;

export class Vp9Reader implements ToolReader {
  readonly #recorder: Recorder;
  readonly #slots = new ReferenceSlots();
  /** Only keyframes state it. */
  #format = { bitDepth: 8, chromaFormat: 1 };
  #frame = 0;

  constructor(recorder: Recorder) {
    this.#recorder = recorder;
  }

  read(headers: readonly Header[]): void {
    const frames = headers.filter(({ fields }) => fields.frame_marker !== undefined);
    for (const header of frames) {
      this.#recorder.startPicture();
      this.#recorder.addHeader(header);
      if (frames.length > 1) this.#recorder.add('frames_in_superframe_minus_1', frames.length - 1);
      if (header.fields.show_existing_frame)
        this.#slots.addShowing(header.fields.frame_to_show_map_idx ?? 0, this.#frame++);
      else this.#addFrame(header.fields);
    }
  }

  shownAs(): number[] {
    return this.#slots.shownAs;
  }

  #addFrame(fields: Header['fields']): void {
    if (fields.color_space !== undefined) {
      const subsampled =
        fields.color_space === RGB_SPACE ? 0 : (fields.subsampling_x ?? 1) + (fields.subsampling_y ?? 1);
      const bitDepth = fields.ten_or_twelve_bit === undefined ? 8 : 10 + 2 * fields.ten_or_twelve_bit;
      this.#format = { bitDepth, chromaFormat: 3 - subsampled };
    }
    const { width, height } = this.#slots.borrowedSize(fields) ?? {
      width: (fields.frame_width_minus_1 ?? 0) + 1,
      height: (fields.frame_height_minus_1 ?? 0) + 1,
    };
    const references = this.#slots.referencesOf(fields);
    const biases = new Set([1, 2, 3].map((index) => fields[`ref_frame_sign_bias[${index}]`]));
    this.#recorder.addFacts({ width, height, ...this.#format });
    // Compound prediction needs references on both sides.
    if (references.length > 0) this.#recorder.addPrediction(biases.size > 1 ? 'B' : 'P');
    if (isScaled({ width, height }, references)) this.#recorder.add('reference scaling', 1);
    this.#slots.addDecoded(
      { width, height },
      fields.refresh_frame_flags ?? ALL_SLOTS,
      this.#frame,
      !!fields.show_frame,
    );
    if (fields.show_frame) this.#frame++;
  }
}
