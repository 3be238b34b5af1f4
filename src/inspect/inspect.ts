import { Engine } from '../engine/engine.ts';
import { CODEC_LABELS, type Codec } from '../model/codec.ts';
import type { Shape } from '../model/picture.ts';
import { SYSTEM_STACK } from '../model/stack.ts';
import type { Container, StreamInfo } from '../model/stream.ts';
import { identifyBitstream } from '../streams/bitstream.ts';
import { describeStream } from '../streams/describe.ts';

/** What `inspect --json` prints. */
export interface Inspection {
  container: Container;
  codec: Codec | null;
  profile: string | null;
  level: string | null;
  /** Of the first frame. */
  width: number | null;
  height: number | null;
  format: string | null;
  shapes: Shape[];
  frameCount: number;
  /** `30000/1001`. */
  frameRate: string | null;
  interlaced: boolean;
  filmGrain: boolean;
  startTimecode: string | null;
}

const MPEG2_LEVELS: Readonly<Record<number, string>> = {
  2: 'High',
  4: 'High',
  5: 'Main',
  6: 'High 1440',
  8: 'Main',
  10: 'Low',
};

function levelName({ codec, level }: StreamInfo): string | null {
  if (level === null) return null;
  if (codec === 'h264') return level === 9 ? '1b' : (level / 10).toFixed(1);
  if (codec === 'h265') return (level / 30).toFixed(1);
  if (codec === 'av1') return level === 31 ? 'unconstrained' : `${2 + (level >> 2)}.${level & 3}`;
  return codec === 'mpeg2' ? (MPEG2_LEVELS[level] ?? null) : null;
}

export async function inspect(file: string): Promise<Inspection> {
  const engine = new Engine(SYSTEM_STACK, { isOracle: true });
  try {
    const stream = await describeStream(engine, await identifyBitstream(engine, file));
    const { width = null, height = null, format = null } = stream.shapes[0] ?? {};
    const frameRate = stream.frameRate && `${stream.frameRate.num}/${stream.frameRate.den}`;
    return { ...stream, level: levelName(stream), width, height, format, frameRate, startTimecode: null };
  } finally {
    await engine.stop();
  }
}

export function inspectionText(found: Inspection): string {
  const rows = {
    Container: found.container,
    Codec: found.codec && CODEC_LABELS[found.codec],
    Profile: found.profile,
    Level: found.level,
    Pictures: found.shapes.map(({ width, height, format }) => `${width}x${height} ${format}`).join(', then '),
    Frames: `${found.frameCount}${found.frameRate ? ` at ${found.frameRate} fps` : ''}`,
    Tools: [found.interlaced && 'interlace', found.filmGrain && 'film grain'].filter(Boolean).join(', '),
    Timecode: found.startTimecode,
  };
  return Object.entries(rows)
    .flatMap(([name, value]) => (value ? `${name.padEnd(10)} ${value}` : []))
    .join('\n');
}
