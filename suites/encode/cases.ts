import type { Codec } from '../../src/model/codec.ts';
import type { HdrMetadata } from '../../src/model/description.ts';
import { samplingOf } from '../../src/model/picture.ts';
import type { GeneratedSource } from '../../src/model/plan.ts';
import { ENCODERS } from '../../src/plans/encode/encoders.ts';
import type { Colour } from '../../src/plans/encode/request.ts';
import type { EncodeSettings } from '../../src/plans/encode/settings.ts';
import { CARD_KEY_INTERVAL } from './card.ts';
import type { EncodeCase, OwnFootage, Requirement } from './case.ts';

/** Which rows each codec gets: all that are for video, only those that suit single pictures, or none. */
const COVERAGE: Readonly<Record<Codec, 'video' | 'still' | 'none'>> = {
  h264: 'video',
  h265: 'video',
  av1: 'video',
  vp9: 'video',
  vp8: 'video',
  jpeg: 'still',
  mpeg2: 'none',
  h266: 'none',
};
const ALL = (Object.keys(COVERAGE) as Codec[]).filter((codec) => COVERAGE[codec] !== 'none');
const VIDEO = ALL.filter((codec) => COVERAGE[codec] === 'video');
const STILL = ALL.filter((codec) => COVERAGE[codec] === 'still');
const H26X: readonly Codec[] = ['h264', 'h265'];
/** VP8 and JPEG have no field for a colour description. */
const DESCRIBED: readonly Codec[] = ['h264', 'h265', 'av1', 'vp9'];

export const QP_LADDER = [20, 26, 32, 38];

const SOURCE: GeneratedSource = { kind: 'generated', width: 256, height: 144, format: 'yuv420p', detail: 50 };
const FPS = 20;
/** Grain and a cut, so that no bitrate below is enough and a controller has to work for it. */
const HARD = { detail: 70, cutAt: 5.5 * FPS };
/** A buffer of one second lets a correct encoder be one second's bits off: 10% of this. */
const FAIR_WINDOW = 10 * FPS;
/** Longer than any footage whose frame types are counted. */
const ONE_GROUP = 60;

interface Row
  extends Omit<EncodeSettings, 'codec' | 'variant'>,
    Pick<OwnFootage, 'colour' | 'aspectRatio' | 'keepsSize' | 'sizeLimit' | 'isCard'> {
  name: string;
  codecs: readonly Codec[];
  requirement?: Requirement;
  frames?: number;
  source?: Partial<GeneratedSource>;
}

const headers: Requirement = { kind: 'headers' };

function sized(width: number, height: number, codecs = ALL): Row {
  return { name: `size-${width}x${height}`, codecs, frames: 2, source: { width, height, detail: 30 }, keepsSize: true };
}

function profiled(codec: Codec, profile: string, format = 'yuv420p'): Row {
  const name = `profile-${profile.toLowerCase().replaceAll(' ', '-')}`;
  return { name, codecs: [codec], requirement: headers, profile, source: { format } };
}

function coloured(standard: Colour['standard'], range: Colour['range']): Row {
  return {
    name: `colour-${standard}-${range}`,
    codecs: DESCRIBED,
    requirement: headers,
    frames: 2,
    colour: { standard, range },
  };
}

function controlled(mode: 'cbr' | 'vbr', kbps: number): Row {
  const rest = { frames: FAIR_WINDOW, source: HARD, keyInterval: 2 * FPS };
  return { name: `${mode}-${kbps}k`, codecs: VIDEO, requirement: { kind: 'rate' }, rate: { mode, kbps }, ...rest };
}

function laddered(mode: 'cbr' | 'vbr'): Row {
  return {
    ...controlled(mode, 150),
    name: `${mode}-ladder`,
    requirement: { kind: 'bitrate-ladder', kbps: 400 },
    frames: 2 * FPS,
  };
}

/** Neither side is a whole number of blocks. At this QP, no quantiser's step is a power of two, like lost bits'. */
function card(name: string, codecs: readonly Codec[], changes: Partial<Row> = {}): Row {
  const rate = { mode: 'cqp', qp: 14 } as const;
  const keyInterval = codecs === STILL ? undefined : CARD_KEY_INTERVAL;
  const source = { width: 330, height: 186 };
  return { name: `card${name}`, codecs, isCard: true, frames: 8, source, rate, keyInterval, ...changes };
}

const DEEP_CARD = { width: 330, height: 186, format: 'yuv420p10le' };

const ROWS: readonly Row[] = [
  { name: 'quality', codecs: ALL, frames: 24, source: { cutAt: 14 } },
  sized(1920, 1080),
  sized(330, 186),
  // 4:2:0 H.264 and H.265 crop in steps of two.
  sized(321, 241, ['av1', 'vp9', 'vp8', 'jpeg']),
  ...[VIDEO, STILL].flatMap((codecs) => [
    card('', codecs),
    card('-1920x1080', codecs, { frames: 2, source: { width: 1920, height: 1080 } }),
  ]),
  card('-10-bit', ['av1', 'vp9'], { source: DEEP_CARD }),
  card('-10-bit', ['h264'], { source: DEEP_CARD, profile: 'High 10' }),
  card('-10-bit', ['h265'], { source: DEEP_CARD, profile: 'Main 10' }),
  { name: 'long-gop', codecs: VIDEO, requirement: { kind: 'key-interval' }, frames: 250, keyInterval: 300 },
  { name: 'aspect-ratio', codecs: H26X, frames: 2, aspectRatio: { num: 40, den: 33 } },
  ...['Constrained Baseline', 'Main', 'High'].map((profile) => profiled('h264', profile)),
  profiled('h264', 'High 10', 'yuv420p10le'),
  profiled('h265', 'Main'),
  profiled('h265', 'Main 10', 'yuv420p10le'),
  { name: '10-bit', codecs: ['av1', 'vp9'], source: { format: 'yuv420p10le' } },
  // x265 takes no level under a constant QP.
  { name: 'level-4.1', codecs: H26X, requirement: headers, level: '4.1', rate: { mode: 'cbr', kbps: 1000 } },
  coloured('bt601', 'limited'),
  coloured('bt709', 'full'),
  coloured('bt2020', 'limited'),
  { name: 'qp-ladder', codecs: ALL, requirement: { kind: 'qp-ladder', qps: QP_LADDER }, frames: 8 },
  { name: 'quality-levels', codecs: VIDEO, requirement: { kind: 'quality-levels' }, frames: 8 },
  controlled('cbr', 150),
  controlled('cbr', 400),
  controlled('vbr', 150),
  laddered('cbr'),
  laddered('vbr'),
  {
    ...controlled('cbr', 450),
    name: 'bitrate-change',
    requirement: { kind: 'bitrate-change', atFrame: 4 * FPS, kbps: 150 },
  },
  { name: 'intra-only', codecs: VIDEO, requirement: { kind: 'key-interval' }, keyInterval: 1 },
  { name: 'p-frames', codecs: H26X, requirement: { kind: 'frame-types' }, frames: 13, keyInterval: ONE_GROUP },
  {
    name: 'b-frames',
    codecs: H26X,
    requirement: { kind: 'frame-types' },
    frames: 13,
    keyInterval: ONE_GROUP,
    bFrames: 2,
  },
  { name: 'key-interval', codecs: VIDEO, requirement: { kind: 'key-interval' }, frames: 20, keyInterval: 8 },
  {
    name: 'forced-keyframe',
    codecs: VIDEO,
    requirement: { kind: 'forced-keyframe', frame: 7 },
    frames: 12,
    keyInterval: ONE_GROUP,
  },
  { name: 'second-keyframe', codecs: VIDEO, requirement: { kind: 'second-keyframe' }, frames: 14, keyInterval: 8 },
  {
    name: 'resolution-change',
    codecs: ALL,
    frames: 4,
    requirement: {
      kind: 'resolution-change',
      sizes: [
        [320, 192],
        [256, 144],
        [352, 208],
      ],
    },
  },
  ...[1, 2, 3].map((frames) => ({ name: `drain-${frames}`, codecs: VIDEO, frames })),
  ...[2, 3].map((frames) => ({ name: `drain-${frames}-b-frames`, codecs: H26X, frames, bFrames: 2 })),
  // Each encode costs a process, so the other codecs go without.
  { name: 'concurrent', codecs: ['h264'], requirement: { kind: 'concurrent', encodes: 4 }, frames: 40 },
  { name: 'transcode', codecs: VIDEO, requirement: { kind: 'transcode', scale: false } },
  { name: 'transcode-scaled', codecs: VIDEO, requirement: { kind: 'transcode', scale: true }, source: { detail: 10 } },
];

/** Its rows of blocks, of any size, divide evenly into three slices. */
const SLICED_SOURCE = { width: 256, height: 576 };
/** H.265 and VP9 have no tile under 256 samples wide, and H.265 has no tiles below the level that this size needs. */
const TILED_SOURCE = { width: 640, height: 480, detail: 10 };

/** The region is off centre, and lies on the largest blocks. */
function regional(name: string, rate: Row['rate'], frames: number): Row {
  const region = { x: 192, y: 64, width: 128, height: 128 };
  const source = { width: 384, height: 256, detail: 70 };
  return { name, codecs: VIDEO, requirement: { kind: 'region' }, frames, source, rate, region };
}

const AMPLE_KBPS = 3000;
const partition: Requirement = { kind: 'partition' };
const coarser: Requirement = { kind: 'quality-factor', quality: 36 };

const TOOL_ROWS: readonly Row[] = [
  { name: 'slices', codecs: H26X, requirement: partition, frames: 4, source: SLICED_SOURCE, slices: 3 },
  {
    name: 'slices-b-frames',
    codecs: H26X,
    requirement: partition,
    frames: 4,
    source: SLICED_SOURCE,
    slices: 3,
    bFrames: 2,
  },
  {
    name: 'tiles',
    codecs: ['h265', 'av1', 'vp9'],
    requirement: partition,
    frames: 3,
    source: TILED_SOURCE,
    tiles: { columns: 2, rows: 2 },
  },
  { name: 'references', codecs: H26X, requirement: { kind: 'references' }, keyInterval: ONE_GROUP, references: 2 },
  regional('roi-cqp', { mode: 'cqp', qp: 24 }, 8),
  regional('roi-cbr', { mode: 'cbr', kbps: 2000 }, FPS),
  {
    name: 'intra-refresh',
    codecs: H26X,
    requirement: { kind: 'intra-refresh' },
    frames: 25,
    source: { width: 320, height: 288 },
    refreshPeriod: 8,
  },
  // The limit is a third over a frame's share of the peak.
  {
    name: 'max-frame-size',
    codecs: VIDEO,
    requirement: { kind: 'frame-size' },
    frames: FPS,
    source: { cutAt: 12 },
    rate: { mode: 'vbr', kbps: 400 },
    maxFrameBytes: 5000,
  },
  { name: 'icq', codecs: VIDEO, requirement: coarser, frames: 12, rate: { mode: 'icq', quality: 20 } },
  // Both quality factors need far less than this bitrate. In the next row, the factor needs far more.
  {
    name: 'qvbr',
    codecs: VIDEO,
    requirement: coarser,
    frames: 2 * FPS,
    rate: { mode: 'qvbr', quality: 20, kbps: AMPLE_KBPS },
  },
  {
    name: 'qvbr-peak',
    codecs: VIDEO,
    requirement: { kind: 'peak', ampleKbps: AMPLE_KBPS },
    frames: 3 * FPS,
    source: { ...HARD, cutAt: 2 * FPS },
    rate: { mode: 'qvbr', quality: 20, kbps: 150 },
  },
  { name: 'transcode-split', codecs: VIDEO, requirement: { kind: 'split', qps: [24, 21, 18] } },
];

/** A P3 display of 1000 cd/m². No two figures are alike, so that none can stand in for another. */
const HDR10: HdrMetadata = {
  masteringDisplay: [0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329, 1000, 0.005],
  lightLevel: [987, 321],
};

/** Twelve bits need a finer QP, or coding noise would hide whether the lowest comes through. */
function cardIn(name: string, format: string, codecs: readonly Codec[]): Row {
  const row = card(`-${name}`, codecs, { frames: 2 * CARD_KEY_INTERVAL, source: { ...DEEP_CARD, format } });
  return samplingOf(format).depth === 12 ? { ...row, rate: { mode: 'cqp', qp: 11 } } : row;
}

const WITH_12_BITS: readonly Codec[] = ['h265', 'av1', 'vp9'];
/** Slopes and boxes alone, which are quick to code. */
const PLAIN = { detail: 0 };

/** Formats and sizes beyond the usual ones. */
const PICTURE_ROWS: readonly Row[] = [
  ...[DESCRIBED, STILL].flatMap((codecs) => [cardIn('422', 'yuv422p', codecs), cardIn('444', 'yuv444p', codecs)]),
  cardIn('422-10-bit', 'yuv422p10le', DESCRIBED),
  cardIn('444-10-bit', 'yuv444p10le', DESCRIBED),
  cardIn('12-bit', 'yuv420p12le', WITH_12_BITS),
  cardIn('422-12-bit', 'yuv422p12le', WITH_12_BITS),
  cardIn('444-12-bit', 'yuv444p12le', WITH_12_BITS),
  { name: 'rgb', codecs: [...DESCRIBED, ...STILL], requirement: { kind: 'rgb', isConverted: false }, frames: 3 },
  { name: 'rgb-converted', codecs: DESCRIBED, requirement: { kind: 'rgb', isConverted: true }, frames: 3 },
  {
    name: 'hdr10',
    codecs: ['h265', 'av1'],
    requirement: headers,
    frames: 2,
    source: { format: 'yuv420p10le' },
    colour: { standard: 'bt2100-pq', range: 'limited' },
    hdr: HDR10,
  },
  { ...sized(3840, 2160, [...DESCRIBED, ...STILL]), source: { width: 3840, height: 2160, ...PLAIN } },
  // A stamp needs more room than the least size may have.
  ...[VIDEO, STILL].map((codecs) => card('', codecs, { name: 'size-least', sizeLimit: 'least', frames: 4 })),
  { name: 'size-greatest', codecs: ALL, sizeLimit: 'greatest', frames: 2, source: PLAIN },
  { name: 'size-tallest', codecs: ALL, sizeLimit: 'tallest', frames: 2, source: PLAIN },
];

/** Every codec, and again for each second encoder that some target has for it. */
export function encoderChoices(): { group: string; choice: Pick<EncodeSettings, 'codec' | 'variant'> }[] {
  return ALL.flatMap((codec) => {
    const variants = new Set(ENCODERS.filter((row) => row.codec === codec).map(({ variant }) => variant));
    return [...variants].map((variant) => ({
      group: variant ? `${codec}-${variant}` : codec,
      choice: { codec, variant },
    }));
  });
}

export function builtInCases(): EncodeCase[] {
  return encoderChoices().flatMap(({ group, choice }) =>
    [...ROWS, ...TOOL_ROWS, ...PICTURE_ROWS]
      .filter(({ codecs }) => codecs.includes(choice.codec))
      .map((row): EncodeCase => {
        const {
          name,
          codecs: _,
          requirement = { kind: 'pictures' },
          frames = 6,
          source,
          colour,
          aspectRatio,
          keepsSize,
          sizeLimit,
          isCard,
          ...settings
        } = row;
        const footage = { source: { ...SOURCE, ...source }, rate: { num: FPS, den: 1 }, frames };
        return {
          id: `encode/${group}/${name}`,
          codec: choice.codec,
          profile: settings.profile,
          settings: { ...choice, ...settings },
          footage: { ...footage, colour, aspectRatio, keepsSize, sizeLimit, isCard },
          requirement,
        };
      }),
  );
}
