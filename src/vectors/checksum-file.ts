import fs from 'node:fs';
import { z } from 'zod';
import type { FrameChecksums } from '../model/case.ts';
import { CHECKSUM_DIGITS, type Checksums } from '../model/case.ts';
import { InputError } from '../system/errors.ts';
import { readTextFile } from '../system/text-file.ts';
import { md5 } from './fields.ts';
import { parseJson, validateJson } from './json-file.ts';

type Algorithm = FrameChecksums['algorithm'];

interface ChecksumLine {
  text: string;
  refuse(cause: string): InputError;
}

/** About three million frames of framemd5. */
const LIMIT_BYTES = 256 * 2 ** 20;

const FFMPEG_ROW = /^(\d+)\s*,(?:\s*-?\d+\s*,){4}\s*(0x[0-9a-f]{8}|[0-9a-f]+)\s*(?:,.*)?$/i;
const FFMPEG_HEADER = /^#\s*(tb \d+|format|software)\s*:/;
/** As md5sum and libvpx write it, or bare. */
const LISTED = /^(?<hash>[0-9a-f]{32}|(?:0x)?[0-9a-f]{8})(?:\s+(?<label>.+))?$/i;
/** As `ffmpeg -f md5` and BSD's md5 write it. */
const TAGGED = /^MD5\s*(?<label>\(.*\))?\s*=\s*(?<hash>[0-9a-f]{32})$/i;
/** GStreamer's checksumsink writes a time and a hash for each frame, and gst-launch-1.0 its own lines between them. */
const TIMED = /^\d+:\d\d:\d\d\.\d{9} +(?<hash>\S*)$/;
/** As `gst-launch-1.0 -m` shows the message of videocodectestsink, which covers the whole stream. */
const CONFORMANCE = /\bchecksum=\(string\)(?<hash>[0-9a-f]{32})\b/i;
/** By the name in the header of FFmpeg's framehash. */
const FFMPEG_HASHES: Readonly<Record<string, Algorithm>> = {
  md5: 'md5',
  crc32: 'crc32',
  sha160: 'sha1',
  sha256: 'sha256',
  sha512: 'sha512',
};
const CHECKSUMSINK_HASHES: readonly Algorithm[] = ['md5', 'sha1', 'sha256', 'sha512'];
const LIBVPX_LABEL = /\d+x\d+-\d+\.i420$/i;

function frames(algorithm: Algorithm, checksums: string[], isPlanar = false): FrameChecksums {
  return { kind: 'frame-checksums', algorithm, layouts: isPlanar ? ['planar'] : ['planar', 'nv12'], checksums };
}

function digitsOf(hash: string): string {
  return hash.toLowerCase().replace(/^0x/, '');
}

const chromiumSchema = z
  .looseObject({ num_frames: z.int().optional(), md5_checksums: z.array(md5).min(1, 'there are no checksums') })
  .superRefine(({ num_frames: stated, md5_checksums: { length } }, context) => {
    if (stated === undefined || stated === length) return;
    context.addIssue({ code: 'custom', path: ['num_frames'], message: `${stated}, but there are ${length} checksums` });
  });

/** The index of the video stream, where the header says which that is. */
function videoStreamOf(comments: readonly ChecksumLine[]): string | undefined {
  const typed = comments.filter(({ text }) => /^#\s*media_type \d+\s*:/.test(text));
  const [video, second] = typed.filter(({ text }) => text.endsWith('video'));
  if (typed[0] && !video) throw typed[0].refuse('there is no video stream');
  if (second) throw second.refuse('a second video stream; write one to a file, with -map 0:v:0');
  const stream = video && /\d+/.exec(video.text)?.[0];
  const codec = comments.find(({ text }) => new RegExp(`^#\\s*codec_id ${stream}\\s*:`).test(text));
  if (codec && !codec.text.endsWith('rawvideo')) {
    throw codec.refuse('these are checksums of coded packets, not of pictures; write them without -c copy');
  }
  return stream;
}

/** FFmpeg does not record the pixel format, and gives NV12 after a hardware decoder. */
function readFfmpeg(file: string, comments: readonly ChecksumLine[], rows: readonly ChecksumLine[]): FrameChecksums {
  const named = comments.find(({ text }) => /^#\s*hash\s*:/.test(text));
  const name = named?.text.replace(/.*:\s*/, '').toLowerCase();
  const [, stated] = Object.entries(FFMPEG_HASHES).find(([known]) => known === name) ?? [];
  if (named && !stated) throw named.refuse(`${name} is not supported; use -f framemd5`);
  const algorithm = stated ?? (/,\s*0x/i.test(rows[0]?.text ?? '') ? 'adler32' : 'md5');
  const video = videoStreamOf(comments);
  const checksums = rows.flatMap(({ text, refuse }) => {
    const [, stream, hash = ''] = FFMPEG_ROW.exec(text) ?? [];
    const digits = CHECKSUM_DIGITS[algorithm];
    if (digitsOf(hash).length !== digits) {
      throw refuse(`expected "stream, dts, pts, duration, size, hash" with a hash of ${digits} hexadecimal digits`);
    }
    if (video === undefined && stream !== '0') throw refuse('several streams, and no header says which is video');
    return stream === (video ?? '0') ? [digitsOf(hash)] : [];
  });
  if (checksums.length === 0) throw new InputError(`${file}: there are no checksums of video frames`);
  return frames(algorithm, checksums);
}

/** The sink hashes a buffer as it comes: in the decoder's own layout, and by default with SHA-1. */
function readChecksumsink(rows: readonly ChecksumLine[]): FrameChecksums {
  const hashes = rows.map(({ text }) => TIMED.exec(text)?.groups?.hash?.toLowerCase() ?? '');
  const algorithm = CHECKSUMSINK_HASHES.find((name) => CHECKSUM_DIGITS[name] === hashes[0]?.length) ?? 'sha1';
  const digits = CHECKSUM_DIGITS[algorithm];
  const broken = rows[hashes.findIndex((hash) => hash.length !== digits || /[^0-9a-f]/.test(hash))];
  if (broken) throw broken.refuse(`expected a time and a hash of ${digits} hexadecimal digits`);
  return frames(algorithm, hashes);
}

function readList(rows: readonly ChecksumLine[]): Checksums {
  let digits: number | undefined;
  const entries = rows.map(({ text, refuse }) => {
    const tagged = TAGGED.exec(text)?.groups;
    const groups = tagged ?? LISTED.exec(text)?.groups;
    if (!groups?.hash) throw refuse(`expected an MD5 or a CRC-32 in hexadecimal, not "${text.slice(0, 60)}"`);
    const hash = digitsOf(groups.hash);
    digits ??= hash.length;
    if (hash.length !== digits) throw refuse(`a checksum of ${hash.length} digits, after ones of ${digits}`);
    return { hash, isBare: !tagged && !groups.label, isLibvpx: LIBVPX_LABEL.test(groups.label ?? '') };
  });
  const checksums = entries.map(({ hash }) => hash);
  if (digits === 8) return frames('crc32', checksums);
  const isLibvpx = entries.every((entry) => entry.isLibvpx);
  const [only, second] = entries;
  if (!only || second || isLibvpx) return frames('md5', checksums, isLibvpx);
  if (!only.isBare) return { kind: 'md5', md5: only.hash };
  return { ...frames('md5', checksums), orWholeStream: true };
}

/** Reads FFmpeg's framemd5 and framecrc, GStreamer's sinks, libvpx's .md5, Chromium's .json and plain lists, told apart by content. */
export function readChecksumFile(file: string): Checksums {
  const content = readTextFile(file, LIMIT_BYTES);
  if (content.trimStart().startsWith('{')) {
    return frames('md5', validateJson(parseJson(file, content), chromiumSchema).md5_checksums, true);
  }
  const lines = content
    .split('\n')
    .map(
      (text, index): ChecksumLine => ({
        text: text.trim(),
        refuse: (cause) => new InputError(`${file}:${index + 1}: ${cause}`),
      }),
    )
    .filter(({ text }) => text !== '');
  const comments = lines.filter(({ text }) => text.startsWith('#'));
  const rows = lines.filter(({ text }) => !text.startsWith('#'));
  if (!rows[0]) throw new InputError(`${file}:1: there are no checksums`);
  const timed = rows.filter(({ text }) => TIMED.test(text));
  if (timed.length > 0) return readChecksumsink(timed);
  const whole = CONFORMANCE.exec(content)?.groups?.hash?.toLowerCase();
  if (whole) return { kind: 'md5', md5: whole };
  const isFfmpeg = /^\d+\s*,/.test(rows[0].text) || comments.some(({ text }) => /^#\s*tb \d+:/.test(text));
  return isFfmpeg ? readFfmpeg(file, comments, rows) : readList(rows);
}

function headOf(file: string): Buffer {
  const descriptor = fs.openSync(file, 'r');
  try {
    const head = Buffer.alloc(4096);
    return head.subarray(0, fs.readSync(descriptor, head));
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Judges by the first few kilobytes. A file that cannot be read does not look like one. */
export function looksLikeChecksumFile(file: string): boolean {
  let head: string;
  try {
    // Reading a pipe would take its first bytes away from whoever reads it next.
    if (!fs.statSync(file).isFile()) return false;
    head = headOf(file).toString('latin1');
  } catch {
    return false;
  }
  // All these formats are ASCII, so without its mark and its zero bytes UTF-16 reads the same.
  const text = head
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '')
    .replaceAll('\0', '')
    .trim();
  if (text.startsWith('{')) return /"(md5_checksums|num_frames)"/.test(text);
  const lines = text.split(/\s*[\r\n]\s*/);
  const first = lines.find((line) => !line.startsWith('#')) ?? '';
  if (CONFORMANCE.test(text) || lines.some((line) => TIMED.test(line))) return true;
  return FFMPEG_HEADER.test(text) || [FFMPEG_ROW, LISTED, TAGGED].some((pattern) => pattern.test(first));
}
