// Writes the coded pictures of a clip as a bare stream, less those that cannot be decoded for want of others.
import fs from 'node:fs';
import { ivfFrame, ivfHeader } from '../../../media/coded-stream.ts';
import { MPEG2_SEQUENCE_END } from '../../../media/nal.ts';
import { type Unwrapped, unwrapperOf } from '../../../media/unwrap.ts';
import { CODECS, type Codec } from '../../../model/codec.ts';
import type { AvInput } from '../../../model/plan.ts';
import { fileError, InputError } from '../../../system/errors.ts';
import { isAvRefusal } from '../faults.ts';
import { type AvStreamInfo, av, type DemuxedPacket } from './addon.ts';
import {
  type BareFile,
  endsInsidePicture,
  endsWithLoneField,
  leadingPictures,
  MAX_LEADING_PACKETS,
} from './cut-ends.ts';
import { describeFile } from './describe.ts';
import { openDemuxer } from './input.ts';

type Source = Omit<AvInput, 'decoder'>;

export interface UnwrapRequest {
  source: Source;
  output: BareFile;
  /** Leaves no picture out. */
  keepsAll: boolean;
}

export interface Unwrapping {
  /** How many coded pictures are left out, at each end. */
  lostAtStart: number;
  lostAtEnd: number;
  /** An edit list hides or repeats pictures. */
  isEdited: boolean;
  isTurned: boolean;
  lacksEndCode: boolean;
  lacksIdr?: boolean;
  lacksKeyframe?: boolean;
}

/** These do not say how long a picture is, so only decoding shows that the last one is cut short. */
const WITHOUT_LENGTHS = ['mpegts', 'mpeg', 'h264', 'hevc', 'vvc', 'mpegvideo', 'mjpeg'];
const DEFAULT_RATE = { num: 25, den: 1 };

/** A file that cannot be read further ends there. */
function* packetsOf(source: Source): Generator<DemuxedPacket & { data: Uint8Array }> {
  const demuxer = openDemuxer(source);
  try {
    let extradata: Uint8Array | undefined = av().streamParameters(demuxer).extradata;
    for (let packet = demuxer.read(true); packet; packet = demuxer.read(true)) {
      yield { extradata, ...packet, data: packet.data ?? new Uint8Array() };
      extradata = undefined;
    }
  } catch (error) {
    if (!isAvRefusal(error)) throw error;
  } finally {
    demuxer.close();
  }
}

/** Each is numbered from 0. A packet with no picture gives its headers to the next. */
function* picturesOf(source: Source, codec: Codec): Generator<Unwrapped & { index: number; isCorrupt?: true }> {
  const unwrap = unwrapperOf(codec);
  let index = 0;
  for (const packet of packetsOf(source)) {
    if (packet.isEncrypted) throw new InputError(`${source.file}: its video is encrypted`);
    const picture = unwrap(packet);
    if (picture.hasPicture) yield { ...picture, index: index++, isCorrupt: packet.isCorrupt };
  }
}

interface Span {
  first: number;
  end: number;
  /** By position from `first`. */
  skipped?: readonly boolean[];
}

/** Gives whether MPEG-2's end code had to be added. Some decoders hold the last pictures back until it comes. */
function writeSpan(source: Source, video: AvStreamInfo, { file, codec }: BareFile, span: Span): boolean {
  const { first, end, skipped = [] } = span;
  const { ivfTag } = CODECS[codec];
  const rate = video.averageRate.num > 0 && video.averageRate.den > 0 ? video.averageRate : DEFAULT_RATE;
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(file, 'w');
    if (ivfTag) fs.writeFileSync(descriptor, ivfHeader(ivfTag, end - first, video, rate));
    let last: Uint8Array = new Uint8Array();
    for (const { index, take } of picturesOf(source, codec)) {
      if (index >= end) break;
      if (index < first || skipped[index - first]) continue;
      last = take();
      fs.writeFileSync(descriptor, ivfTag ? ivfFrame(last, index - first) : last);
    }
    const lacksEndCode = codec === 'mpeg2' && !Buffer.from(last).includes(MPEG2_SEQUENCE_END);
    if (lacksEndCode) fs.writeFileSync(descriptor, MPEG2_SEQUENCE_END);
    return lacksEndCode;
  } catch (error) {
    throw fileError(file, error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

interface Survey {
  /** The pictures at which a decoder can start. */
  entries: number[];
  count: number;
  lacksIdr: boolean;
  endsCorrupt: boolean;
}

function survey(source: Source, codec: Codec): Survey {
  const found: Survey = { entries: [], count: 0, lacksIdr: false, endsCorrupt: false };
  for (const { index, isEntry, isIdr, isCorrupt = false } of picturesOf(source, codec)) {
    if (isEntry && found.entries.push(index) === 1) found.lacksIdr = isIdr === false;
    found.count++;
    found.endsCorrupt = isCorrupt;
  }
  return found;
}

function isEdited(shown: Source, whole: Source): boolean {
  const listOf = (source: Source): string =>
    Array.from(packetsOf(source), ({ bytes, isHidden }) => (isHidden ? 'hidden' : bytes)).join();
  return shown !== whole && listOf(shown) !== listOf(whole);
}

function unwrapClip({ source: shown, output, keepsAll }: UnwrapRequest): Unwrapping {
  const source = shown.demuxer === 'mov' ? { ...shown, demuxerOptions: { ignore_editlist: '1' } } : shown;
  const { video } = describeFile(source);
  if (!video) throw new InputError(`${source.file}: has no video`);
  const { entries, count, lacksIdr, endsCorrupt } = survey(source, output.codec);
  if (count === 0) throw new InputError(`${source.file}: holds no picture; it may be only the headers of a stream`);
  const write = (span: Span): boolean => writeSpan(source, video, output, span);
  const span: Required<Span> = { first: 0, end: count, skipped: [] };
  const [entry] = entries;
  // A stream with no entry at all is left for the decoders to start as they can.
  if (!keepsAll && entry !== undefined) {
    span.first = entry;
    write({ first: entry, end: Math.min(count, entry + 2 + MAX_LEADING_PACKETS) });
    span.skipped = leadingPictures(output);
    if (WITHOUT_LENGTHS.includes(source.demuxer)) {
      const lastGop = entries.findLast((index) => index < count - 1) ?? entry;
      if (endsInsidePicture(output, (less) => write({ first: lastGop, end: count - less }))) span.end--;
      write({ first: lastGop, end: span.end });
      if (endsWithLoneField(output)) span.end--;
    } else if (endsCorrupt) {
      span.end--;
    }
  }
  if (span.end <= span.first) throw new InputError(`${source.file}: holds no whole picture; it may be damaged`);
  return {
    lacksEndCode: write(span),
    lostAtStart: span.first + span.skipped.filter(Boolean).length,
    lostAtEnd: count - span.end,
    isEdited: isEdited(shown, source),
    isTurned: video.isTurned,
    lacksIdr,
    lacksKeyframe: entry === undefined,
  };
}

export const clipOperations = {
  avProbeFormat: (file: string) => av().probeFormat(file),
  avUnwrap: unwrapClip,
};
