// The timecode track of a QuickTime or MP4 file: each sample is the frame number at which a run of labels starts.
import { NANOSECOND_BASE, type Rational, rescale } from '../../model/time.ts';
import { type FileWindow, type TimecodeRun, withFile } from './file-window.ts';
import { canDropFrames, nominalRate, timecodeAt } from './timecode.ts';

const DROP_FRAME_FLAG = 1;
/** A track may have a sample for every frame, but not more than a day of them. */
const MAX_SAMPLES = 24 * 3600 * 120;

interface Box {
  type: string;
  start: number;
  end: number;
}

interface Edit {
  /** In the track's own time scale. `from` is negative for an empty edit. */
  from: number;
  length: number;
}

function* boxesIn(window: FileWindow, parent: Box): Generator<Box> {
  for (let at = parent.start; at + 8 <= parent.end; ) {
    const header = window.read(at, 16);
    const stated = header.readUInt32BE(0);
    const size = stated === 1 ? Number(header.readBigUInt64BE(8)) : stated || parent.end - at;
    if (size < 8) return;
    const start = at + (stated === 1 ? 16 : 8);
    at += size;
    yield { type: header.toString('latin1', 4, 8), start, end: Math.min(at, parent.end) };
  }
}

function find(window: FileWindow, parent: Box | undefined, ...path: string[]): Box | undefined {
  const [type, ...rest] = path;
  if (!parent || type === undefined) return parent;
  for (const box of boxesIn(window, parent)) if (box.type === type) return find(window, box, ...rest);
  return undefined;
}

function contentOf(window: FileWindow, parent: Box | undefined, ...path: string[]): Buffer | undefined {
  const box = find(window, parent, ...path);
  return box && window.read(box.start, box.end - box.start);
}

/** The rows of a table that follows a version and a count. */
function rowsOf(table: Buffer | undefined, rowBytes: number): Buffer[] {
  if (!table) return [];
  const count = table.readUInt32BE(4);
  if (8 + count * rowBytes > table.length) throw new RangeError('a table is longer than its box');
  return Array.from({ length: count }, (_, row) => table.subarray(8 + row * rowBytes, 8 + (row + 1) * rowBytes));
}

function timeScaleOf(header: Buffer | undefined): number {
  return header?.readUInt32BE(header[0] === 1 ? 20 : 12) || 1;
}

function editsOf(list: Buffer | undefined, ticksPerMovieTick: number): Edit[] {
  const isWide = list?.[0] === 1;
  const edits = rowsOf(list, isWide ? 20 : 12).map((row) => ({
    from: isWide ? Number(row.readBigInt64BE(8)) : row.readInt32BE(4),
    length: Math.round((isWide ? Number(row.readBigUInt64BE(0)) : row.readUInt32BE(0)) * ticksPerMovieTick) || Infinity,
  }));
  return edits.length > 0 ? edits : [{ from: 0, length: Infinity }];
}

interface TimecodeSample {
  value: number;
  from: number;
  length: number;
}

function samplesOf(window: FileWindow, tables: Box | undefined, sampleBytes: number): TimecodeSample[] {
  const table = (type: string, rowBytes: number): Buffer[] => rowsOf(contentOf(window, tables, type), rowBytes);
  const chunks = [
    ...table('stco', 4).map((row) => row.readUInt32BE()),
    ...table('co64', 8).map((row) => Number(row.readBigUInt64BE())),
  ];
  const layouts = table('stsc', 12);
  const stride = contentOf(window, tables, 'stsz')?.readUInt32BE(4) || sampleBytes;
  const offsets = chunks.flatMap((offset, chunk) => {
    const count = layouts.findLast((row) => row.readUInt32BE() <= chunk + 1)?.readUInt32BE(4) ?? 1;
    if (count > MAX_SAMPLES || offset + count * stride > window.size)
      throw new RangeError('a chunk is outside the file');
    return Array.from({ length: count }, (_, index) => offset + index * stride);
  });
  const samples: TimecodeSample[] = [];
  let from = 0;
  for (const row of table('stts', 8)) {
    for (const offset of offsets.slice(samples.length, samples.length + row.readUInt32BE())) {
      const bytes = window.read(offset, sampleBytes);
      const value = sampleBytes === 8 ? Number(bytes.readBigInt64BE()) : bytes.readInt32BE();
      samples.push({ value, from, length: row.readUInt32BE(4) });
      from += row.readUInt32BE(4);
    }
  }
  return samples;
}

/** A frame lasts a whole number of ticks here, so 59.94 fps in a 90 kHz track reads as 90000/1501. */
function rateOf(stated: Rational, isDropping: boolean): Rational {
  if (stated.num === 0 || stated.den === 0) throw new RangeError('the rate is zero');
  const nominal = nominalRate(stated);
  const ticks = (stated.num * 1001) / (1000 * nominal);
  const isWhole = stated.num === stated.den * nominal;
  const isRounded =
    !Number.isInteger(ticks) && Math.abs(ticks - stated.den) < 1 && Math.abs(ticks / stated.den - 1) > 1e-5;
  return (isWhole ? isDropping && nominal % 30 === 0 : isRounded) ? { num: 1000 * nominal, den: 1001 } : stated;
}

function runsOf(window: FileWindow, track: Box, movieScale: number): TimecodeRun[] {
  const tables = find(window, track, 'mdia', 'minf', 'stbl');
  const entry = contentOf(window, tables, 'stsd')?.subarray(8);
  const format = entry?.toString('latin1', 4, 8);
  if (!entry || (format !== 'tmcd' && format !== 'tc64')) return [];
  const isDropping = (entry.readUInt32BE(20) & DROP_FRAME_FLAG) !== 0;
  const rate = rateOf({ num: entry.readUInt32BE(24), den: entry.readUInt32BE(28) }, isDropping);
  const dropFrame = isDropping && canDropFrames(rate);
  // Above 30 fps some cameras count pairs of frames, and say so by giving half the rate here.
  const framesPerCount = Math.max(1, Math.round(nominalRate(rate) / (entry.readUInt8(32) || nominalRate(rate))));
  const scale = timeScaleOf(contentOf(window, track, 'mdia', 'mdhd'));
  const framesIn = (ticks: number): number => Math.round((ticks * rate.num) / (rate.den * scale));
  const samples = samplesOf(window, tables, format === 'tc64' ? 8 : 4);
  let editStart = 0;
  return editsOf(contentOf(window, track, 'edts', 'elst'), scale / movieScale).flatMap((edit) => {
    const shift = editStart - edit.from;
    editStart += edit.length;
    if (edit.from < 0 || !Number.isFinite(shift)) return [];
    return samples.flatMap(({ value, from, length }): TimecodeRun[] => {
      const first = Math.max(from, edit.from);
      const end = Math.min(from + length, edit.from + edit.length);
      if (end <= first && samples.length > 1) return [];
      const start = timecodeAt(value * framesPerCount + framesIn(first - from), rate, dropFrame);
      const at = rescale(BigInt(first + shift), { num: 1, den: scale }, NANOSECOND_BASE);
      return [{ start, rate, at, frameCount: Math.max(0, framesIn(end - first)) }];
    });
  });
}

/** Those of the first timecode track, after its edits. None if there is no such track. */
export function readMovTimecodes(file: string): TimecodeRun[] {
  return withFile(file, 'timecode track', (window) => {
    const movie = find(window, { type: 'file', start: 0, end: window.size }, 'moov');
    const scale = timeScaleOf(contentOf(window, movie, 'mvhd'));
    for (const box of movie ? boxesIn(window, movie) : []) {
      const runs = box.type === 'trak' ? runsOf(window, box, scale) : [];
      if (runs.length > 0) return runs;
    }
    return [];
  });
}
