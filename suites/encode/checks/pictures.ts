// Whether a coded stream holds the frames that went in, read from a software decode of it.

import { errorFindings } from '../../../src/checks/ending.ts';
import type { Finding } from '../../../src/model/finding.ts';
import type { Shape } from '../../../src/model/picture.ts';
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
    const [expected, actual] = [wanted, found].map(({ width, height }) => `${width}x${height}`);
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

export function checkCount(frames: readonly FrameRecord[], expected: number): Finding[] {
  const actual = frames.length;
  if (actual === expected) return [];
  const message = `the stream holds ${actual} frames, and ${expected} went in`;
  const kind = actual < expected ? 'frames-dropped' : 'frames-duplicated';
  return [{ kind, message, frame: Math.min(actual, expected), expected, actual }];
}

/** The stamps must be 0 to `count - 1`, in that order. */
export function checkStamps(frames: readonly FrameRecord[], count: number): Finding[] {
  const stamps = frames.map(({ stamps }) => stamps?.[0] ?? null);
  const unread = stamps.findIndex((stamp) => stamp === null || stamp >= count);
  if (unread >= 0) {
    const message = `frame ${unread} is too damaged to tell which source frame it shows`;
    return [{ kind: 'pixels-differ', message, frame: unread }, ...checkCount(frames, count)];
  }
  const findings: Finding[] = [];
  const missing = Array.from({ length: count }, (_, index) => index).filter((index) => !stamps.includes(index));
  if (missing.length > 0) {
    const which = `${missing.slice(0, 8).join(', ')}${missing.length > 8 ? ', ...' : ''}`;
    const message = `the stream lacks ${missing.length} of the ${count} frames that went in: ${which}`;
    findings.push({
      kind: 'frames-dropped',
      message,
      frame: missing[0],
      expected: count,
      actual: count - missing.length,
    });
  }
  const repeat = stamps.findIndex((stamp, frame) => stamps.indexOf(stamp) < frame);
  if (repeat >= 0) {
    const message = `frame ${repeat} shows source frame ${stamps[repeat]} again`;
    findings.push({ kind: 'frames-duplicated', message, frame: repeat });
  }
  const firsts = [...new Set(stamps)].map(Number);
  const early = firsts.findIndex((stamp, at) => stamp > (firsts[at + 1] ?? Infinity));
  if (early >= 0) {
    const frame = stamps.indexOf(firsts[early] ?? null);
    const message = `frame ${frame} shows source frame ${firsts[early]}, ahead of source frame ${firsts[early + 1]}`;
    findings.push({ kind: 'frames-reordered', message, frame });
  }
  return findings;
}

/** `tail` is a decode that began at the keyframe `first` of `whole`. */
export function checkTail(whole: readonly FrameRecord[], tail: readonly FrameRecord[], first: number): Finding[] {
  const offset = whole.slice(first).findIndex(({ hashes }, at) => hashes.join() !== tail[at]?.hashes.join());
  if (offset < 0) return [];
  const frame = first + offset;
  const message = `decoded from the keyframe at frame ${first} alone, frame ${frame} is ${tail[offset] ? 'different' : 'missing'}`;
  return [{ kind: 'keyframe-not-independent', message, frame }];
}
