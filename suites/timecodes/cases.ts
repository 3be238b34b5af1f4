import type { Labelling, LtcCase, MetaCase, ReadCase, StamperCase, TimecodeCase, WriteCase } from './case.ts';

type Row<Kind extends TimecodeCase> = Omit<Kind, 'id' | 'kind'>;
type Start = Pick<Labelling, 'rate' | 'start'>;

const BEFORE_MINUTE: Start = { rate: '29.97', start: '01:00:59;15' };
const BEFORE_TENTH_MINUTE: Start = { rate: '29.97', start: '01:09:59;15' };
const BEFORE_HOUR: Start = { rate: '23.976', start: '09:59:59:10' };
const BEFORE_MIDNIGHT: Start = { rate: '25', start: '23:59:59:10' };
const IN_HOUR_00: Start = { rate: '29.97', start: '00:12:34:20' };
const DOUBLE_RATE: Start = { rate: '59.94', start: '01:00:59;45' };
const QUADRUPLE_RATE: Start = { rate: '119.88', start: '01:00:59;105' };

const BOUNDARIES = [BEFORE_MINUTE, BEFORE_TENTH_MINUTE, BEFORE_HOUR, BEFORE_MIDNIGHT, IN_HOUR_00];
const STARTS = [...BOUNDARIES, DOUBLE_RATE, QUADRUPLE_RATE];
/** Without drop-frame, so that a fault in that does not hide another. */
const NON_DROP: readonly Start[] = [
  { rate: '29.97', start: '01:00:59:15' },
  { rate: '50', start: '10:09:59:35' },
  { rate: '59.94', start: '23:59:59:45' },
  { rate: '119.88', start: '01:00:59:105' },
];

const METAS: readonly Row<MetaCase>[] = (['decoder', 'encoder'] as const)
  .flatMap((through): Row<MetaCase>[] => [
    ...STARTS.map((start) => ({ ...start, through, codec: 'h264' }) as const),
    { ...BEFORE_MINUTE, through, codec: 'h265' },
    { ...BEFORE_MINUTE, through, codec: 'vp9' },
  ])
  .concat((['scaler', 'compositor'] as const).map((through) => ({ ...BEFORE_MINUTE, through, codec: 'h264' })));

/** No element looks inside a packet, so one rate of each standard is enough. */
const ANCILLARY_METAS: readonly Row<MetaCase>[] = (['decoder', 'encoder'] as const)
  .flatMap((through): Row<MetaCase>[] => [
    ...(['h264', 'h265', 'vp9'] as const).map((codec) => ({ ...BEFORE_MINUTE, through, codec })),
    { ...QUADRUPLE_RATE, through, codec: 'h264' },
  ])
  .concat({ ...BEFORE_MINUTE, through: 'scaler', codec: 'h264' });

const STAMPER = { codec: 'h264', signal: 'timecode' } as const;
const STAMPERS: readonly Row<StamperCase>[] = [
  ...[BEFORE_MINUTE, BEFORE_HOUR, BEFORE_MIDNIGHT, DOUBLE_RATE, QUADRUPLE_RATE].map((start) => ({
    ...STAMPER,
    ...start,
  })),
  { ...STAMPER, rate: '50', start: '10:09:59:35' },
  { ...STAMPER, rate: '72', start: '10:09:59:60' },
  { ...STAMPER, rate: '96', start: '10:09:59:85' },
  { ...STAMPER, rate: '100', start: '10:09:59:85' },
  { ...STAMPER, rate: '120', start: '10:09:59:105', counting: { addressesPerSecond: 24, framesPerAddress: 5 } },
  { ...STAMPER, ...BEFORE_MINUTE, signal: 'interrupted' },
  { ...STAMPER, ...BEFORE_MINUTE, signal: 'two-lines' },
];

const H264_SEI = { carrier: 'sei', codec: 'h264', structure: 'b-pyramid', wrapping: 'packets' } as const;
const H265_SEI = { ...H264_SEI, codec: 'h265' } as const;
/** Twelve frames from the top of a second: a count of fields may go no higher than one of frames. */
const FIRST_HALF_SECOND = { rate: '25', start: '10:00:00:00', count: 12 } as const;

const READS: readonly Row<ReadCase>[] = [
  ...[...STARTS, ...NON_DROP].map((start) => ({ ...H264_SEI, ...start })),
  ...(['bare', 'mp4', 'matroska', 'mpegts'] as const).map((wrapping) => ({ ...H264_SEI, ...IN_HOUR_00, wrapping })),
  { ...H264_SEI, ...IN_HOUR_00, structure: 'interlaced' },
  { ...H264_SEI, rate: '29.97', start: '00:00:00:00', spelling: 'partial', count: 24 },
  { ...H264_SEI, ...IN_HOUR_00, spelling: 'partial' },
  { ...H264_SEI, ...FIRST_HALF_SECOND, spelling: 'ticks' },
  { ...H264_SEI, ...BEFORE_MIDNIGHT, spelling: 'offset' },
  ...[...BOUNDARIES, DOUBLE_RATE].map((start) => ({ ...H265_SEI, ...start })),
  { ...H265_SEI, ...IN_HOUR_00, wrapping: 'mp4' },
  ...[BEFORE_MINUTE, BEFORE_MIDNIGHT].map(
    (start) => ({ ...start, carrier: 'gop', codec: 'mpeg2', structure: 'plain', wrapping: 'bare' }) as const,
  ),
  { ...BEFORE_MINUTE, carrier: 'gop', codec: 'mpeg2', structure: 'b-frames', wrapping: 'mpegts' },
  ...STARTS.map(
    (start) => ({ ...start, carrier: 'tmcd', codec: 'h264', structure: 'b-pyramid', wrapping: 'mov' }) as const,
  ),
  ...[...BOUNDARIES, DOUBLE_RATE].map(
    (start) => ({ ...start, carrier: 'mxf', codec: 'mpeg2', structure: 'plain', wrapping: 'mxf' }) as const,
  ),
];

const WRITES: readonly Row<WriteCase>[] = [
  ...STARTS.map((start) => ({ ...start, carrier: 'sei', codec: 'h264' }) as const),
  { ...BEFORE_MINUTE, carrier: 'sei', codec: 'h265' },
  ...STARTS.map((start) => ({ ...start, carrier: 'tmcd', codec: 'h264' }) as const),
  ...(['gop', 'mxf'] as const).flatMap((carrier) =>
    [BEFORE_MINUTE, BEFORE_MIDNIGHT, DOUBLE_RATE].map((start) => ({ ...start, carrier, codec: 'mpeg2' }) as const),
  ),
];

const LTCS: readonly Row<LtcCase>[] = [
  ...BOUNDARIES.map((start) => ({ ...start, codec: 'h264', signal: 'timecode' }) as const),
  ...(['interrupted', 'noise', 'music'] as const).map(
    (signal) => ({ ...BEFORE_MIDNIGHT, codec: 'h264', signal }) as const,
  ),
];

function idOf(group: string, words: readonly (string | false | undefined)[], { rate, start }: Start): { id: string } {
  const counting = `${rate}${start.includes(';') ? 'df' : ''}`;
  return {
    id: `timecodes/${group}/${[...words, counting, 'from', start.replace(/[:;]/g, '.')].filter(Boolean).join('-')}`,
  };
}

function standardOf({ rate }: Start): string {
  return Number(rate) > 60 ? 'st12-3' : 'st12-2';
}

export function timecodeCases(): TimecodeCase[] {
  return [
    ...METAS.map((row): TimecodeCase => {
      const words = [row.through.endsWith('coder') && row.codec, row.through];
      return { ...idOf('meta', words, row), kind: 'meta', ...row };
    }),
    ...READS.map((row): TimecodeCase => {
      const { codec, carrier, structure, wrapping, spelling } = row;
      const isInStream = carrier === 'sei' || carrier === 'gop';
      const words = isInStream
        ? [codec, carrier, spelling, structure !== 'b-pyramid' && structure, wrapping]
        : [carrier];
      return { ...idOf('read', words, row), kind: 'read', ...row };
    }),
    ...WRITES.map((row): TimecodeCase => ({ ...idOf('write', [row.codec, row.carrier], row), kind: 'write', ...row })),
    ...LTCS.map((row): TimecodeCase => ({ ...idOf('ltc', [row.signal], row), kind: 'ltc', ...row })),
    ...ANCILLARY_METAS.map((row): TimecodeCase => {
      const words = [row.through !== 'scaler' && row.codec, row.through, standardOf(row)];
      return { ...idOf('ancillary', words, row), kind: 'ancillary', ...row };
    }),
    ...STAMPERS.map((row): TimecodeCase => {
      const words = ['stamper', standardOf(row), row.signal !== 'timecode' && row.signal];
      return { ...idOf('ancillary', words, row), kind: 'stamper', ...row };
    }),
  ];
}
