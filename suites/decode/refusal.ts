// Negative suites: the stream is broken, and the decoder must say so.
import { endingFindings, errorsOf } from '../../src/checks/ending.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { bitstreamOf } from '../../src/engine/streams/bitstream.ts';
import { describeStream } from '../../src/engine/streams/describe.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { Finding } from '../../src/model/finding.ts';
import { type Trace, trackOf } from '../../src/model/trace.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { hardwareFindings } from '../../src/targets/proof.ts';
import { whyUnsupported } from '../../src/targets/support/support.ts';
import { corpusCases } from '../../src/vectors/corpus.ts';

/** Any report of the damage will do. A crash or a hang never gets here. */
export function checkRefusal(trace: Trace): Finding[] {
  if (trace.ending === 'stalled') return endingFindings(trace);
  const { frames } = trackOf(trace);
  // That we cannot read a command's output is no word of the command's.
  if (errorsOf(trace).some(({ source }) => source !== 'output') || frames.some(({ corrupt }) => corrupt)) return [];
  // GStreamer's decoders only warn of the errors that they can go on from.
  const decoders = trace.elements
    .filter(({ classification }) => classification.includes('Decoder'))
    .map(({ name }) => name);
  if (trace.messages.some(({ level, source }) => level === 'warning' && decoders.includes(source))) return [];
  return [{ kind: 'not-refused', message: `the broken stream gave ${frames.length} frames and no error` }];
}

/** A dead GPU refuses everything, so a refusal counts only if the same decoder then takes a sound stream. */
export async function controlFindings(codec: Codec, context: CaseContext): Promise<Finding[]> {
  const { target, engine, oracle } = context;
  const control = corpusCases().find((clip) => clip.codec === codec && /-1-frame$|jpeg-baseline$/.test(clip.id));
  if (!control) throw new Error(`the corpus has no short ${codec} clip`);
  const bitstream = bitstreamOf(control.input, codec);
  const reason = target.device && whyUnsupported(target, await describeStream(oracle, bitstream));
  if (reason) throw new Unsupported(reason);
  const trace = await engine.run(planDecode(target, bitstream));
  if (trace.ending === 'complete' && trackOf(trace).frames.length > 0) return hardwareFindings(target, trace);
  const cause = errorsOf(trace)[0]?.text ?? 'no frame came out';
  return [{ kind: 'decoder-error', message: `the decoder refuses a sound stream too (${control.id}): ${cause}` }];
}
