// A case decodes the damaged clip and then the sound one, which gives the right frames once it has matched its answer.
import fs from 'node:fs';
import path from 'node:path';
import { endingFindings } from '../../src/checks/ending.ts';
import { checkMd5, checkWithin } from '../../src/checks/frames.ts';
import { outputHashOf } from '../../src/checks/output-hash.ts';
import { countFindings } from '../../src/checks/sequence.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { collectPictures } from '../../src/engine/collect.ts';
import { bitstreamOf } from '../../src/engine/streams/bitstream.ts';
import { describeStream } from '../../src/engine/streams/describe.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Picture } from '../../src/model/picture.ts';
import type { Observation } from '../../src/model/plan.ts';
import { judged, type Outcome, unsupported } from '../../src/model/result.ts';
import type { Bitstream } from '../../src/model/stream.ts';
import { type Trace, trackOf } from '../../src/model/trace.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { requireHardwarePath, Unsupported } from '../../src/plans/unsupported.ts';
import { InputError } from '../../src/system/errors.ts';
import { hardwareFindings } from '../../src/targets/proof.ts';
import { whyUnsupported } from '../../src/targets/support/support.ts';
import type { RecoveryCase } from './cases.ts';
import { checkEnding, checkRecovery } from './check.ts';
import { damaged } from './damage.ts';
import { packetStreamOf } from './packets.ts';

export function damagedStreamOf({ id, input, codec, damage, keyframe }: RecoveryCase): {
  bytes: Buffer;
  log: string[];
} {
  const stream = packetStreamOf(codec, fs.readFileSync(input));
  const { packets, log } = damaged(stream.packets, damage, keyframe, id);
  return { bytes: stream.join(packets), log };
}

/** For MPEG-2, which has no MD5. */
async function referencePictures(bitstream: Bitstream, context: CaseContext): Promise<Picture[]> {
  const [reference] = context.references(bitstream.codec);
  if (!reference)
    throw new InputError('there is no software decoder to compare with; "frameproof setup" installs them');
  const plan = planDecode(reference.target, bitstream, { send: true });
  const { pictures } = await collectPictures(reference.engine, plan);
  return pictures;
}

interface SoundDecode {
  trace: Trace;
  findings: Finding[];
}

async function decodeSound(testCase: RecoveryCase, bitstream: Bitstream, context: CaseContext): Promise<SoundDecode> {
  const { expectation, format: conformTo } = testCase;
  const decode = (observe: Observation): Promise<Trace> =>
    context.engine.run(planDecode(context.target, bitstream, { ...observe, conformTo }));
  if (expectation.kind === 'md5') {
    const trace = await decode({ md5: true });
    const { frameCount } = await describeStream(context.oracle, bitstream);
    const track = trackOf(trace);
    return {
      trace,
      findings: [...checkMd5(track, expectation.md5), ...countFindings(track.frames.length, frameCount)],
    };
  }
  const pictures = await referencePictures(bitstream, context);
  const trace = await decode({ against: { source: { kind: 'pictures', pictures } } });
  return { trace, findings: checkWithin(trackOf(trace), pictures.length, context.options.tolerances.mpeg2MaxError) };
}

async function judge(testCase: RecoveryCase, sound: Bitstream, file: string, context: CaseContext): Promise<Outcome> {
  const { target, engine, options } = context;
  // A driver may report a damaged picture only when its surface is read, as iHD does.
  const observe = { conformTo: testCase.format, dropUnreadable: true };
  // The damaged clip goes first, so that no surface can hold a right picture from before.
  const trace = await engine.run(planDecode(target, { ...sound, file }, observe));
  const control = await decodeSound(testCase, sound, context);
  requireHardwarePath(control.trace, options);
  const ofControl = [...endingFindings(control.trace, 'decoder-error'), ...control.findings].map((finding) => ({
    ...finding,
    message: `the undamaged clip, decoded afterwards, fails too: ${finding.message}`,
  }));
  const [ofDevice = []] = [trace, control.trace]
    .map((one) => hardwareFindings(target, one))
    .filter((one) => one.length);
  const findings = [...ofDevice, ...checkEnding(trace), ...ofControl];
  if (findings.length === 0)
    findings.push(...checkRecovery(trackOf(trace).frames, trackOf(control.trace).frames, testCase.firstExact));
  // What is concealed may rightly vary from run to run.
  return judged(findings, findings.length === 0 ? { outputHash: outputHashOf([control.trace]) } : {});
}

export async function runRecoveryCase(testCase: RecoveryCase, context: CaseContext): Promise<Outcome> {
  const { target, options } = context;
  const sound = bitstreamOf(testCase.input, testCase.codec);
  const isChecked = target.device !== undefined && !options.tryUnsupported;
  const reason = isChecked && whyUnsupported(target, await describeStream(context.oracle, sound));
  if (reason) return unsupported(reason);
  const { bytes, log } = damagedStreamOf(testCase);
  const name = `damaged${path.extname(sound.file)}`;
  const file = path.join(context.scratch(), name);
  fs.writeFileSync(file, bytes);
  const attachDamage = (): void => {
    context.attach(name, 'application/octet-stream', bytes);
    context.attach('damage.log', 'text/plain', `${log.join('\n')}\n`);
  };
  try {
    const outcome = await judge(testCase, sound, file, context);
    if (outcome.status !== 'pass') attachDamage();
    return outcome;
  } catch (error) {
    if (!(error instanceof Unsupported)) attachDamage();
    throw error;
  }
}
