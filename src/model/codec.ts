// The table of codecs. Tables elsewhere are keyed by `Codec`, so the type checker lists those that a new one lacks.
import type { Container } from './container.ts';

export const CODEC_IDS = ['h264', 'h265', 'h266', 'vp8', 'vp9', 'av1', 'mpeg2', 'jpeg'] as const;
export type Codec = (typeof CODEC_IDS)[number];

export interface CodecInfo {
  label: string;
  /** libavcodec's name for the codec, which is also the name of its own decoder. */
  avName: string;
  /** As Fluster's suites and decoders spell it. */
  flusterName: string;
  gstMediaType: string;
  gstParser: string | null;
  /** The fields that say, in caps, that each buffer is one whole frame. */
  gstFraming: readonly string[];
  /** What it comes in when it has no container to speak of. */
  bareContainer: Container;
  ivfTag: string | null;
  /** For a codec of NAL units: whether the unit that starts with these bytes is a parameter set. */
  isParameterSet: ((unit: Uint8Array) => boolean) | null;
  /** Whether all correct decoders give the same samples. */
  isBitExact: boolean;
  /** `normative` grain is part of the decoded picture. `optional` grain, from an SEI, is no part of conformance. */
  filmGrain: 'normative' | 'optional' | null;
  /** The coded size is a whole number of these, in pixels. */
  blockSize: number;
  /** Whether the visible size must be a whole number of chroma samples. */
  cropsInChromaSamples: boolean;
  /** From a level as it is coded to its name in the standard. */
  levelName(level: number): string | null;
  /** The coded level that stands for "no level's limits". */
  unboundedLevel: number | null;
}

const MPEG2_LEVELS: Readonly<Record<number, string>> = {
  2: 'High',
  4: 'High',
  5: 'Main',
  6: 'High 1440',
  8: 'Main',
  10: 'Low',
};

export const CODECS: Readonly<Record<Codec, CodecInfo>> = {
  h264: {
    label: 'H.264',
    avName: 'h264',
    flusterName: 'H.264',
    gstMediaType: 'video/x-h264',
    gstParser: 'h264parse',
    gstFraming: ['stream-format=byte-stream', 'alignment=au'],
    bareContainer: 'annexb',
    ivfTag: null,
    // nal_unit_type is SPS or PPS (table 7-1).
    isParameterSet: ([header = 0]) => [7, 8].includes(header & 0x1f),
    isBitExact: true,
    filmGrain: 'optional',
    blockSize: 16,
    cropsInChromaSamples: true,
    levelName: (level) => (level === 9 ? '1b' : (level / 10).toFixed(1)),
    unboundedLevel: null,
  },
  h265: {
    label: 'H.265',
    avName: 'hevc',
    flusterName: 'H.265',
    gstMediaType: 'video/x-h265',
    gstParser: 'h265parse',
    gstFraming: ['stream-format=byte-stream', 'alignment=au'],
    bareContainer: 'annexb',
    ivfTag: null,
    // nal_unit_type is VPS, SPS or PPS (table 7-1).
    isParameterSet: ([header = 0]) => [32, 33, 34].includes((header >> 1) & 0x3f),
    isBitExact: true,
    filmGrain: 'optional',
    blockSize: 8,
    cropsInChromaSamples: true,
    levelName: (level) => (level / 30).toFixed(1),
    unboundedLevel: 255,
  },
  h266: {
    label: 'H.266',
    avName: 'vvc',
    flusterName: 'H.266',
    gstMediaType: 'video/x-h266',
    gstParser: 'h266parse',
    gstFraming: ['stream-format=byte-stream', 'alignment=au'],
    bareContainer: 'annexb',
    ivfTag: null,
    // nal_unit_type is VPS, SPS or PPS (table 5). An APS holds what changes from picture to picture.
    isParameterSet: ([, header = 0]) => [14, 15, 16].includes(header >> 3),
    isBitExact: true,
    filmGrain: 'optional',
    blockSize: 8,
    cropsInChromaSamples: true,
    // general_level_idc is 16 times the major number plus 3 times the minor (A.4.1).
    levelName: (level) => `${level >> 4}.${Math.floor((level & 15) / 3)}`,
    unboundedLevel: 255,
  },
  vp8: {
    label: 'VP8',
    avName: 'vp8',
    flusterName: 'VP8',
    gstMediaType: 'video/x-vp8',
    gstParser: null,
    gstFraming: [],
    bareContainer: 'ivf',
    ivfTag: 'VP80',
    isParameterSet: null,
    isBitExact: true,
    filmGrain: null,
    blockSize: 1,
    cropsInChromaSamples: false,
    levelName: () => null,
    unboundedLevel: null,
  },
  vp9: {
    label: 'VP9',
    avName: 'vp9',
    flusterName: 'VP9',
    gstMediaType: 'video/x-vp9',
    gstParser: 'vp9parse',
    gstFraming: [],
    bareContainer: 'ivf',
    ivfTag: 'VP90',
    isParameterSet: null,
    isBitExact: true,
    filmGrain: null,
    blockSize: 1,
    cropsInChromaSamples: false,
    levelName: (level) => (level / 10).toFixed(1),
    unboundedLevel: null,
  },
  av1: {
    label: 'AV1',
    avName: 'av1',
    flusterName: 'AV1',
    gstMediaType: 'video/x-av1',
    gstParser: 'av1parse',
    gstFraming: ['stream-format=obu-stream', 'alignment=tu'],
    bareContainer: 'obu',
    ivfTag: 'AV01',
    isParameterSet: null,
    isBitExact: true,
    filmGrain: 'normative',
    blockSize: 1,
    cropsInChromaSamples: false,
    levelName: (level) => (level === 31 ? 'unconstrained' : `${2 + (level >> 2)}.${level & 3}`),
    unboundedLevel: 31,
  },
  mpeg2: {
    label: 'MPEG-2',
    avName: 'mpeg2video',
    flusterName: 'MPEG2_VIDEO',
    gstMediaType: 'video/mpeg',
    gstParser: 'mpegvideoparse',
    gstFraming: ['mpegversion=2', 'systemstream=false'],
    bareContainer: 'mpeg-video',
    ivfTag: null,
    isParameterSet: null,
    isBitExact: false,
    filmGrain: null,
    blockSize: 16,
    cropsInChromaSamples: false,
    levelName: (level) => MPEG2_LEVELS[level] ?? null,
    unboundedLevel: null,
  },
  jpeg: {
    label: 'JPEG',
    avName: 'mjpeg',
    flusterName: 'JPEG',
    gstMediaType: 'image/jpeg',
    gstParser: 'jpegparse',
    gstFraming: [],
    bareContainer: 'jpeg',
    ivfTag: null,
    isParameterSet: null,
    isBitExact: false,
    filmGrain: null,
    blockSize: 1,
    cropsInChromaSamples: false,
    levelName: () => null,
    unboundedLevel: null,
  },
};

/** The codec with that name or tag in one column of the table. */
export function codecWith(column: 'avName' | 'flusterName' | 'ivfTag', value: string): Codec | undefined {
  // An MPEG-2 decoder takes MPEG-1 too.
  if (column === 'avName' && value === 'mpeg1video') return 'mpeg2';
  return CODEC_IDS.find((codec) => CODECS[codec][column] === value);
}

/** The rows of a table that is keyed by codec, each with its codec. */
export function rowsOfAllCodecs<Row>(table: Readonly<Record<Codec, readonly Row[]>>): (Row & { codec: Codec })[] {
  return (Object.keys(table) as Codec[]).flatMap((codec) => table[codec].map((row) => ({ ...row, codec })));
}
