import fs from 'node:fs';
import type { Picture } from '../../model/picture.ts';
import type { GeneratedSource, PictureSource } from '../../model/plan.ts';
import { fileError, InputError, messageOf } from '../../system/errors.ts';
import { loadAddon } from './addons.ts';
import { ask } from './channel.ts';
import { PictureFile } from './picture-file.ts';
import { blankPicture, type FrameHandle, native, pixels, takePicture } from './pixels.ts';

const DEFAULT_DETAIL = 30;
const JPEG_START = Buffer.from([0xff, 0xd8, 0xff]);

export interface PictureReader {
  /** Nothing past the end. */
  at(index: number): Picture | undefined;
  close?(): void;
}

export function generate({ source, index }: { source: GeneratedSource; index: number }): Picture {
  const picture = blankPicture(source);
  const scene = 2 * (source.seed ?? 0) + (index >= (source.cutAt ?? Infinity) ? 1 : 0);
  pixels().draw(native(picture), scene, source.detail ?? DEFAULT_DETAIL, index);
  pixels().stamp(native(picture), index);
  return picture;
}

/** For sources that can only go forward. */
function inOrder(next: () => Picture | undefined): PictureReader {
  let position = -1;
  let current: Picture | undefined;
  return {
    at(index) {
      if (index < position) throw new Error(`picture ${index} is asked for after picture ${position}`);
      for (; position < index; position++) current = next();
      return current;
    },
  };
}

function readJpegs(file: string): PictureReader {
  let rest: Buffer;
  try {
    rest = fs.readFileSync(file);
  } catch (error) {
    throw fileError(file, error);
  }
  const jpeg = loadAddon<{ decode(data: Uint8Array): { handle: FrameHandle; bytes: number } }>('jpeg');
  return inOrder(() => {
    const start = rest.indexOf(JPEG_START);
    if (start < 0) return undefined;
    try {
      const { handle, bytes } = jpeg.decode(rest.subarray(start));
      rest = rest.subarray(start + bytes);
      return takePicture(handle);
    } catch (error) {
      throw new InputError(`${file}: ${messageOf(error)}`);
    }
  });
}

function cycle(pictures: readonly Picture[], stamped: boolean, index: number): Picture | undefined {
  const picture = pictures[index % pictures.length];
  if (!picture || !stamped) return picture;
  const copy = { ...picture, data: new Uint8Array(picture.data) };
  pixels().stamp(native(copy), index);
  return copy;
}

export function openSource(source: PictureSource): PictureReader {
  switch (source.kind) {
    case 'generated':
      return { at: (index) => generate({ source, index }) };
    case 'file':
      return new PictureFile(source.file, source.raw && [source.raw]);
    case 'jpeg':
      return readJpegs(source.file);
    case 'pictures':
      return { at: (index) => cycle(source.pictures, source.stamped ?? false, index) };
    case 'supplied':
      return inOrder(() => {
        const answer = ask<Picture | undefined>({ type: 'need-picture' });
        return answer?.data ? answer : undefined;
      });
  }
}
