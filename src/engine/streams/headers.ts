import type { Bitstream, StreamHeaders } from '../../model/stream.ts';
import type { Engine } from '../engine.ts';
import { demuxerOf } from './bitstream.ts';

/** A whole stream is read, which can take longer than a case may. */
export const WHOLE_STREAM_TIMEOUT_MS = 600_000;

/** A stream's headers in coding order. With `fields`, only the syntax elements of those names. */
export function readHeaders(engine: Engine, bitstream: Bitstream, fields?: readonly string[]): Promise<StreamHeaders> {
  const request = { file: bitstream.file, demuxer: demuxerOf(bitstream), fields };
  return engine.call('avHeaders', request, { timeoutMs: WHOLE_STREAM_TIMEOUT_MS });
}
