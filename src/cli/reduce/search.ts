// Which pictures to try leaving out, and in what order. It knows nothing of files or decoders.
import type { CodedPicture } from './pictures.ts';

/** Few encoders code a picture further than this from where it is shown. */
const REORDER_REACH = 32;
/** Pictures are dropped in ever smaller pieces, until there would be more pieces than this. */
const MOST_PIECES = 128;
/** A fault that depends on a picture's position needs all before it. So many passes in a row are taken to show that. */
const MOST_PASSES_IN_A_ROW = 32;

/** `unsound`: the clip is not a valid stream, or does not give frames of the original. */
export type Verdict = 'fails' | 'passes' | 'unsound';

/** Judges the clip of those pictures. `step` says in words what is being tried. */
export type Test = (kept: readonly number[], step: string) => Promise<Verdict>;

export type PictureRole = Omit<CodedPicture, 'data' | 'asFirst'>;

function piecesOf<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, piece) =>
    items.slice(piece * size, (piece + 1) * size),
  );
}

export class Search {
  /** The smallest clip that has failed, as rising positions in the stream. */
  kept: readonly number[];
  readonly #pictures: readonly PictureRole[];
  readonly #test: Test;

  /** The whole stream must be known to fail. */
  constructor(pictures: readonly PictureRole[], test: Test) {
    this.#pictures = pictures;
    this.#test = test;
    this.kept = pictures.map((_, index) => index);
  }

  /** A short cut: the first wrong frame is known to be coded near these positions. */
  async tryAround(earliest: number, latest: number): Promise<void> {
    // The frame may be a leading picture of its entry, which needs the entry before.
    const entries = [this.kept[0] ?? 0, ...this.#laterEntries()].filter((entry) => entry <= earliest);
    for (const entry of entries.slice(-2).reverse()) {
      const clip = this.#startingAt(entry).filter((index) => index <= latest + REORDER_REACH);
      if ((await this.#try(clip, 'the pictures around the wrong frame')) === 'fails') return;
    }
  }

  /** Goes through all the cuts, again and again until none helps. */
  async shrink(): Promise<void> {
    await this.#halve();
    for (let before = Infinity; this.kept.length < before; ) {
      before = this.kept.length;
      await this.#cutEnd(this.kept, 'cutting the tail');
      await this.#startLater();
      await this.#thinGroups();
      // These can usually all go at once, however long the GOP is.
      await this.#dropPictures(({ isDisposable }) => isDisposable === true);
      await this.#dropPictures(() => true);
    }
  }

  async #try(clip: readonly number[], step: string): Promise<Verdict> {
    if (clip.length === this.kept.length) return 'fails';
    const idOf = (index: number | undefined): number | undefined => this.#pictures[index ?? -1]?.idrId;
    const repeatsIdr = clip.some((index, at) => idOf(index) !== undefined && idOf(index) === idOf(clip[at - 1]));
    const verdict = clip.length === 0 || repeatsIdr ? 'unsound' : await this.#test(clip, step);
    if (verdict === 'fails') this.kept = clip;
    return verdict;
  }

  #without(dropped: readonly number[]): number[] {
    const isDropped = new Set(dropped);
    return this.kept.filter((index) => !isDropped.has(index));
  }

  #laterEntries(): number[] {
    return this.kept.slice(1).filter((index) => this.#pictures[index]?.entry);
  }

  #startingAt(entry: number): number[] {
    const next = this.#laterEntries().find((index) => index > entry) ?? Infinity;
    return this.kept.filter((index) => index >= entry && !(index < next && this.#pictures[index]?.isLeading));
  }

  /** Each try is half as long as the one before, so a long stream is decoded only a few times over. */
  async #halve(): Promise<void> {
    for (;;) {
      const entries = this.#laterEntries();
      const middle = entries[entries.length >> 1];
      if (middle === undefined) return;
      const second = this.#startingAt(middle);
      // The first half keeps the middle entry's leading pictures, which the second cannot have.
      const end = this.#without(second).at(-1) ?? middle;
      const first = this.kept.filter((index) => index <= end);
      const isHalved =
        (first.length < this.kept.length && (await this.#try(first, 'the first half')) === 'fails') ||
        (await this.#try(second, 'the second half')) === 'fails';
      if (!isHalved) return;
    }
  }

  /** Keeps the shortest start of `run` that still fails. Nothing after the run may depend on it. */
  async #cutEnd(run: readonly number[], step: string): Promise<void> {
    let tooShort = 0;
    let enough = run.length;
    // If the last picture is needed, one try shows it.
    for (let length = enough - 1; length > tooShort; length = (tooShort + enough) >> 1) {
      const verdict = await this.#try(this.#without(run.slice(length)), step);
      if (verdict === 'fails') enough = length;
      else if (verdict === 'passes' || length < run.length - 1) tooShort = length;
    }
  }

  async #startLater(): Promise<void> {
    let entries = this.#laterEntries();
    // The last is the likeliest, once the tail is cut.
    for (let at = entries.length - 1; entries.length > 0; at = entries.length >> 1) {
      const verdict = await this.#try(this.#startingAt(entries[at] ?? 0), 'starting from a later keyframe');
      if (verdict === 'fails') entries = entries.slice(at + 1);
      else entries = verdict === 'passes' ? entries.slice(0, at) : entries.toSpliced(at, 1);
    }
  }

  /** The runs of pictures that end just before a closed entry. */
  #earlierGroups(): number[][] {
    const groups: number[][] = [];
    for (const index of this.kept) {
      if (groups.length === 0 || this.#pictures[index]?.entry === 'closed') groups.push([]);
      groups.at(-1)?.push(index);
    }
    return groups.slice(0, -1);
  }

  /** For a fault that needs something of an earlier GOP, such as a change of size. */
  async #thinGroups(): Promise<void> {
    await this.#dropPieces(this.#earlierGroups(), 'dropping whole GOPs');
    const groups = this.#earlierGroups();
    if (groups.length > MOST_PASSES_IN_A_ROW) return;
    for (const group of groups) await this.#cutEnd(group, "cutting an earlier GOP's tail");
  }

  #dropPictures(isChosen: (picture: PictureRole) => boolean): Promise<void> {
    const pieces = this.kept.slice(1, -1).flatMap((index) => {
      const picture = this.#pictures[index];
      return picture?.mayBeDropped && isChosen(picture) ? [[index]] : [];
    });
    return this.#dropPieces(pieces, 'dropping pictures');
  }

  /** Delta debugging: all at once, then by halves, quarters and so on. The last go first, since they may need earlier ones. */
  async #dropPieces(items: readonly number[][], step: string): Promise<void> {
    let left = items;
    let passesInARow = 0;
    for (let size = left.length; left.length > 0 && left.length / size <= MOST_PIECES; size = Math.ceil(size / 2)) {
      for (const piece of piecesOf(left, size).reverse()) {
        const verdict = await this.#try(this.#without(piece.flat()), step);
        if (verdict === 'fails') {
          left = left.filter((item) => !piece.includes(item));
          passesInARow = 0;
        }
        if (verdict === 'passes' && ++passesInARow === MOST_PASSES_IN_A_ROW) return;
      }
      if (size === 1) return;
    }
  }
}
