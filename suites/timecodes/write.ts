import { checkPictures } from '../../src/checks/timing/pictures.ts';
import { checkTimecodes } from '../../src/checks/timing/timecodes.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import { perFramework } from '../../src/model/framework.ts';
import type { GeneratedSource, Plan } from '../../src/model/plan.ts';
import { judged, type Outcome, unsupported } from '../../src/model/result.ts';
import type { Target } from '../../src/model/target.ts';
import { frameTime, NANOSECOND_BASE } from '../../src/model/time.ts';
import { planEncode } from '../../src/plans/encode/encode.ts';
import { requireEncoder } from '../../src/plans/encode/encoders.ts';
import type { EncodeOutput, FedPictures } from '../../src/plans/encode/request.ts';
import { encodeSettings, outputOf, type TimedEncode } from '../timing/encoding.ts';
import { attachFile, runOnTarget } from '../timing/judge.ts';
import { RATES } from '../timing/pacing.ts';
import { type Carrier, dueTimecodes, hasNoTimecodes, type Labelling, onlyRequiredOf, type WriteCase } from './case.ts';
import { readBack } from './read-back.ts';

const WRAPPING_OF = { sei: 'bare', gop: 'bare', tmcd: 'mov', mxf: 'mxf' } as const satisfies Record<Carrier, string>;

/** Each picture has its label as GStreamer's meta, or as libavutil's side data. */
export function labelledPictures({ framework }: Target, testCase: Labelling, source: GeneratedSource): FedPictures {
  const rate = RATES[testCase.rate];
  const timeBase = perFramework(
    { framework },
    { gstreamer: NANOSECOND_BASE, ffmpeg: { num: rate.den, den: rate.num } },
  );
  const frames = dueTimecodes(testCase).map(({ stamp, timecode }) => {
    const pts = frameTime(stamp, rate, timeBase);
    const end = frameTime(stamp + 1, rate, timeBase);
    return { pts, duration: end - pts, timecode };
  });
  return { kind: 'pictures', source, rate, timeBase, frames };
}

/** Tells whichever part writes the carrier to do so. */
function planOf(target: Target, testCase: WriteCase, settings: TimedEncode, output: EncodeOutput): Plan {
  const { carrier, codec, start } = testCase;
  const encoder = requireEncoder(target, testCase).name;
  const options: Record<string, string> = {};
  if (encoder === 'mpeg2video' && carrier === 'gop') options.gop_timecode = start;
  // h264parse only fills in a picture timing SEI that is already there.
  if (encoder === 'x264enc' && carrier === 'sei') options['option-string'] = 'scenecut=0:pic-struct=1';
  const metadata = carrier === 'tmcd' || carrier === 'mxf' ? { timecode: start } : undefined;
  const plan = planEncode(target, {
    ...settings,
    options,
    input: labelledPictures(target, testCase, settings.shape),
    output: { ...output, metadata },
  });
  if (plan.framework === 'gstreamer' && carrier === 'sei' && codec === 'h264')
    plan.properties = { ...plan.properties, parser: { 'update-timecode': 'true' } };
  return plan;
}

/** A GOP header and an MXF file always hold some timecode, so only knowledge of the writer can tell that it takes none. */
function whyNotWritten({ framework }: Target, { carrier }: WriteCase, encoder: string): string | undefined {
  if (framework === 'ffmpeg')
    return carrier === 'gop' && encoder !== 'mpeg2video' ? `${encoder} takes no GOP timecode` : undefined;
  if (carrier === 'mxf') return 'GStreamer does not write MXF timecodes: mxfmux ignores the timecode meta';
  return carrier === 'gop' ? `GStreamer does not write GOP timecodes: ${encoder} ignores the timecode meta` : undefined;
}

/** Such a case still runs, so that it counts as soon as a release does write something. */
function whyNoSei({ framework }: Target, { codec }: WriteCase, encoder: string): string | undefined {
  if (encoder === 'x264enc' || encoder === 'hevc_nvenc') return undefined;
  if (framework === 'ffmpeg') return `${encoder} does not write timecode side data as SEI`;
  return codec === 'h264'
    ? `${encoder} writes no picture timing SEI for h264parse to put a timecode in`
    : `neither ${encoder} nor h265parse writes a time code SEI`;
}

export async function runWrite(testCase: WriteCase, context: CaseContext): Promise<Outcome> {
  const { carrier, codec } = testCase;
  const wrapping = WRAPPING_OF[carrier];
  const encoder = requireEncoder(context.target, testCase).name;
  const refusal = whyNotWritten(context.target, testCase, encoder);
  if (refusal) return unsupported(refusal);
  const settings = await encodeSettings(context, codec, 'b-frames');
  const { output, bitstream } = outputOf(context, codec, wrapping);
  const { faults } = await runOnTarget(context, planOf(context.target, testCase, settings, output), 'other');
  if (faults.length > 0) return judged(faults);
  const seen = await readBack(context, { wrapping, bitstream }, testCase);
  const due = dueTimecodes(testCase);
  const pictures = checkPictures(seen, due);
  const excuse = carrier === 'sei' && whyNoSei(context.target, testCase, encoder);
  if (excuse && pictures.length === 0 && hasNoTimecodes(seen)) return unsupported(excuse);
  const expected = carrier === 'gop' ? onlyRequiredOf(due, (stamp) => stamp === 0) : due;
  const findings = [...pictures, ...checkTimecodes(seen, expected, RATES[testCase.rate])];
  if (findings.length > 0) attachFile(context, bitstream.file);
  return judged(findings);
}
