// VP9 and AV1 keep eight frames, from which a later header may take its size, or which it may show.
import type { Size } from '../../model/picture.ts';
import type { Header } from '../../model/stream.ts';

type Fields = Header['fields'];

const SLOTS = 8;
export const ALL_SLOTS = 2 ** SLOTS - 1;

interface Kept extends Size {
  picture: number;
  isShown: boolean;
}

export class ReferenceSlots {
  /** As `StreamTools.shownAs`. */
  readonly shownAs: number[] = [];
  readonly #slots = Array<Kept | undefined>(SLOTS);

  /** The sizes of the frames that a header refers to. */
  referencesOf(fields: Fields): (Size | undefined)[] {
    const indexes = Object.keys(fields).filter((name) => name.startsWith('ref_frame_idx['));
    return indexes.map((name) => this.#slots[fields[name] ?? 0]);
  }

  /** The size that a header takes from one of its references, if it does. */
  borrowedSize(fields: Fields): Size | undefined {
    return this.referencesOf(fields).find((_, index) => fields[`found_ref[${index}]`]);
  }

  /** `frame` is the number of the next frame to be shown. */
  addDecoded({ width, height }: Size, refreshed: number, frame: number, isShown: boolean): void {
    const kept = { width, height, picture: this.shownAs.length, isShown };
    this.shownAs.push(frame);
    for (let slot = 0; slot < SLOTS; slot++) if (refreshed & (1 << slot)) this.#slots[slot] = kept;
  }

  /** A header that only shows a kept frame counts as a picture too. */
  addShowing(slot: number, frame: number): void {
    const kept = this.#slots[slot];
    if (kept && !kept.isShown) {
      this.shownAs[kept.picture] = frame;
      kept.isShown = true;
    }
    this.shownAs.push(frame);
  }
}

export function isScaled(size: Size, references: readonly (Size | undefined)[]): boolean {
  return references.some((other) => other && (other.width !== size.width || other.height !== size.height));
}
