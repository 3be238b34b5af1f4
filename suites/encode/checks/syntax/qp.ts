// Whether a stream has the QP that was asked for.
import type { Codec } from '../../../../src/model/codec.ts';
import type { Finding } from '../../../../src/model/finding.ts';
import { quantiserOf } from '../../../../src/plans/encode/settings.ts';
import type { Slice } from './stream.ts';

type Range = readonly [least: number, most: number];

/** Frameworks lower the QP of I frames and raise that of B frames: FFmpeg for NVENC by the most, 0.8 and 1.25. */
const I_FACTOR = 0.75;
const B_FACTOR = 1.35;

/** libvpx and libaom are told one of 64 steps, which their own tables turn into the stream's index. */
function rangeOfP(codec: Codec, qp: number): Range {
  if (codec === 'vp8') return [quantiserOf(codec, qp, 63), quantiserOf(codec, qp, 127) + 1];
  if (codec !== 'vp9' && codec !== 'av1') return [qp, qp];
  const index = quantiserOf(codec, qp, 255);
  return [index - 4, index + 4];
}

export function checkQp(slices: readonly Slice[], codec: Codec, qp: number, hasBFrames: boolean): Finding[] {
  const [least, most] = rangeOfP(codec, qp);
  const ranges: Record<Slice['type'], Range> = {
    I: [Math.floor(least * I_FACTOR), most],
    P: [least, most],
    // Intel codes P frames as B slices.
    B: [least, hasBFrames ? Math.ceil(most * B_FACTOR) : most],
  };
  const wrong = slices.find(({ type, qp: found }) => found < ranges[type][0] || found > ranges[type][1]);
  if (!wrong) return [];
  const [from, to] = ranges[wrong.type];
  const expected = from === to ? `${from}` : `${from} to ${to}`;
  const message = `QP ${qp} was asked for, and packet ${wrong.packet} (type ${wrong.type}) is quantised with ${wrong.qp}, not ${expected}`;
  return [{ kind: 'qp-wrong', message, expected, actual: wrong.qp }];
}
