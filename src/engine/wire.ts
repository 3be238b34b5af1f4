// The engine's channel: a marker, two lengths, JSON, then the bytes that the JSON refers to. JSON rather than V8's
// serialiser, because the two ends may be different versions of Node.
import type { ErrorCause } from './errors.ts';

export const MARKER = Buffer.from('\0\x01frameproof\x02\0', 'latin1');
export const HEADER_BYTES = MARKER.length + 8;

export type ToEngine = { type: 'call'; operation: string; argument: unknown } | { type: 'answer'; value: unknown };

export type FromEngine =
  | { type: 'ready'; pid: number }
  | { type: 'result'; value: unknown }
  | { type: 'error'; message: string; cause: ErrorCause }
  /** The engine waits for an answer to these two. */
  | { type: 'picture'; picture: unknown; index: number; track: string }
  | { type: 'need-picture' };

export function encodeMessage(message: ToEngine | FromEngine): Uint8Array[] {
  const blobs: Uint8Array[] = [];
  let blobBytes = 0;
  const flatten = (value: unknown): unknown => {
    if (typeof value === 'bigint') return { $integer: String(value) };
    if (typeof value === 'number' && !Number.isFinite(value)) return { $number: String(value) };
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map(flatten);
    if (value instanceof Uint8Array) {
      blobs.push(value);
      blobBytes += value.length;
      return { $bytes: [blobBytes - value.length, blobBytes] };
    }
    const flat: Record<string, unknown> = {};
    for (const [key, inner] of Object.entries(value)) flat[key] = flatten(inner);
    return flat;
  };
  const json = Buffer.from(JSON.stringify(flatten(message)));
  const lengths = Buffer.alloc(8);
  lengths.writeUInt32LE(json.length, 0);
  lengths.writeUInt32LE(blobBytes, 4);
  return [Buffer.concat([MARKER, lengths, json]), ...blobs];
}

/** Of what follows a header. */
export function bodyBytes(header: Buffer): number {
  return header.readUInt32LE(MARKER.length) + header.readUInt32LE(MARKER.length + 4);
}

export function decodeMessage<Message>(header: Buffer, body: Buffer): Message {
  const jsonBytes = header.readUInt32LE(MARKER.length);
  const revive = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    const object = value as Record<string, unknown>;
    if (typeof object.$integer === 'string') return BigInt(object.$integer);
    if (typeof object.$number === 'string') return Number(object.$number);
    if (Array.isArray(object.$bytes)) {
      const [start, end] = object.$bytes;
      // A copy of its own, so that it can be viewed as 16-bit words.
      return Buffer.from(new Uint8Array(body.subarray(jsonBytes + start, jsonBytes + end)).buffer);
    }
    for (const key in object) object[key] = revive(object[key]);
    return object;
  };
  return revive(JSON.parse(body.toString('utf8', 0, jsonBytes))) as Message;
}

/** Finds messages in a stream in which a launcher or a library's constructor may also have printed. */
export class MessageReader<Message> {
  #chunks: Buffer[] = [];
  #available = 0;
  #needed = 0;

  push(chunk: Buffer, onNoise: (noise: Buffer) => void): Message[] {
    this.#chunks.push(chunk);
    this.#available += chunk.length;
    const messages: Message[] = [];
    if (this.#available < this.#needed) return messages;
    let rest = Buffer.concat(this.#chunks);
    for (;;) {
      const found = rest.indexOf(MARKER);
      const start = found < 0 ? startOfPartialMarker(rest) : found;
      if (start > 0) onNoise(rest.subarray(0, start));
      rest = rest.subarray(start);
      this.#needed = rest.length < HEADER_BYTES ? 0 : HEADER_BYTES + bodyBytes(rest);
      if (this.#needed === 0 || rest.length < this.#needed) break;
      messages.push(decodeMessage(rest, rest.subarray(HEADER_BYTES, this.#needed)));
      rest = rest.subarray(this.#needed);
    }
    this.#chunks = [rest];
    this.#available = rest.length;
    return messages;
  }
}

function startOfPartialMarker(bytes: Buffer): number {
  let start = Math.max(0, bytes.length - MARKER.length + 1);
  while (!bytes.subarray(start).equals(MARKER.subarray(0, bytes.length - start))) start++;
  return start;
}
