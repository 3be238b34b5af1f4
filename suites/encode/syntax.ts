// Reads the headers of an encode, and holds them to the standard and to the request.

import type { CaseContext } from '../../src/engine/case-context.ts';
import { readHeaders } from '../../src/engine/streams/headers.ts';
import type { CodedFrame } from '../../src/media/coded-stream.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { Finding } from '../../src/model/finding.ts';
import { samplingOf } from '../../src/model/picture.ts';
import type { Bitstream, Header } from '../../src/model/stream.ts';
import { requireEncoder } from '../../src/plans/encode/encoders.ts';
import { rateOf } from '../../src/plans/encode/options.ts';
import { InputError } from '../../src/system/errors.ts';
import { av1Syntax } from './checks/syntax/av1.ts';
import { h264Syntax } from './checks/syntax/h264.ts';
import { h265Syntax } from './checks/syntax/h265.ts';
import { checkLegal } from './checks/syntax/legal.ts';
import { checkQp } from './checks/syntax/qp.ts';
import { emptySyntax, type StreamSyntax } from './checks/syntax/stream.ts';
import { vp8Syntax, vp9Syntax } from './checks/syntax/vpx.ts';
import type { EncodeJob } from './round-trip.ts';

const TRACED: Readonly<Partial<Record<Codec, (headers: readonly Header[]) => StreamSyntax>>> = {
  h264: h264Syntax,
  h265: h265Syntax,
  av1: av1Syntax,
  vp9: vp9Syntax,
};

/** Headers that cannot be read would otherwise break no rule. */
function unreadable(what: string): Finding {
  return { kind: 'undecodable', message: `${what} break the syntax, or hold a value that it does not allow` };
}

export async function syntaxOf(
  context: CaseContext,
  bitstream: Bitstream,
  coded: readonly CodedFrame[],
): Promise<StreamSyntax> {
  const read = TRACED[bitstream.codec];
  if (!read) return bitstream.codec === 'vp8' ? vp8Syntax(coded) : emptySyntax();
  try {
    const { headers, brokenPackets } = await readHeaders(context.oracle, bitstream);
    const syntax = read(headers);
    syntax.findings.push(...brokenPackets.slice(0, 1).map((packet) => unreadable(`the headers of packet ${packet}`)));
    return syntax;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { ...emptySyntax(), findings: [unreadable("the stream's first headers")] };
  }
}

export function syntaxFindings(
  context: CaseContext,
  { request, rate, isOwnFootage }: EncodeJob,
  syntax: StreamSyntax,
  coded: readonly CodedFrame[],
): Finding[] {
  const row = requireEncoder(context.target, request);
  const control = rateOf(row, request);
  // Under a constant QP the footage sets the bitrate. Ours stays within any level that holds its size.
  const bytes = isOwnFootage || control.mode !== 'cqp' ? coded.map((frame) => frame.bytes) : undefined;
  const legal = checkLegal(syntax, rate, bytes);
  if (control.mode !== 'cqp') return legal;
  const offset = row.dialect.countsQpFromLeast ? 6 * (samplingOf(request.shape.format).depth - 8) : 0;
  const slices = syntax.slices.map((slice) => ({ ...slice, qp: slice.qp + offset }));
  return [...legal, ...checkQp(slices, request.codec, control.qp, Boolean(request.bFrames))];
}
