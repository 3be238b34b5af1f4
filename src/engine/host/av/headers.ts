// The reader of bitstream syntax: it turns the log of libavcodec's trace_headers filter into named fields.
import { type CodedPacket, countFrames, type FrameCount } from '../../../media/frame-count.ts';
import { type PacketHeaders, toolsOf } from '../../../media/tools/tools.ts';
import type { Codec } from '../../../model/codec.ts';
import type { StreamTools } from '../../../model/coding-tools.ts';
import type { AvInput } from '../../../model/plan.ts';
import type { Header, StreamHeaders } from '../../../model/stream.ts';
import { InputError } from '../../../system/errors.ts';
import { isAvRefusal } from '../faults.ts';
import { av } from './addon.ts';
import { openDemuxer, packetReader } from './input.ts';

/** A field's line has its bit position, its name, its bits and its value. Any other line starts a new header. */
const FIELD_LINE = /^\d+ +(\S+) +[01]* = (-?\d+)$/;

export interface HeaderChoice {
  /** The names of the fields to keep, without indexes; all by default. Headers with none of them are left out. */
  fields?: readonly string[];
  /** How many packets to read from the start; all by default. */
  packets?: number;
}

type HeaderRequest = HeaderChoice & Omit<AvInput, 'decoder'>;

function headersIn(log: string, packet: number, wanted: ReadonlySet<string> | undefined): Header[] {
  const headers: Header[] = [];
  let current: Header | undefined;
  for (const line of log.split('\n')) {
    const [, name, value] = FIELD_LINE.exec(line) ?? [];
    if (name === undefined) {
      current = undefined;
    } else if (!wanted || wanted.has(name.replace(/\[.*/, ''))) {
      if (!current) {
        current = { packet, fields: {} };
        headers.push(current);
      }
      const earlier = current.fields[name];
      if (earlier !== undefined) {
        current.earlier ??= [];
        current.earlier.push([name, earlier]);
      }
      current.fields[name] = Number(value);
    }
  }
  return headers;
}

/** The container's own headers come first, as if they were a packet. */
function* tracePackets(
  { fields, packets = Infinity, ...input }: HeaderRequest,
  keepsData = false,
): Generator<PacketHeaders & CodedPacket> {
  const wanted = fields && new Set(fields);
  const demuxer = openDemuxer(input);
  const tracer = new (av().HeaderTracer)();
  try {
    yield { headers: headersIn(tracer.start(demuxer), -1, wanted), isWhole: true };
    const readPacket = packetReader(demuxer, input.demuxer);
    for (let packet = 0; packet < packets; packet++) {
      const read = readPacket(keepsData);
      if (!read) return;
      const { log, isWhole } = tracer.trace(demuxer);
      yield { headers: headersIn(log, packet, wanted), isWhole, read };
    }
  } finally {
    tracer.close();
    demuxer.close();
  }
}

/** For a codec that the filter does not know. */
function* plainPackets(input: Omit<AvInput, 'decoder'>): Generator<CodedPacket> {
  const demuxer = openDemuxer(input);
  try {
    for (let read = demuxer.read(true); read; read = demuxer.read(true)) yield { headers: [], isWhole: true, read };
  } finally {
    demuxer.close();
  }
}

function blamingFile<Value>(file: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw isAvRefusal(error) ? new InputError(`${file}: ${error.message}`) : error;
  }
}

/** For H.264, H.265, VP9, AV1 and MPEG-2, in any container. No picture is decoded. */
export function traceHeaders(request: HeaderRequest): StreamHeaders {
  const packets = blamingFile(request.file, () => [...tracePackets(request)]);
  return {
    headers: packets.flatMap(({ headers }) => headers),
    brokenPackets: packets.slice(1).flatMap(({ isWhole }, packet) => (isWhole ? [] : packet)),
  };
}

/** One packet's headers are held at a time, so the stream may be of any length. */
export function traceTools({ codec, ...input }: Omit<AvInput, 'decoder'> & { codec: Codec }): StreamTools {
  return blamingFile(input.file, () => toolsOf(codec, tracePackets(input)));
}

/** As `countFrames`. A file that cannot be read to its end has no count. */
export function traceFrameCount(codec: Codec, input: Omit<AvInput, 'decoder'>): FrameCount | undefined {
  try {
    return countFrames(codec, codec === 'vp8' ? plainPackets(input) : tracePackets(input, true));
  } catch (error) {
    if (isAvRefusal(error)) return undefined;
    throw error;
  }
}
