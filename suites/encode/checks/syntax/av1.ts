import { CODECS } from '../../../../src/model/codec.ts';
import type { Header } from '../../../../src/model/stream.ts';
import { emptySyntax, type Fields, type Sequence, type StreamSyntax } from './stream.ts';

/** Annex A.3, by seq_level_idx: MaxPicSize, MaxHSize, MaxVSize, MaxDisplayRate, MainMbps and HighMbps. */
const LEVELS: Readonly<Record<number, readonly [number, number, number, number, number, number?]>> = {
  0: [147456, 2048, 1152, 4423680, 1.5],
  1: [278784, 2816, 1584, 8363520, 3],
  4: [665856, 4352, 2448, 19975680, 6],
  5: [1065024, 5504, 3096, 31950720, 10],
  8: [2359296, 6144, 3456, 70778880, 12, 30],
  9: [2359296, 6144, 3456, 141557760, 20, 50],
  12: [8912896, 8192, 4352, 267386880, 30, 100],
  13: [8912896, 8192, 4352, 534773760, 40, 160],
  14: [8912896, 8192, 4352, 1069547520, 60, 240],
  15: [8912896, 8192, 4352, 1069547520, 60, 240],
  16: [35651584, 16384, 8704, 1069547520, 60, 240],
  17: [35651584, 16384, 8704, 2139095040, 100, 480],
  18: [35651584, 16384, 8704, 4278190080, 160, 800],
  19: [35651584, 16384, 8704, 4278190080, 160, 800],
};
/** Those from here on are drafts, or set no limit. */
const FIRST_UNBOUNDED_LEVEL = 20;

/** frame_type: KEY_FRAME and INTRA_ONLY_FRAME. */
const INTRA_FRAMES = [0, 2];

function levelOf(sequence: Fields): Sequence['level'] {
  const index = sequence['seq_level_idx[0]'] ?? 0;
  const row = LEVELS[index];
  if (!row) return index >= FIRST_UNBOUNDED_LEVEL ? undefined : index;
  const [samples, width, height, samplesPerSecond, mainMbps, highMbps = mainMbps] = row;
  const profileFactor = (sequence.seq_profile ?? 0) + 1;
  const kbps = 1000 * profileFactor * (sequence['seq_tier[0]'] ? highMbps : mainMbps);
  const name = CODECS.av1.levelName(index) ?? '';
  return { name, samples, width, height, samplesPerSecond, kbps, bufferKbit: kbps };
}

/** 5.9.15: uneven tiles each have a size. Even ones are counted by a logarithm, exactly so where there are two. */
function tilesAlong(frame: Fields, size: string, log2: string): number {
  const sizes = Object.keys(frame).filter((name) => name.startsWith(`${size}[`));
  return sizes.length > 0 ? sizes.length : 2 ** (frame[log2] ?? 0);
}

/** The syntax itself keeps a stream within its profile, and its references within eight buffers. */
export function av1Syntax(headers: readonly Header[]): StreamSyntax {
  const syntax = emptySyntax();
  for (const { packet, fields } of headers) {
    const { max_frame_width_minus_1: right, max_frame_height_minus_1: bottom = 0, base_q_idx: qp } = fields;
    if (right !== undefined) syntax.sequences.push({ width: right + 1, height: bottom + 1, level: levelOf(fields) });
    if (qp === undefined) continue;
    syntax.slices.push({ packet, type: INTRA_FRAMES.includes(fields.frame_type ?? 0) ? 'I' : 'P', qp });
    const columns = tilesAlong(fields, 'width_in_sbs_minus_1', 'tile_cols_log2');
    const rows = tilesAlong(fields, 'height_in_sbs_minus_1', 'tile_rows_log2');
    syntax.tiles.push({ packet, columns, rows });
  }
  return syntax;
}
