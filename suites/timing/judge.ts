// suites/timing: what the timestamps and timecodes suites share. It is no suite itself.
// What the two suites share in coming to a verdict.

import fs from 'node:fs';
import path from 'node:path';
import { endingFindings } from '../../src/checks/ending.ts';
import { checkPictures, type Stamped } from '../../src/checks/timing/pictures.ts';
import type { Labelled } from '../../src/checks/timing/timecodes.ts';
import { type Clock, checkTimes, type ExpectedTime, type Times, timesOf } from '../../src/checks/timing/times.ts';
import type { CaseContext, TargetEngine } from '../../src/engine/case-context.ts';
import type { Timeline } from '../../src/engine/host/av/timeline.ts';
import { demuxerOf } from '../../src/engine/streams/bitstream.ts';
import type { Codec } from '../../src/model/codec.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { LinkedFramework } from '../../src/model/framework.ts';
import type { Plan } from '../../src/model/plan.ts';
import { NANOSECOND_BASE } from '../../src/model/time.ts';
import { type AncillaryPacket, stampOf, type Trace, type Track, trackOf } from '../../src/model/trace.ts';
import { requireHardwarePath } from '../../src/plans/unsupported.ts';
import { deviceFindings, hardwareFindings } from '../../src/targets/proof.ts';
import type { Clip } from './clips.ts';
import { planInput, rulesOf, type TimedInput, WRAPPINGS } from './inputs.ts';
import { withoutDurations } from './pacing.ts';

/** A picture as it came out of a pipeline or a file. */
export interface Seen extends Stamped, Times, Labelled {
  hashes?: string[];
  ancillary?: AncillaryPacket[];
}

export function seenFrames(track: Track, clock: Clock, epoch?: number): Seen[] {
  return track.frames
    .filter((frame) => epoch === undefined || frame.epoch === epoch)
    .map((frame) => ({
      stamp: stampOf(frame),
      hashes: frame.hashes,
      timecodes: frame.timecodes,
      ancillary: frame.ancillary,
      ...timesOf(frame, track, clock),
    }));
}

/** With the times that the file stores, and the timecodes that our own readers find in the bitstream. `canDrop`: the rate has drop-frame counting. */
export function seenInFile({ frames, packets, file }: Timeline, canDrop = false): Seen[] {
  const timeBase = file?.video?.timeBase ?? NANOSECOND_BASE;
  return frames.map(({ stamp, hashes, packet = -1 }) => {
    const timecodes = packets[packet]?.labels
      .filter(({ framesAfter }) => !framesAfter)
      .map((label) => (canDrop && label.mayDrop ? { ...label, dropFrame: true } : label));
    return { stamp, hashes, timecodes, ...timesOf(packets[packet] ?? {}, { timeBase }) };
  });
}

export function checkClipPictures(
  seen: readonly Seen[],
  expected: readonly Stamped[],
  { hashes }: Pick<Clip, 'hashes'>,
): Finding[] {
  const pictures = expected.flatMap(({ stamp }) => (stamp === null ? [] : [{ stamp, hashes: hashes.get(stamp) }]));
  return checkPictures(seen, pictures);
}

/** Says of each finding where it was seen. */
export function located(place: string, findings: readonly Finding[]): Finding[] {
  return findings.map((finding) => ({ ...finding, message: `${place}, ${finding.message}` }));
}

export interface Ran {
  trace: Trace;
  /** It did not end well, or not on the target's device. */
  faults: Finding[];
}

export async function runOnTarget(context: CaseContext, plan: Plan, does: 'decode' | 'other'): Promise<Ran> {
  const trace = await context.engine.run(plan);
  requireHardwarePath(trace, context.options);
  const proof = does === 'decode' ? hardwareFindings : deviceFindings;
  return { trace, faults: [...proof(context.target, trace), ...endingFindings(trace)] };
}

/** Keeps a small file of the case with its result. */
export function attachFile(context: CaseContext, file: string): void {
  if (fs.existsSync(file)) context.attach(path.basename(file), 'application/octet-stream', fs.readFileSync(file));
}

export function timelineOf(
  context: CaseContext,
  { wrapping, bitstream }: Pick<TimedInput, 'wrapping' | 'bitstream'>,
): Promise<Timeline> {
  const demuxer = wrapping === 'packets' ? WRAPPINGS.packets.muxer : demuxerOf(bitstream);
  return context.oracle.call('avTimeline', { file: bitstream.file, demuxer, examine: true });
}

export function gstReference(context: CaseContext, codec: Codec): TargetEngine | undefined {
  return context.references(codec).find(({ target }) => target.framework === 'gstreamer');
}

/**
 * Before a target is blamed, a reader on the reference stack must find the right time on every picture of its input.
 * Throws if none does. A target that passes has itself shown the input to agree with the arithmetic.
 */
export async function confirmInput(
  context: CaseContext,
  input: TimedInput,
  due: readonly ExpectedTime[],
): Promise<void> {
  const { clip, wrapping, bitstream } = input;
  attachFile(context, bitstream.file);
  const faultsIn = (seen: Seen[], framework: LinkedFramework): Finding[] => [
    ...checkClipPictures(seen, due, clip),
    ...(wrapping === 'bare' ? [] : checkTimes(seen, withoutDurations(due), rulesOf(wrapping, { framework }))),
  ];
  const [fault] = faultsIn(seenInFile(await timelineOf(context, input)), 'ffmpeg');
  if (!fault) return;
  const other = gstReference(context, clip.codec);
  const trace = await other?.engine.run(planInput(other.target, input));
  if (trace && faultsIn(seenFrames(trackOf(trace), WRAPPINGS[wrapping].clock), 'gstreamer').length === 0) return;
  throw new Error(`no reader on the reference stack finds the case's own input right: ${fault.message}`);
}
