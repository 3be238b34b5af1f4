// What ffmpeg's debug log says of a run. The program gives no codes, and exits with 0 after most decoding errors.
import fs from 'node:fs';
import readline from 'node:readline';
import type { Size } from '../../../../src/model/picture.ts';

const MAX_LINES = 200;
const KEPT_BYTES = 64 * 1024;
/** Any number of `[name @ address]`, then the level. */
const LINE = /^((?:\[[^\]]* @ [^\]]*\] )*)\[(\w+)\] (.*)$/;
const STATISTICS = /^\s*(In|Out)put stream #(\d+):(\d+) \((\w+)\):(.*)/;
const STREAM = /^\s*Stream #(\d+):(\d+)/;
const VIDEO = /: Video: (\w+)(.*)/;
/** Logged before levels are shown, and in the middle of another line. */
const BAD_ARGUMENT = /(Unrecognized option|Missing argument).*/;
/** What a graph takes in, or a scaler puts out. */
const FILTERED = /.*\bw:(\d+) h:(\d+) (?:pix)?fmt:(\w+)/;
const DECODING_ERRORS = /\b[1-9]\d* decod(e|ing) errors/;
/** A decoder is given pictures before the headers that they need, as in a capture that was cut. */
const LACKS_HEADERS = /non-existing [PS]PS|PPS id out of range|Invalid frame dimensions 0x0/;
/** What else it then says, of pictures that it never gave to a driver. */
const SKIPS_PICTURE =
  /decode_slice_header error|no frame!|Error parsing NAL unit|Could not find ref with POC|eference picture missing|Missing reference picture|(decod.*|stream #.*): Invalid data found/i;
/** The source of a message that landed in the middle of another thread's line, and so has no prefix. */
export const UNKNOWN_SOURCE = 'ffmpeg';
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
  /** Errors while it opened and probed its files, or skipped to the first picture that can be decoded. */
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
  /** The last that the filters mention. It stands in for the shape of an output that was never opened. */
  filtered?: LoggedStream['shape'];
}

function numberBefore(words: string, text: string): number | undefined {
  const digits = new RegExp(`(\\d+) ${words}`).exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

function note(lines: LogLine[], line: LogLine): void {
  if (lines.length < MAX_LINES && !lines.some(({ text }) => text === line.text)) lines.push(line);
}

class LogReader implements FfmpegLog {
  hasBegun = false;
  readonly earlyErrors: LogLine[] = [];
  readonly errors: LogLine[] = [];
  readonly remarks: LogLine[] = [];
  readonly chosenFormats = new Map<string, Set<string>>();
  readonly inputs: LoggedStream[] = [];
  readonly outputs: LoggedStream[] = [];
  readonly muxers: string[] = [];
  filtered: LoggedStream['shape'];
  readonly #streams = new Map<string, LoggedStream>();
  /** The input starts in the middle of a stream. */
  #isCut = false;
  /** Whether inputs or outputs are being described. */
  #side = 'In';
  /** Its description is logged in pieces, and other threads' lines may come between them. */
  #described: LoggedStream | undefined;

  read(whole: string): void {
    const [, prefix = '', level = '', text = whole] = LINE.exec(whole) ?? [];
    const source = /\[([^\]]*) @ [^\]]*\] $/.exec(prefix)?.[1] ?? UNKNOWN_SOURCE;
    this.#readTrouble(level, { source, text: text.trim() });
    this.hasBegun ||= text === 'Stream mapping:';
    const chosen = /Format (\w+) chosen by get_format/.exec(text)?.[1];
    if (chosen && this.hasBegun)
      this.chosenFormats.set(source, (this.chosenFormats.get(source) ?? new Set()).add(chosen));
    if (level === 'info' || level === '') this.#readDescription(text);
    if (level !== 'verbose') return;
    this.#readStatistics(text);
    const [, width, height, pixelFormat] = FILTERED.exec(text) ?? [];
    if (pixelFormat) this.filtered = { pixelFormat, width: Number(width), height: Number(height) };
  }

  #readTrouble(level: string, line: LogLine): void {
    const badArgument = level === '' && !this.hasBegun ? BAD_ARGUMENT.exec(line.text)?.[0] : undefined;
    if (badArgument) note(this.earlyErrors, { ...line, text: badArgument });
    // An output is described once it has its first frame.
    const isLeadIn = this.muxers.length === 0;
    this.#isCut ||= isLeadIn && LACKS_HEADERS.test(line.text);
    const isExcused = isLeadIn && this.#isCut && (LACKS_HEADERS.test(line.text) || SKIPS_PICTURE.test(line.text));
    if (/^(error|fatal|panic)$/.test(level)) note(this.hasBegun && !isExcused ? this.errors : this.earlyErrors, line);
    if (this.hasBegun && !this.#isCut && DECODING_ERRORS.test(line.text)) note(this.errors, line);
    if (level === 'warning' || /not supported for hardware decode|^No support for codec/.test(line.text))
      note(this.remarks, line);
  }

  #readDescription(text: string): void {
    const [, side, file, format = ''] = /^(In|Out)put #(\d+), (\w+)/.exec(text) ?? [];
    this.#side = side ?? this.#side;
    if (side === 'Out') this.muxers[Number(file)] = format;
    const [, index, number] = text.includes(' -> ') ? [] : (STREAM.exec(text) ?? []);
    if (index) this.#described = this.#streamAt(this.#side, index, number);
    const [, codec, details = ''] = VIDEO.exec(text) ?? [];
    if (!codec || !this.#described) return;
    const [, pixelFormat, width, height] = SHAPE.exec(details) ?? [];
    const shape = pixelFormat ? { pixelFormat, width: Number(width), height: Number(height) } : undefined;
    Object.assign(this.#described, { codec, shape, isVideo: !details.includes('(attached pic)') });
  }

  #readStatistics(text: string): void {
    const [, side, index, number, type, counts = ''] = STATISTICS.exec(text) ?? [];
    if (!side) return;
    const stream = this.#streamAt(side, index, number);
    stream.isVideo ??= type === 'video';
    stream.frames = numberBefore('frames', counts);
    stream.packets = numberBefore('packets', counts);
  }

  #streamAt(side: string, file = '', number = ''): LoggedStream {
    const key = `${side} ${file}:${number}`;
    const known = this.#streams.get(key);
    if (known) return known;
    const stream = { file: Number(file) };
    this.#streams.set(key, stream);
    (side === 'In' ? this.inputs : this.outputs).push(stream);
    return stream;
  }
}

export async function readLog(file: string): Promise<FfmpegLog> {
  const reader = new LogReader();
  if (!fs.existsSync(file)) return reader;
  for await (const line of readline.createInterface({ input: fs.createReadStream(file) })) reader.read(line);
  return reader;
}

export function endOfLog(file: string): Uint8Array {
  const bytes = Buffer.alloc(KEPT_BYTES);
  if (!fs.existsSync(file)) return bytes.subarray(0, 0);
  const descriptor = fs.openSync(file, 'r');
  try {
    const start = Math.max(0, fs.fstatSync(descriptor).size - KEPT_BYTES);
    return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, KEPT_BYTES, start));
  } finally {
    fs.closeSync(descriptor);
  }
}
