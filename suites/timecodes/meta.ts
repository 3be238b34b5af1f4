import { checkPictures } from '../../src/checks/timing/pictures.ts';
import { checkTimecodes } from '../../src/checks/timing/timecodes.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { FedTiming, FeedItem, GstPlan } from '../../src/model/plan.ts';
import { judged, type Outcome, unsupported } from '../../src/model/result.ts';
import type { Api } from '../../src/model/target.ts';
import { trackOf } from '../../src/model/trace.ts';
import { planEncode } from '../../src/plans/encode/encode.ts';
import { elementOf, Unsupported } from '../../src/plans/unsupported.ts';
import { type Clip, clipOf, SOURCE } from '../timing/clips.ts';
import { decodeEncoded, encodeSettings, seenAtEncoder } from '../timing/encoding.ts';
import { fedCaps, fedPacket, planGstInput, requireDecodable, wrap } from '../timing/inputs.ts';
import { runOnTarget, type Seen, seenFrames } from '../timing/judge.ts';
import { duePictures, RATES } from '../timing/pacing.ts';
import { checkAncillary, otherPacket, requireGstreamer, timecodePacket } from './ancillary.ts';
import { dueTimecodes, hasNoTimecodes, type Labelling, type MetaCase } from './case.ts';
import { labelledPictures } from './write.ts';

interface Passed {
  seen: Seen[];
  faults: Finding[];
}

/** What is put on each picture's buffer, by its stamp. */
type Metas = readonly Pick<FedTiming, 'timecode' | 'ancillary'>[];

/** From system memory and back to it. */
const FILTERS: Readonly<Record<'scaler' | 'compositor', Partial<Record<Api, readonly string[]>>>> = {
  scaler: { software: ['videoscale'], va: ['vapostproc'], nvcodec: ['cudaupload', 'cudascale', 'cudadownload'] },
  compositor: {
    software: ['compositor'],
    va: ['vacompositor'],
    nvcodec: ['cudaupload', 'cudacompositor', 'cudadownload'],
  },
};

/** `after` follows the decoder. */
export async function throughDecoder(
  testCase: Labelling,
  context: CaseContext,
  metas: Metas,
  after: readonly string[] = [],
): Promise<Passed & { clip: Clip }> {
  const times = duePictures({ rate: testCase.rate });
  const clip = await clipOf(context, { ...testCase, structure: testCase.codec === 'vp9' ? 'alt-ref' : 'b-pyramid' });
  await requireDecodable(context, clip, times);
  const input = await wrap(context, clip, times, 'packets');
  const packets = input.packets.map((packet) => ({ ...fedPacket(packet), ...metas[packet.stamp] }));
  const plan = {
    ...planGstInput(context.target, input, after),
    feeds: { source: [fedCaps(clip), ...packets, { kind: 'eos' } as const] },
  };
  const { trace, faults } = await runOnTarget(context, plan, 'decode');
  return { seen: seenFrames(trackOf(trace), 'running'), faults, clip };
}

async function throughEncoder(testCase: MetaCase, context: CaseContext, metas: Metas): Promise<Passed> {
  const settings = await encodeSettings(context, testCase.codec, testCase.codec === 'vp9' ? 'plain' : 'b-frames');
  const plan = planEncode(context.target, {
    ...settings,
    input: labelledPictures(context.target, testCase, settings.shape),
  });
  for (const item of plan.framework === 'gstreamer' ? Object.values(plan.feeds ?? {}).flat() : [])
    if (item.kind === 'frame') Object.assign(item, { timecode: undefined }, metas[item.index]);
  const { trace, faults } = await runOnTarget(context, plan, 'other');
  return { seen: seenAtEncoder(trace, await decodeEncoded(context, settings, trace)), faults };
}

async function throughFilter(
  testCase: MetaCase,
  context: CaseContext,
  metas: Metas,
  role: keyof typeof FILTERS,
): Promise<Passed> {
  const { target } = context;
  const elements = FILTERS[role][target.api]?.map((name) => elementOf(target, name));
  if (!elements) throw new Unsupported(`GStreamer has no ${role} for this target's API`);
  const { num, den } = RATES[testCase.rate];
  const capsOf = (scale: number): string =>
    `video/x-raw,format=NV12,width=${scale * SOURCE.width},height=${scale * SOURCE.height},framerate=${num}/${den}`;
  const frames = duePictures({ rate: testCase.rate }).map(({ stamp: index, time: pts, duration }): FeedItem => {
    return { kind: 'frame', source: SOURCE, index, pts, duration, ...metas[index] };
  });
  const plan: GstPlan = {
    framework: 'gstreamer',
    pipeline: [
      'appsrc name=source',
      ...elements,
      capsOf(role === 'scaler' ? 2 : 1),
      'appsink name=out sync=false',
    ].join(' ! '),
    feeds: { source: [{ kind: 'caps', caps: capsOf(1) }, ...frames, { kind: 'eos' }] },
    sinks: { out: { stamps: true } },
  };
  const { trace, faults } = await runOnTarget(context, plan, 'other');
  return { seen: seenFrames(trackOf(trace), 'running'), faults };
}

function passThrough(testCase: MetaCase, context: CaseContext, metas: Metas): Promise<Passed> {
  const { through } = testCase;
  if (through === 'decoder') return throughDecoder(testCase, context, metas);
  if (through === 'encoder') return throughEncoder(testCase, context, metas);
  return throughFilter(testCase, context, metas, through);
}

export async function runMeta(testCase: MetaCase, context: CaseContext): Promise<Outcome> {
  const due = dueTimecodes(testCase);
  const metas = due.map(({ timecode }) => ({ timecode }));
  const { seen, faults } = await passThrough(testCase, context, metas);
  const pictures = [...faults, ...checkPictures(seen, due)];
  if (testCase.through === 'compositor' && pictures.length === 0 && hasNoTimecodes(seen))
    return unsupported("GStreamer's compositors do not read their inputs' timecode meta: their frames have none");
  return judged([...pictures, ...checkTimecodes(seen, due, RATES[testCase.rate])]);
}

export async function runAncillaryMeta(testCase: MetaCase, context: CaseContext): Promise<Outcome> {
  requireGstreamer(context.target, '1.24.0', 'ancillary meta');
  const due = dueTimecodes(testCase);
  const packets = due.map(({ stamp, timecode }) => [timecodePacket(testCase, timecode), otherPacket(stamp)]);
  const metas = packets.map((ancillary) => ({ ancillary }));
  const { seen, faults } = await passThrough(testCase, context, metas);
  return judged([...faults, ...checkPictures(seen, due), ...checkAncillary(seen, packets)]);
}
