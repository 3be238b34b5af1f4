// What ffmpeg's debug log says of a run. The program gives no codes, and exits with 0 after most decoding errors.
import fs from 'node:fs';
import readline from 'node:readline';
import type { Size } from '../../../../src/model/picture.ts';

const MAX_LINES = 200;
/** Any number of `[name @ address]`, then the level. */
const LINE = /^((?:\[[^\]]* @ [^\]]*\] )*)\[(\w+)\] (.*)$/;
const STATISTICS = /^\s*(In|Out)put stream #(\d+):(\d+) \((\w+)\):(.*)/;
const STREAM = /^\s*Stream #(\d+):(\d+)\S*.*?: Video: (\w+)(.*)/;
/** The pixel format with its colours, and the size. */
const SHAPE = /, (\w+)(?:\([^)]*\))?, (\d+)x(\d+)/;

export interface LogLine {
  source: string;
  text: string;
}

export interface LoggedStream {
  /** The index of its file. */
  file: number;
  isVideo?: boolean;
  codec?: string;
  shape?: Size & { pixelFormat: string };
  /** Decoded or encoded. Absent for a stream that is copied. */
  frames?: number;
  packets?: number;
}

export interface FfmpegLog {
  /** It had opened its files, and come to the work. */
  hasBegun: boolean;
  /** Errors while it opened and probed its files. */
  earlyErrors: LogLine[];
  errors: LogLine[];
  /** Warnings, and what is only logged at lower levels of a driver's limits. */
  remarks: LogLine[];
  /** The pixel formats that each decoder settled on or tried, after probing. */
  chosenFormats: Map<string, Set<string>>;
  inputs: LoggedStream[];
  outputs: LoggedStream[];
  /** By the index of the output. */
  muxers: string[];
}

function numberBefore(words: string, text: string): number | undefined {
  const digits = new RegExp(`(\\d+) ${words}`).exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export async function readLog(file: string): Promise<FfmpegLog> {
  const streams = { In: new Map<string, LoggedStream>(), Out: new Map<string, LoggedStream>() };
  const log: FfmpegLog = {
    hasBegun: false,
    earlyErrors: [],
    errors: [],
    remarks: [],
    chosenFormats: new Map(),
    inputs: [],
    outputs: [],
    muxers: [],
  };
  if (!fs.existsSync(file)) return log;
  const streamAt = (side: string, index = '', number = ''): LoggedStream => {
    const known = side === 'In' ? streams.In : streams.Out;
    const stream = known.get(`${index}:${number}`) ?? { file: Number(index) };
    known.set(`${index}:${number}`, stream);
    return stream;
  };
  const note = (lines: LogLine[], line: LogLine): void => {
    if (lines.length < MAX_LINES && !lines.some(({ text }) => text === line.text)) lines.push(line);
  };
  let side = 'In';
  for await (const whole of readline.createInterface({ input: fs.createReadStream(file) })) {
    const [, prefix = '', level, text = ''] = LINE.exec(whole) ?? [];
    // Levels are shown only once the arguments have been split.
    if (!level && /^(Unrecognized option|Missing argument)/.test(whole))
      note(log.earlyErrors, { source: 'ffmpeg', text: whole });
    if (!level) continue;
    const source = /\[([^\]]*) @ [^\]]*\] $/.exec(prefix)?.[1] ?? 'ffmpeg';
    if (/^(error|fatal|panic)$/.test(level))
      note(log.hasBegun ? log.errors : log.earlyErrors, { source, text: text.trim() });
    if (level === 'warning' || /not supported for hardware decode|^No support for codec/.test(text))
      note(log.remarks, { source, text: text.trim() });
    log.hasBegun ||= text === 'Stream mapping:';
    const chosen = /^Format (\w+) chosen by get_format/.exec(text)?.[1];
    if (chosen && log.hasBegun) log.chosenFormats.set(source, (log.chosenFormats.get(source) ?? new Set()).add(chosen));
    const [, heading, headed, format = ''] = /^(In|Out)put #(\d+), (\w+)/.exec(text) ?? [];
    side = heading ?? side;
    if (heading === 'Out') log.muxers[Number(headed)] = format;
    const [, index, number, codec, details = ''] = STREAM.exec(text) ?? [];
    if (codec) {
      const [, pixelFormat, width, height] = SHAPE.exec(details) ?? [];
      const shape = pixelFormat ? { pixelFormat, width: Number(width), height: Number(height) } : undefined;
      Object.assign(streamAt(side, index, number), { codec, shape, isVideo: !details.includes('(attached pic)') });
    }
    const [, counted, countedIndex, countedNumber, type, counts = ''] = STATISTICS.exec(text) ?? [];
    if (counted) {
      const stream = streamAt(counted, countedIndex, countedNumber);
      stream.isVideo ??= type === 'video';
      stream.frames = numberBefore('frames', counts);
      stream.packets = numberBefore('packets', counts);
    }
  }
  return { ...log, inputs: [...streams.In.values()], outputs: [...streams.Out.values()] };
}
