import type { Header } from '../../model/stream.ts';
import { frameNumbers, type Place } from './display-order.ts';
import type { Recorder, ToolReader } from './recorder.ts';

type Fields = Header['fields'];

const FRAME_PICTURE = 3;
/** By `picture_coding_type`. */
const PREDICTIONS = [undefined, 'I', 'P', 'B'] as const;

export class Mpeg2Reader implements ToolReader {
  readonly #recorder: Recorder;
  readonly #places: Place[] = [];
  /** The sequence header and its extensions, and the last header of a group of pictures. */
  #sequence: Fields = {};
  #isInSequenceHeader = false;
  #awaitsSecondField = false;
  /** I and P frames so far. */
  #anchors = 0;

  constructor(recorder: Recorder) {
    this.#recorder = recorder;
  }

  read(headers: readonly Header[]): void {
    for (const [index, header] of headers.entries()) {
      const { fields } = header;
      if (fields.horizontal_size_value !== undefined) {
        this.#sequence = {};
        this.#isInSequenceHeader = true;
      }
      if (fields.picture_coding_type !== undefined) {
        this.#isInSequenceHeader = false;
        this.#startPicture(header, headers[index + 1]?.fields.picture_structure ?? FRAME_PICTURE);
      }
      if (this.#isInSequenceHeader || fields.closed_gop !== undefined) Object.assign(this.#sequence, fields);
      else this.#recorder.addHeader(header);
    }
  }

  shownAs(): number[] {
    return frameNumbers(this.#places);
  }

  #startPicture({ packet, fields }: Header, structure: number): void {
    const prediction = PREDICTIONS[fields.picture_coding_type ?? 0] ?? 'I';
    const isSecondField = this.#awaitsSecondField && structure !== FRAME_PICTURE;
    this.#awaitsSecondField = structure !== FRAME_PICTURE && !isSecondField;
    if (!isSecondField) {
      const sequence = this.#sequence;
      this.#recorder.startPicture();
      this.#recorder.addHeader({ packet, fields: sequence });
      this.#recorder.addFacts({
        width: (sequence.horizontal_size_value ?? 0) + 4096 * (sequence.horizontal_size_extension ?? 0),
        height: (sequence.vertical_size_value ?? 0) + 4096 * (sequence.vertical_size_extension ?? 0),
        bitDepth: 8,
        chromaFormat: sequence.chroma_format ?? 1,
      });
      // A B frame is shown before the I or P frame that was coded last. In an open group it needs the one before that too.
      if (prediction !== 'B') this.#anchors++;
      const isHidden = prediction === 'B' && this.#anchors < 2 && !sequence.closed_gop;
      this.#places.push({ sequence: this.#anchors, count: prediction === 'B' ? 0 : 1, isHidden });
    }
    this.#recorder.addPrediction(prediction);
  }
}
