import type { Codec } from '../../src/model/codec.ts';
import type { Pacing } from '../timing/pacing.ts';
import type { DecodeTimesCase, EncodeTimesCase, EventCase, RtpCase, SeekCase, TimestampCase } from './case.ts';

type Row<Kind extends TimestampCase> = Omit<Kind, 'id' | 'kind'>;

const CARRIAGES = ['packets', 'mp4', 'matroska', 'mpegts'] as const;
const NTSC_RATES = ['23.976', '29.97', '59.94'] as const;
const H264 = { codec: 'h264', structure: 'b-pyramid', rate: '29.97' } as const;
const H265 = { ...H264, codec: 'h265' } as const;
const PLAIN = { structure: 'plain', rate: '29.97' } as const;

/** What every carriage is put through. */
const PACINGS: readonly Pacing[] = [
  ...NTSC_RATES.map((rate) => ({ rate })),
  { rate: '29.97', pattern: 'variable' },
  { rate: '29.97', pattern: 'gaps' },
];
const LATE_STARTS: readonly Pacing[] = [
  { rate: '29.97', start: '1000-hours' },
  { rate: '29.97', start: 'beyond-2-53' },
];

const DECODES: readonly Row<DecodeTimesCase>[] = [
  ...CARRIAGES.flatMap((wrapping) => [
    ...PACINGS.map((pacing) => ({ ...H264, ...pacing, wrapping })),
    { ...H265, wrapping },
    { ...H264, structure: 'interlaced', wrapping } as const,
    { ...H264, structure: 'field-pictures', count: 14, wrapping } as const,
  ]),
  ...(['packets', 'mp4', 'matroska'] as const).flatMap((wrapping) =>
    LATE_STARTS.map((pacing) => ({ ...H264, ...pacing, wrapping })),
  ),
  ...[H264, H265].map((clip) => ({ ...clip, wrapping: 'mpegts', start: 'before-wrap' }) as const),
  { ...H264, wrapping: 'mp4', structure: 'b-frames' },
  { ...H264, ...PLAIN, wrapping: 'mp4', pattern: 'variable' },
  { ...H264, wrapping: 'matroska', rate: '59.94', count: 360 },
  { ...H265, wrapping: 'packets', pattern: 'variable' },
  { ...H264, wrapping: 'bare' },
  { ...H264, ...PLAIN, wrapping: 'bare' },
  { ...H265, wrapping: 'bare' },
  { codec: 'mpeg2', structure: 'b-frames', rate: '29.97', wrapping: 'mpegts' },
  { codec: 'vp9', structure: 'alt-ref', rate: '29.97', wrapping: 'matroska', pattern: 'variable' },
  { codec: 'vp8', ...PLAIN, wrapping: 'packets', pattern: 'variable' },
  { codec: 'av1', ...PLAIN, wrapping: 'matroska', pattern: 'variable' },
  ...[H264, H265].map((clip) => ({ ...clip, wrapping: 'packets', resizes: true }) as const),
  { ...H264, wrapping: 'mpegts', resizes: true },
];

const B_FRAMES = { ...H264, structure: 'b-frames' } as const;

const ENCODES: readonly Row<EncodeTimesCase>[] = [
  ...[...PACINGS, ...LATE_STARTS].map((pacing) => ({ ...B_FRAMES, ...pacing, wrapping: 'packets' }) as const),
  ...CARRIAGES.slice(1).flatMap((wrapping) => [
    { ...B_FRAMES, wrapping },
    { ...B_FRAMES, wrapping, pattern: 'variable' } as const,
  ]),
  ...(['h264', 'vp9', 'av1'] satisfies Codec[]).map(
    (codec) => ({ codec, ...PLAIN, wrapping: 'packets', pattern: 'variable' }) as const,
  ),
  { ...H264, wrapping: 'packets' },
  { ...H264, wrapping: 'mp4', pattern: 'gaps' },
  { ...H265, wrapping: 'packets', pattern: 'variable' },
  { ...B_FRAMES, codec: 'h265', wrapping: 'mp4' },
  { ...B_FRAMES, wrapping: 'mpegts', start: 'before-wrap' },
  { ...H264, ...PLAIN, wrapping: 'packets', rebases: true },
  { ...B_FRAMES, wrapping: 'packets', rebases: true },
  { ...B_FRAMES, from: 'mp4', wrapping: 'matroska', rate: '23.976' },
  { ...B_FRAMES, from: 'matroska', wrapping: 'mpegts', pattern: 'variable' },
  { ...B_FRAMES, from: 'mpegts', wrapping: 'mp4', rate: '59.94' },
  { ...B_FRAMES, from: 'mpegts', wrapping: 'packets', start: 'before-wrap' },
  { ...B_FRAMES, from: 'mp4', wrapping: 'packets', pattern: 'gaps' },
  { ...B_FRAMES, codec: 'h265', from: 'matroska', wrapping: 'packets', start: '1000-hours' },
];

const JUMPS = [
  { after: 4, to: 28.5 },
  { after: 26, to: 15.5 },
] as const;

const SEEKS: readonly Row<SeekCase>[] = [
  ...(['accurate', 'keyframe'] as const).flatMap((mode) =>
    JUMPS.flatMap((jump) => [
      { ...H264, ...jump, mode, wrapping: 'mp4' } as const,
      { ...H264, ...jump, mode, wrapping: 'matroska' } as const,
      { ...H265, ...jump, mode, wrapping: 'mp4' } as const,
    ]),
  ),
  { ...H265, ...JUMPS[1], structure: 'open-gop', mode: 'keyframe', wrapping: 'matroska' },
  { ...H264, after: 26, to: 23.5, mode: 'accurate', wrapping: 'mp4' },
  // Picture 29 is coded after one that lies beyond the stop; picture 28 is not.
  ...[28.5, 29.5].map((stop) => ({ ...H264, ...JUMPS[1], mode: 'accurate', wrapping: 'mp4', stop }) as const),
  ...[2, 0.5].map((speed) => ({ ...H264, ...JUMPS[1], mode: 'accurate', wrapping: 'mp4', speed }) as const),
  { ...H264, ...JUMPS[0], mode: 'accurate', wrapping: 'mp4', speed: -1 },
];

const EVENTS: readonly Row<EventCase>[] = [H264, H265].flatMap((clip) =>
  (['flush', 'drain', 'segment-base', 'segment-clip'] as const).map(
    (event) => ({ ...clip, event, wrapping: 'packets' }) as const,
  ),
);

/** Both counters wrap within the first frames. */
const NEAR_WRAP = { rate: '59.94', count: 12, firstTimestamp: 2 ** 32 - 6000, firstSequence: 65_500 } as const;

const RTP: readonly Row<RtpCase>[] = [
  { ...NEAR_WRAP, sender: 'framework', receiver: 'own' },
  { ...NEAR_WRAP, sender: 'own', receiver: 'framework' },
  { ...NEAR_WRAP, sender: 'framework', receiver: 'framework' },
  { rate: '23.976', count: 12, firstTimestamp: 0, firstSequence: 0, sender: 'framework', receiver: 'framework' },
];

const joined = (...words: (string | false | undefined)[]): string => words.filter(Boolean).join('-');

function nameOf(row: Row<DecodeTimesCase> | Row<EncodeTimesCase>): string {
  const { codec, structure, wrapping, rate, pattern, start, count = 0 } = row;
  return joined(codec, structure, wrapping, rate, pattern, start, count > 100 && 'long');
}

function seekName({ codec, structure, wrapping, mode, after, to, speed, stop }: Row<SeekCase>): string {
  const way =
    speed === undefined
      ? `${to > after ? 'forward' : 'back'}-to-${Math.floor(to)}`
      : speed < 0
        ? 'reverse'
        : `rate-${speed}`;
  return joined(codec, structure, wrapping, mode, way, stop !== undefined && `until-${Math.floor(stop)}`);
}

export function timestampCases(): TimestampCase[] {
  const id = (group: string, name: string): { id: string } => ({ id: `timestamps/${group}/${name}` });
  return [
    ...DECODES.map(
      (row): TimestampCase => ({
        ...id('decode', joined(nameOf(row), row.resizes && 'resized')),
        kind: 'decode',
        ...row,
      }),
    ),
    ...ENCODES.map((row): TimestampCase => {
      const name = joined(row.from && `${row.from}-to`, nameOf(row), row.rebases && 'new-segment');
      return { ...id(row.from ? 'transcode' : 'encode', name), kind: 'encode', ...row };
    }),
    ...SEEKS.map((row): TimestampCase => ({ ...id('seek', seekName(row)), kind: 'seek', ...row })),
    ...EVENTS.map((row): TimestampCase => ({ ...id('event', joined(row.codec, row.event)), kind: 'event', ...row })),
    ...RTP.map(
      (row): TimestampCase => ({ ...id('rtp', joined(row.sender, 'to', row.receiver, row.rate)), kind: 'rtp', ...row }),
    ),
  ];
}
