// A user's answer does not say what it is of: which track, in which layout, with or without the container's edits.
// The reference decoder finds that out. Trying each reading on the target instead would pass one that confuses NV12
// with planes.

import { createHash } from 'node:crypto';
import { errorsOf } from '../checks/ending.ts';
import type { TargetEngine } from '../engine/case-context.ts';
import { type BareClip, bareClipOf, showsOtherPictures } from '../engine/streams/bare.ts';
import { videoTracksOf } from '../engine/streams/bitstream.ts';
import { WHOLE_STREAM_TIMEOUT_MS } from '../engine/streams/headers.ts';
import type { Checksums } from '../model/case.ts';
import { codecWith } from '../model/codec.ts';
import type { PixelFormat } from '../model/picture.ts';
import type { Bitstream } from '../model/stream.ts';
import { type Trace, trackOf } from '../model/trace.ts';
import { planDecode } from '../plans/decode/decode.ts';
import { cacheEntry } from '../system/cache.ts';
import { hashFile } from '../system/file-hash.ts';

const CACHE_VERSION = 1;

export interface Question {
  clip: Bitstream;
  /** The user named the track, so the others are not tried. */
  isTrackNamed: boolean;
  expectation: Checksums;
  format?: PixelFormat;
}

export interface Settled {
  clip: BareClip;
  /** Of the bare stream, in one layout. The user's own where the reference does not give that. */
  expectation: Checksums;
  /** What to suspect, where the reference does not give the user's answer. */
  doubt?: string;
}

/** The answer in the one form in which the trace gives it. */
function pinned(expectation: Checksums, trace: Trace): Checksums | undefined {
  const { frames, md5, semiPlanarMd5 } = trackOf(trace);
  if (frames.length === 0 || md5 === undefined) return undefined;
  const asWhole = (answer?: string): Checksums | undefined =>
    answer === md5 || answer === semiPlanarMd5 ? { kind: 'md5', md5 } : undefined;
  if (expectation.kind === 'md5') return asWhole(expectation.md5);
  const { layouts, checksums, orWholeStream } = expectation;
  if (orWholeStream) return asWhole(checksums[0]);
  const inLayout = (column: number): string => frames.map(({ checksum }) => checksum?.split(' ')[column]).join();
  const layout = layouts.find((_, column) => inLayout(column) === checksums.join());
  return layout && { ...expectation, layouts: [layout] };
}

function isClean(trace: Trace): boolean {
  const { frames } = trackOf(trace);
  return errorsOf(trace).length === 0 && frames.length > 0 && !frames.some(({ corrupt }) => corrupt);
}

function doubtOf({ original, isTurned, lostAtEnd }: BareClip, trace: Trace): string {
  if (!isClean(trace) || lostAtEnd > 0) return `${original.file} may be damaged`;
  if (isTurned)
    return 'the checksums may be of rotated frames: the clip asks for a rotation, which ffmpeg applies without -noautorotate';
  return 'the checksums may be of another clip, or of frames that were scaled, converted, dropped or repeated';
}

async function settleTrack({ target, engine }: TargetEngine, question: Question): Promise<Settled> {
  const { expectation, format: conformTo } = question;
  const listed = expectation.kind === 'frame-checksums' ? expectation : undefined;
  const checksum = listed?.layouts.map((layout) => ({ algorithm: listed.algorithm, layout }));
  const observe = { md5: true, semiPlanarMd5: !listed || listed.orWholeStream, checksum, conformTo };
  const decode = (bitstream: Bitstream): Promise<Trace> =>
    engine.run(planDecode(target, bitstream, observe), { timeoutMs: WHOLE_STREAM_TIMEOUT_MS });
  const clip = await bareClipOf(engine, question.clip);
  const trace = await decode(clip.bare);
  const direct = pinned(expectation, trace);
  if (direct) return { clip, expectation: direct };
  // An answer of the file as FFmpeg shows it vouches for this decoder, whose frames of the bare stream then stand.
  const { md5 } = trackOf(trace);
  if (md5 && isClean(trace) && showsOtherPictures(clip) && pinned(expectation, await decode(clip.original)))
    return { clip, expectation: { kind: 'md5', md5 } };
  return { clip, expectation, doubt: doubtOf(clip, trace) };
}

async function otherTracks({ engine }: TargetEngine, { clip, isTrackNamed }: Question): Promise<Bitstream[]> {
  if (isTrackNamed || clip.track === undefined) return [];
  return (await videoTracksOf(engine, clip.file, clip)).flatMap((video, track) => {
    const codec = codecWith('avName', video.codec);
    return codec && track !== clip.track ? [{ ...clip, codec, track }] : [];
  });
}

/** `reference` is FFmpeg in software, on the reference stack. */
export async function settleAnswer(reference: TargetEngine, question: Question): Promise<Settled> {
  const { clip, ...asked } = question;
  const key = JSON.stringify([hashFile(clip.file, 'sha256'), clip.track, asked]);
  const name = `answers/${createHash('sha256').update(key).digest('hex')}`;
  const entry = cacheEntry<Pick<Bitstream, 'codec' | 'track'> & { expectation: Checksums }>(name, CACHE_VERSION);
  const cached = entry.read();
  if (cached) {
    const { expectation, ...chosen } = cached;
    return { clip: await bareClipOf(reference.engine, { ...clip, ...chosen }), expectation };
  }
  const first = await settleTrack(reference, question);
  let settled = first;
  for (const other of first.doubt ? await otherTracks(reference, question) : []) {
    settled = await settleTrack(reference, { ...question, clip: other });
    if (!settled.doubt) break;
  }
  if (settled.doubt) return first;
  const { codec, track } = settled.clip.original;
  entry.write({ codec, track, expectation: settled.expectation });
  return settled;
}
