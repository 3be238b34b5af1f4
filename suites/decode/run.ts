import fs from 'node:fs';
import { checkDescriptions } from '../../src/checks/description.ts';
import { endingFindings, errorFindings } from '../../src/checks/ending.ts';
import { checkArrangement } from '../../src/checks/frames.ts';
import { outputHashOf } from '../../src/checks/output-hash.ts';
import { type CaseContext, offDevice } from '../../src/engine/case-context.ts';
import { describeStream, type FactSource, frameShapes } from '../../src/engine/streams/describe.ts';
import type { PreparedCase } from '../../src/engine/suite.ts';
import { readHead, recognise } from '../../src/media/container.ts';
import type { DecodeCase } from '../../src/model/case.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { Shape } from '../../src/model/picture.ts';
import type { Plan } from '../../src/model/plan.ts';
import { judged, type Outcome, unsupported } from '../../src/model/result.ts';
import type { Bitstream, StreamInfo } from '../../src/model/stream.ts';
import { type Track, trackOf } from '../../src/model/trace.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { requireHardwarePath } from '../../src/plans/unsupported.ts';
import { confirmingDecoder } from '../../src/results/triage/confirming-decoder.ts';
import { InputError } from '../../src/system/errors.ts';
import { hashFile } from '../../src/system/file-hash.ts';
import { hardwareFindings } from '../../src/targets/proof.ts';
import { whyUnsupported } from '../../src/targets/support/support.ts';
import { type Comparison, compareWithChecksums, compareWithMd5, compareWithReference, type Decode } from './answers.ts';
import type { BuiltInCase } from './cases.ts';
import { requireStatedLayout } from './command-layout.ts';
import { explainDecode, type Mismatch } from './explain.ts';
import { type CaseInput, inputOf } from './input.ts';
import { differsOnlyInGrain } from './other-grain.ts';
import { checkRefusal, controlFindings } from './refusal.ts';
import { checkDelay, plannerForUse } from './uses.ts';

interface StreamFacts {
  stream?: StreamInfo;
  shapes?: Shape[];
}

/** A software target needs none of these, and a stream that the reference cannot decode is simply tried. */
async function factsOf(bitstream: Bitstream, context: CaseContext, source?: FactSource): Promise<StreamFacts> {
  if (context.target.api === 'software') return {};
  try {
    return {
      stream: await describeStream(context.oracle, bitstream, source),
      shapes: await frameShapes(context.oracle, bitstream, source),
    };
  } catch (error) {
    if (error instanceof InputError) return {};
    throw error;
  }
}

async function plannerFor(
  clip: BuiltInCase,
  bitstream: Bitstream,
  { stream, shapes }: StreamFacts,
  context: CaseContext,
): Promise<Mismatch['planFor']> {
  const formats = new Set(stream?.shapes.map(({ format }) => format));
  const conformTo = clip.format ?? (formats.size === 1 ? [...formats][0] : undefined);
  const special = clip.use && (await plannerForUse(clip.use, bitstream, context));
  return (asked) => {
    const observe = { ...asked, conformTo, ...(clip.stated && { description: true }) };
    const plan = special?.(observe) ?? planDecode(context.target, bitstream, observe);
    if (plan.framework === 'command')
      plan.shapes = shapes?.map((shape) => ({ ...shape, format: conformTo ?? shape.format }));
    return plan;
  };
}

function decoderFor(planFor: Mismatch['planFor'], context: CaseContext): Decode {
  return async (observe, exchange) => {
    const trace = await context.engine.run(planFor(observe), exchange);
    requireHardwarePath(trace, context.options);
    return trace;
  };
}

function compare(decode: Decode, clip: DecodeCase, bitstream: Bitstream, context: CaseContext): Promise<Comparison> {
  const { expectation } = clip;
  switch (expectation.kind) {
    case 'md5':
      return compareWithMd5(decode, clip, expectation.md5, context.options.strict);
    case 'frame-checksums':
      return compareWithChecksums(decode, expectation);
    case 'reference-decode':
      return compareWithReference(decode, context, clip, bitstream, expectation.frameCount);
    case 'refusal':
      return decode({}).then((trace) => ({ trace, mismatches: checkRefusal(trace), checkedWith: 'refusal' }));
  }
}

function damageFindings({ input, inputMd5, inputSha256 }: DecodeCase): Finding[] {
  const expected = inputMd5 ?? inputSha256;
  const actual = expected && hashFile(input, inputMd5 ? 'md5' : 'sha256');
  if (actual === expected) return [];
  const message = `${input}: the file's ${inputMd5 ? 'MD5' : 'SHA-256'} is ${actual}, not the suite's ${expected}; it is damaged or another file`;
  return [{ kind: 'input-damaged', message, expected, actual }];
}

async function findingsOf(
  clip: DecodeCase,
  bitstream: Bitstream,
  comparison: Comparison,
  planFor: Mismatch['planFor'],
  context: CaseContext,
): Promise<Finding[]> {
  const { trace, mismatches, checkedWith, manifest } = comparison;
  if (checkedWith === 'refusal')
    return mismatches.length > 0 || context.target.command ? mismatches : controlFindings(bitstream.codec, context);
  const ending = endingFindings(trace, 'decoder-error').map((one) => ({
    ...one,
    message: `${one.message} (${clip.input})`,
  }));
  if (mismatches.length === 0) return ending;
  const gaveNothing = trace.ending === 'error' && trackOf(trace).frames.length === 0;
  const mismatch = { planFor, trace, manifest, findings: mismatches };
  const explain = async (): Promise<Finding[]> =>
    context.options.statusOnly ? mismatches : explainDecode(context, clip, bitstream, mismatch);
  const explained = gaveNothing ? [] : await explain();
  // An error accounts for frames that are lost or merely wrong, but not for a fault with a name.
  const isNamed = !['pixels-differ', 'frames-dropped'].includes(explained[0]?.kind ?? 'pixels-differ');
  const survived = trace.ending === 'complete' ? errorFindings(trace, 'decoder-error') : [];
  const isNew = (finding: Finding): boolean => !explained.some(({ message }) => message === finding.message);
  // Where some decoder gets the published answer from this file, the suite's checksum of it is merely stale.
  const damage = confirmingDecoder({ findings: explained, checkedWith }) ? [] : damageFindings(clip);
  if (gaveNothing) return [...ending, ...damage];
  return [...damage, ...(isNamed ? [...explained, ...ending] : [...ending, ...explained]), ...survived.filter(isNew)];
}

/** For frames whose pixels are right. An outside command says nothing of its frames. */
function statedFindings({ stated }: BuiltInCase, { frames }: Track, { target }: CaseContext): Finding[] {
  if (!stated || target.framework === 'command') return [];
  const frame = frames.findIndex(({ corrupt }) => corrupt);
  const flagged: Finding = {
    kind: 'flagged-corrupt',
    message: `frame ${frame} is right, and is flagged as corrupt`,
    frame,
  };
  return [...(frame < 0 ? [] : [flagged]), ...checkDescriptions(frames, stated)];
}

/** The first release gave H.266 to outside commands unread, so they still get a file that Frameproof cannot read. */
function isUnreadH266({ codec, own, input }: DecodeCase, { target }: CaseContext): boolean {
  return codec === 'h266' && !own && target.command !== undefined && recognise(readHead(input))?.codec !== codec;
}

/** A stream that only an outside command can decode, such as MPEG-4 Part 2. */
async function runForeign(clip: DecodeCase, context: CaseContext): Promise<Outcome> {
  const { command } = context.target;
  const { expectation } = clip;
  const isListed = command?.codecs?.some((codec) => codec === clip.codec) ?? true;
  if (!command || !isListed || expectation.kind !== 'md5') {
    const stream = clip.foreignCodec ?? 'this form of H.266';
    return unsupported(`Frameproof decodes ${stream} only through an outside command, against an MD5`);
  }
  readHead(clip.input);
  const decode: Decode = (observe) => {
    const plan: Plan = {
      framework: 'command',
      command,
      input: clip.input,
      observe: { ...observe, conformTo: clip.format },
    };
    return context.engine.run(plan);
  };
  const { trace, mismatches, checkedWith } = await compareWithMd5(decode, clip, expectation.md5, true);
  return judged([...endingFindings(trace, 'decoder-error'), ...mismatches], { checkedWith });
}

/** A failure says how far the answer of a user's clip can be trusted. */
function withCaveat({ own, doubt }: DecodeCase, outcome: Outcome): Outcome {
  const [first, ...others] = outcome.findings;
  if (outcome.status !== 'fail' || !first) return outcome;
  const sole = own?.decoders?.length === 1 && `only one decoder, ${own.decoders[0]}, vouches for this clip's answer`;
  const message = [doubt, first.message, sole].filter(Boolean).join('; ');
  return { ...outcome, findings: [{ ...first, message }, ...others] };
}

export async function prepareDecodeCase(clip: BuiltInCase, context: CaseContext): Promise<PreparedCase> {
  const refused =
    (findings: Finding[]): PreparedCase =>
    async () => ({ status: 'error', findings });
  const foreign: PreparedCase = (onDevice) => runForeign(clip, onDevice);
  if (clip.foreignCodec && !context.target.command) return foreign;
  if (!fs.existsSync(clip.input)) {
    const message = `${clip.input}: no such file${clip.fetchHint ? `; ${clip.fetchHint}` : ''}`;
    return refused([{ kind: 'input-missing', message }]);
  }
  if (clip.foreignCodec || isUnreadH266(clip, context)) return foreign;
  // With no published answer, nothing else would show that this is not the stream that was meant.
  const damage = ['refusal', 'reference-decode'].includes(clip.expectation.kind) ? damageFindings(clip) : [];
  if (damage.length > 0) return refused(damage);
  const input = await inputOf(clip, context);
  const facts = await factsOf(input.bare, context);
  return async (onDevice) => withCaveat(input.clip, await judgeDecode(input, facts, onDevice));
}

async function judgeDecode(
  { clip, bitstream, bare }: CaseInput<BuiltInCase>,
  facts: StreamFacts,
  context: CaseContext,
): Promise<Outcome> {
  const { target, options } = context;
  const summary = (shape?: Shape): Outcome['stream'] =>
    shape && {
      profile: facts.stream?.profile ?? clip.profile ?? null,
      format: shape.format,
      width: shape.width,
      height: shape.height,
    };
  const reason = facts.stream && !options.tryUnsupported ? whyUnsupported(target, facts.stream) : undefined;
  if (reason) return { ...unsupported(reason), stream: summary(facts.shapes?.[0]) };

  const planFor = await plannerFor(clip, bitstream, facts, context);
  const exact = await compare(decoderFor(planFor, context), clip, bare, context);
  const isExact = exact.mismatches.length === 0;
  const delayed = clip.use?.kind === 'low-delay' ? checkDelay(exact.trace, clip.use.reorderDepth) : [];
  // The decode was given up while it waited, so the frames that are missing are no second fault.
  if (delayed.length > 0 && exact.trace.ending === 'stalled') return judged(delayed);
  const hasOwnGrain = !isExact && (await differsOnlyInGrain(context, clip, bitstream, { ...exact, planFor }));
  const comparison: Comparison = hasOwnGrain
    ? { trace: exact.trace, mismatches: [], checkedWith: 'reference-decode' }
    : exact;
  const { trace, checkedWith } = comparison;
  const track = trackOf(trace);
  const isRight = comparison.mismatches.length === 0 && checkedWith !== 'refusal';
  // Sizes are checked only against as many frames as came out. Headers also count a frame that decoders give up on.
  const isMiscounted = isRight && facts.shapes !== undefined && facts.shapes.length !== track.frames.length;
  const { shapes } = isMiscounted ? await offDevice(context, () => factsOf(bare, context, 'decode')) : facts;
  if (isRight) comparison.mismatches = checkArrangement(track, shapes ?? []);
  const device = hardwareFindings(target, trace).filter(() => checkedWith !== 'refusal' || track.frames.length > 0);
  const findings = [...device, ...(await findingsOf(clip, bare, comparison, planFor, context))];
  if (!isExact && !hasOwnGrain)
    await requireStatedLayout(context, exact, findings, planFor, (decode) => compare(decode, clip, bare, context));
  // Later runs hold every target to the manifest's sizes, which an MD5 alone does not vouch for.
  const isSizeCertain = target.api === 'software' || shapes?.length === track.frames.length;
  if (findings.length === 0 && isSizeCertain) comparison.certify?.();
  if (comparison.mismatches.length === 0) findings.push(...delayed, ...statedFindings(clip, track, context));
  const metrics = { frames: track.frames.length, fps: track.frames.length / trace.seconds };
  const stream = summary(facts.shapes?.[0] ?? track.frames[0]);
  return judged(findings, { checkedWith, metrics, stream, outputHash: outputHashOf([trace]) });
}
