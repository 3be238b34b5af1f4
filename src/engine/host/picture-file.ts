// Y4M and raw planar files.
import fs from 'node:fs';
import { type Picture, parseFormat, pictureBytes, type Shape } from '../../model/picture.ts';
import type { Rational } from '../../model/time.ts';
import { fileError, InputError } from '../../system/errors.ts';
import { blankPicture } from './pixels.ts';

const MAX_LINE_BYTES = 4096;
const MAX_SIDE = 65536;

export interface Y4mHeader extends Shape {
  rate?: Rational;
}

/** Throws the cause alone. */
export function parseY4mHeader(line: string): Y4mHeader {
  const tags = new Map(line.split(' ').map((tag) => [tag[0], tag.slice(1)]));
  const [width = 0, height = 0] = [tags.get('W'), tags.get('H')].map((text) =>
    /^\d+$/.test(text ?? '') ? Number(text) : 0,
  );
  if ([width, height].some((side) => side < 1 || side > MAX_SIDE))
    throw new Error(`the Y4M header's size is missing, or not from 1 to ${MAX_SIDE} a side`);
  const colour = tags.get('C') ?? '420';
  const [, chroma, alpha, depth] = /^(mono|4\d\d)(?:(alpha)|p?(\d+)|jpeg|mpeg2|paldv)?$/.exec(colour) ?? [];
  const base = chroma === 'mono' ? 'gray' : `yuv${alpha ? 'a' : ''}${chroma}p`;
  const format = depth && depth !== '8' ? `${base}${depth}le` : base;
  if (!parseFormat(format)) throw new Error(`the Y4M colour space "${colour}" is unknown`);
  const [num = 0, den = 0] = (tags.get('F') ?? '').split(':').map(Number);
  return { width, height, format, ...(num > 0 && den > 0 && { rate: { num, den } }) };
}

export class PictureFile {
  /** Of the picture found last. */
  header: Y4mHeader | undefined;
  readonly #name: string;
  readonly #descriptor: number;
  readonly #size: number;
  readonly #rawShapes: readonly Shape[] | undefined;
  readonly #found: (Shape & { offset: number })[] = [];
  #end = 0;

  /** Y4M, unless `rawShapes` gives each frame's shape; the last of those repeats. */
  constructor(file: string, rawShapes?: readonly Shape[], name: string = file) {
    try {
      this.#descriptor = fs.openSync(file, 'r');
    } catch (error) {
      throw fileError(name, error);
    }
    this.#name = name;
    this.#size = fs.fstatSync(this.#descriptor).size;
    this.#rawShapes = rawShapes;
  }

  /** Nothing after the last picture. */
  at(index: number): Picture | undefined {
    while (this.#found.length <= index && this.#end < this.#size) this.#findNext();
    const entry = this.#found[index];
    if (!entry) return undefined;
    const picture = blankPicture(entry);
    if (this.#read(picture.data, entry.offset) < picture.data.length) throw this.#error('it shrank while being read');
    return picture;
  }

  close(): void {
    fs.closeSync(this.#descriptor);
  }

  #error(cause: string): InputError {
    return new InputError(`${this.#name}: ${cause}`);
  }

  #read(into: Uint8Array, offset: number): number {
    try {
      return fs.readSync(this.#descriptor, into, 0, into.length, offset);
    } catch (error) {
      throw fileError(this.#name, error);
    }
  }

  #readLine(): string {
    const bytes = Buffer.alloc(MAX_LINE_BYTES);
    const length = bytes.subarray(0, this.#read(bytes, this.#end)).indexOf('\n');
    this.#end += length + 1;
    return bytes.toString('latin1', 0, Math.max(length, 0));
  }

  /** Some decoders write a new header where the size changes. Gives nothing after a header. */
  #nextY4mShape(): Shape | undefined {
    const line = this.#readLine();
    if (line.startsWith('YUV4MPEG2 ')) {
      try {
        this.header = parseY4mHeader(line);
        return undefined;
      } catch (error) {
        throw this.#error((error as Error).message);
      }
    }
    if (!this.header) throw this.#error('not Y4M: it does not start with "YUV4MPEG2"');
    if (!line.startsWith('FRAME')) throw this.#error(`frame ${this.#found.length} does not start with "FRAME"`);
    return this.header;
  }

  #findNext(): void {
    const index = this.#found.length;
    const shape = this.#rawShapes ? (this.#rawShapes[index] ?? this.#rawShapes.at(-1)) : this.#nextY4mShape();
    if (!shape) return;
    const { width, height, format } = shape;
    const needed = pictureBytes(shape);
    const left = this.#size - this.#end;
    if (left < needed)
      throw this.#error(`frame ${index} is cut short: ${left} of the ${needed} bytes of ${width}x${height} ${format}`);
    this.#found.push({ width, height, format, offset: this.#end });
    this.#end += needed;
  }
}
