import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import { trackOf } from '../../src/model/trace.ts';
import { avInputOf } from '../../src/plans/decode/decode.ts';

/** As the reference FFmpeg demuxes them. Undefined where there is none. */
export async function packetsOf(context: CaseContext, bitstream: Bitstream): Promise<Uint8Array[] | undefined> {
  const demuxer = context.references(bitstream.codec).find(({ target }) => target.framework === 'ffmpeg');
  if (!demuxer) return undefined;
  const trace = await demuxer.engine.run({
    framework: 'ffmpeg',
    input: avInputOf(demuxer.target, bitstream),
    packets: true,
    observe: { skipPixels: true, packetData: true },
  });
  return trackOf(trace).packets.flatMap(({ data }) => data ?? []);
}
