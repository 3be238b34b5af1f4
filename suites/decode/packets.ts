import type { CaseContext } from '../../src/engine/case-context.ts';
import { ffmpegReference } from '../../src/engine/ffmpeg-reference.ts';
import type { Size } from '../../src/model/picture.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import { trackOf } from '../../src/model/trace.ts';
import { avInputOf } from '../../src/plans/decode/decode.ts';

export interface Packets {
  data: Uint8Array[];
  /** Of the first picture. */
  size?: Size;
}

/** As the reference FFmpeg demuxes them. Undefined where there is none. */
export async function packetsOf(context: CaseContext, bitstream: Bitstream): Promise<Packets | undefined> {
  const demuxer = ffmpegReference(context, bitstream.codec);
  if (!demuxer) return undefined;
  const trace = await demuxer.engine.run({
    framework: 'ffmpeg',
    input: avInputOf(demuxer.target, bitstream),
    packets: true,
    observe: { skipPixels: true, packetData: true },
  });
  const { packets, frames } = trackOf(trace);
  return { data: packets.flatMap(({ data }) => data ?? []), size: frames[0] };
}
