import type { CaseContext } from '../engine/case-context.ts';
import { identifyBitstream } from '../engine/streams/bitstream.ts';
import { describeStream, frameShapes } from '../engine/streams/describe.ts';
import type { Codec } from '../model/codec.ts';
import type { Framework } from '../model/framework.ts';
import type { GstPlan, Observation } from '../model/plan.ts';
import type { Outcome } from '../model/result.ts';
import type { Api } from '../model/target.ts';
import type { Trace } from '../model/trace.ts';
import { gstDecodeChain, planDecode } from '../plans/decode/decode.ts';
import { Unsupported } from '../plans/unsupported.ts';
import { hardwareFindings } from '../targets/proof.ts';
import { whyUnsupported } from '../targets/support/support.ts';
import { outcomeOfError } from './cases/attempt.ts';

/** A spec's file goes through each framework's own demuxer, and GStreamer's links this track. */
const FIRST_TRACK = 0;

/** A user's spec's view of the target under test. */
export interface TargetHandle {
  readonly id: string;
  readonly api: Api;
  readonly framework: Framework;
  readonly versions: Readonly<Record<string, string>>;
  /** Decodes a file on the target, to the track `out`. */
  decode(file: string, observe?: Observation): Promise<Trace>;
  /** Decodes a file in software on the reference stack. */
  reference(file: string, observe?: Observation): Promise<Trace>;
  /** Runs a GStreamer pipeline in the target's engine. */
  pipeline(plan: Omit<GstPlan, 'framework'>): Promise<Trace>;
  /** The target's GStreamer decoder, as a piece of a pipeline. */
  decoder(codec: Codec): string;
}

/** `onStop` learns why a test cannot go on, before the error reaches it. */
export function targetHandle(context: CaseContext, onStop: (outcome: Outcome) => void): TargetHandle {
  const { target, engine, oracle } = context;
  const stop = (error: unknown): never => {
    onStop(outcomeOfError(error));
    throw error;
  };
  const needGstreamer = (): void => {
    if (target.framework !== 'gstreamer') stop(new Unsupported('the test needs GStreamer'));
  };
  const decode = async (file: string, observe?: Observation): Promise<Trace> => {
    const bitstream = await identifyBitstream(oracle, file, FIRST_TRACK);
    const plan = planDecode(target, bitstream, observe);
    if (plan.framework === 'command' && plan.command.output !== 'y4m')
      plan.shapes = await frameShapes(oracle, bitstream);
    const isChecked = target.device && !context.options.tryUnsupported;
    const reason = isChecked && whyUnsupported(target, await describeStream(oracle, bitstream));
    if (reason) throw new Unsupported(reason);
    return engine.run(plan);
  };
  const reference = async (file: string, observe?: Observation): Promise<Trace> => {
    const bitstream = await identifyBitstream(oracle, file, FIRST_TRACK);
    const [decoder] = context.references(bitstream.codec);
    if (!decoder) throw new Error(`there is no software decoder for ${file}`);
    return decoder.engine.run(planDecode(decoder.target, bitstream, observe));
  };
  return {
    id: target.id,
    api: target.api,
    framework: target.framework,
    versions: target.versions,
    async decode(file, observe) {
      const trace = await decode(file, observe).catch(stop);
      const findings = hardwareFindings(target, trace);
      if (findings.length === 0) return trace;
      onStop({ status: 'fail', findings });
      throw new Error(findings[0]?.message);
    },
    reference: (file, observe) => reference(file, observe).catch(stop),
    async pipeline(plan) {
      needGstreamer();
      return engine.run({ ...plan, framework: 'gstreamer' }).catch(stop);
    },
    decoder(codec) {
      needGstreamer();
      try {
        return gstDecodeChain(target, codec).join(' ! ');
      } catch (error) {
        return stop(error);
      }
    },
  };
}
