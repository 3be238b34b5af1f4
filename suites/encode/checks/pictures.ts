// Whether a coded stream holds the frames that went in, read from a software decode of it.

import { errorFindings } from '../../../src/checks/ending.ts';
import type { Finding } from '../../../src/model/finding.ts';
import { type Shape, sizeText } from '../../../src/model/picture.ts';
import type { FrameRecord, Trace } from '../../../src/model/trace.ts';

export function checkDecodes(decode: Trace, frames: readonly FrameRecord[]): Finding[] {
  const errors = errorFindings(decode, 'undecodable');
  const frame = frames.findIndex(({ corrupt }) => corrupt);
  if (errors.length > 0 || frame < 0) return errors;
  return [{ kind: 'undecodable', message: `the software decoder had to conceal errors in frame ${frame}`, frame }];
}

/** Frames are matched by stamp, so that a lost one does not make the sizes around a change look wrong. */
export function checkShapes(frames: readonly FrameRecord[], shapes: readonly Shape[]): Finding[] {
  for (const [frame, found] of frames.entries()) {
    const wanted = shapes[found.stamps?.[0] ?? frame] ?? shapes.at(-1) ?? found;
    const [expected, actual] = [wanted, found].map(sizeText);
    if (actual !== expected) {
      const excess = [found.width - wanted.width, found.height - wanted.height];
      const isPadding = excess.every((pixels) => pixels >= 0 && pixels < 64);
      const message = `frame ${frame} decodes to ${actual}, and went in as ${expected}`;
      return isPadding
        ? [{ kind: 'crop-not-applied', message: `${message}; the padding is not cropped`, frame, expected, actual }]
        : [{ kind: 'size-mismatch', message, frame, expected, actual }];
    }
    if (found.format !== wanted.format) {
      const message = `frame ${frame} decodes to ${found.format}, and went in as ${wanted.format}`;
      return [{ kind: 'format-mismatch', message, frame, expected: wanted.format, actual: found.format }];
    }
  }
  return [];
}

/** `tail` is a decode that began at the keyframe `first` of `whole`. */
export function checkTail(whole: readonly FrameRecord[], tail: readonly FrameRecord[], first: number): Finding[] {
  const offset = whole.slice(first).findIndex(({ hashes }, at) => hashes.join() !== tail[at]?.hashes.join());
  if (offset < 0) return [];
  const frame = first + offset;
  const message = `decoded from the keyframe at frame ${first} alone, frame ${frame} is ${tail[offset] ? 'different' : 'missing'}`;
  return [{ kind: 'keyframe-not-independent', message, frame }];
}
