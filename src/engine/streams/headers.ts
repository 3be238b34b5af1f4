import { BASELINE_TOOL_FIELDS, baselineOnlyTool } from '../../media/h264-baseline-tools.ts';
import { REXT_PROFILE_FIELDS, rextProfileOf } from '../../media/h265-profiles.ts';
import type { Bitstream, Header, StreamHeaders, StreamInfo } from '../../model/stream.ts';
import { InputError } from '../../system/errors.ts';
import type { Engine } from '../engine.ts';
import type { HeaderChoice } from '../host/av/headers.ts';
import { demuxingOf } from './bitstream.ts';

/** A whole stream is read, which can take longer than a case may. */
export const WHOLE_STREAM_TIMEOUT_MS = 600_000;

/** A stream's headers in coding order. */
export function readHeaders(engine: Engine, bitstream: Bitstream, choice: HeaderChoice = {}): Promise<StreamHeaders> {
  const request = { ...demuxingOf(bitstream), ...choice };
  return engine.call('avHeaders', request, { timeoutMs: WHOLE_STREAM_TIMEOUT_MS });
}

/** None for a stream whose headers cannot be read. */
export async function headersIfReadable(
  engine: Engine,
  bitstream: Bitstream,
  fields: readonly string[],
  packets?: number,
): Promise<Header[]> {
  try {
    return (await readHeaders(engine, bitstream, { fields, packets })).headers;
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

export type HeaderFacts = Pick<StreamInfo, 'baselineTool' | 'exactProfile' | 'monochrome'> & {
  declaresGrain?: boolean;
};

/** What only the headers tell. A stream whose headers cannot be read tells nothing. */
export async function headerFacts(engine: Engine, bitstream: Bitstream, profile?: string): Promise<HeaderFacts> {
  const read = (fields: readonly string[], packets?: number): Promise<Header[]> =>
    headersIfReadable(engine, bitstream, fields, packets);
  const { codec } = bitstream;
  if (codec === 'h264' && profile === 'Baseline')
    return { baselineTool: baselineOnlyTool(await read(BASELINE_TOOL_FIELDS)) };
  if (bitstream.codec === 'h264' && profile === 'High')
    return { monochrome: (await read(['chroma_format_idc'], 1)).some(({ fields }) => fields.chroma_format_idc === 0) };
  if (codec === 'h265' && profile === 'Rext')
    return { exactProfile: rextProfileOf(await read(REXT_PROFILE_FIELDS, 1)) };
  if (codec !== 'av1') return {};
  const sequences = await read(['film_grain_params_present'], 1);
  return { declaresGrain: sequences.some(({ fields }) => fields.film_grain_params_present) };
}
