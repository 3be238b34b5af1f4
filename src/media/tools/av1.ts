import type { Header } from '../../model/stream.ts';
import type { PictureFacts, Recorder, ToolReader } from './recorder.ts';
import { ALL_SLOTS, isScaled, ReferenceSlots } from './reference-slots.ts';

type Fields = Header['fields'];

const REDUNDANT_FRAME_HEADER = 7;
/** `frame_type`: inter and switch frames. */
const PREDICTED_TYPES = [1, 3];

/** Section 5.5.2. */
function formatOf(sequence: Fields): Pick<PictureFacts, 'bitDepth' | 'chromaFormat'> {
  const bitDepth = sequence.twelve_bit ? 12 : sequence.high_bitdepth ? 10 : 8;
  if (sequence.mono_chrome) return { bitDepth, chromaFormat: 0 };
  if (sequence.subsampling_x !== undefined)
    return { bitDepth, chromaFormat: 3 - sequence.subsampling_x - (sequence.subsampling_y ?? 0) };
  return { bitDepth, chromaFormat: [1, 3, 2][sequence.seq_profile ?? 0] ?? 1 };
}

export class Av1Reader implements ToolReader {
  readonly #recorder: Recorder;
  readonly #slots = new ReferenceSlots();
  #sequence: Header | undefined;
  #frame = 0;

  constructor(recorder: Recorder) {
    this.#recorder = recorder;
  }

  read(headers: readonly Header[]): void {
    let unit: Header | undefined;
    let showsFrame = false;
    const others: Header[] = [];
    for (const header of headers) {
      const { fields } = header;
      if (fields.obu_type !== undefined) unit = header;
      else if (fields.seq_profile !== undefined) this.#sequence = header;
      else if (fields.show_existing_frame === undefined && fields.disable_cdf_update === undefined) others.push(header);
      else if (unit && this.#sequence && unit.fields.obu_type !== REDUNDANT_FRAME_HEADER) {
        this.#recorder.startPicture();
        for (const part of [this.#sequence, unit, header]) this.#recorder.addHeader(part);
        if (fields.show_existing_frame) this.#slots.addShowing(fields.frame_to_show_map_idx ?? 0, this.#frame);
        else this.#addFrame(fields, this.#sequence.fields);
        showsFrame ||= fields.show_frame !== 0;
      }
    }
    for (const header of others) this.#recorder.addHeader(header);
    // Of a temporal unit's spatial layers, one is shown.
    if (showsFrame) this.#frame++;
  }

  shownAs(): number[] {
    return this.#slots.shownAs;
  }

  #addFrame(fields: Fields, sequence: Fields): void {
    const { width, height } = this.#slots.borrowedSize(fields) ?? {
      width: (fields.frame_width_minus_1 ?? sequence.max_frame_width_minus_1 ?? 0) + 1,
      height: (fields.frame_height_minus_1 ?? sequence.max_frame_height_minus_1 ?? 0) + 1,
    };
    const isPredicted = PREDICTED_TYPES.includes(fields.frame_type ?? 0);
    this.#recorder.addFacts({ width, height, ...formatOf(sequence) });
    if (isPredicted) this.#recorder.addPrediction(fields.reference_select ? 'B' : 'P');
    // With super-resolution, a frame is predicted at a smaller width than its references have.
    if (isPredicted && (fields.use_superres || isScaled({ width, height }, this.#slots.referencesOf(fields))))
      this.#recorder.add('reference scaling', 1);
    const refreshed = fields.refresh_frame_flags ?? ALL_SLOTS;
    this.#slots.addDecoded({ width, height }, refreshed, this.#frame, fields.show_frame !== 0);
  }
}
