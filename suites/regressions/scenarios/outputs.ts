// What a command put out, whichever program it names.
import type { Finding } from '../../../src/model/finding.ts';
import type { Observation } from '../../../src/model/plan.ts';
import { NANOSECOND_BASE } from '../../../src/model/time.ts';
import type { Trace, Track } from '../../../src/model/trace.ts';
import type { Scenario } from './load.ts';
import type { TrackExpectation } from './schema.ts';
import type { Script } from './script.ts';
import { needsPixels } from './track-checks.ts';

/** A sink, or a file that was written. */
export interface Output {
  name: string;
  /** For a message. */
  label: string;
  /** Of a file, its decoded frames. */
  track: Track;
  /** Of a file, the buffers that were written. */
  buffers?: Track;
  /** Where the times are, if the file keeps none. */
  timed?: Track;
  /** It carries video, or should have. */
  isVideo: boolean;
  /** It is shown or kept, so it must have a frame whatever else the scenario looks at. */
  needsFrame: boolean;
  /** The checksums that the line's author would have seen, in the line's own pixel format. */
  printed?: Pick<TrackExpectation, 'md5' | 'hashes'>;
}

export interface Run {
  trace: Trace;
  outputs: Output[];
  /** Those that need no expectation: a fallback to software, a file that does not decode. */
  findings: Finding[];
}

/** One command, ready to run on its target any number of times. */
export interface PreparedCommand {
  /** As it runs, for a failure's report. */
  text: string;
  run(): Promise<Run>;
}

/** For a command that has missed its deadline to be stopped, before the engine is killed instead. */
const SHUTDOWN_MS = 5000;

/** Undefined without a deadline, which leaves the engine its usual limit. */
export function engineTimeoutMs({ deadlineMs }: { deadlineMs?: number }): number | undefined {
  return deadlineMs && deadlineMs + SHUTDOWN_MS;
}

/** What the scenario wants to know of an output. */
export interface Interest {
  observe: Observation;
  pixels: boolean;
  times: boolean;
}

export function emptyTrack(): Track {
  return { timeBase: NANOSECOND_BASE, frames: [], packets: [], segments: [], caps: [] };
}

/** Which output is the main one shows only in a run, so each is observed as if it were. */
export function interestIn(scenario: Scenario, script: Script, name: string): Interest {
  const isJudged = script === scenario.script || script === scenario.sameAs;
  const isCompared = isJudged && scenario.sameAs !== undefined;
  const wanted = isJudged ? [scenario.main ?? {}, scenario.tracks[name] ?? {}] : [];
  const readsStamps = ({ pictures, pixels, times, timecodes }: TrackExpectation): boolean =>
    pictures !== undefined || [pixels, times, timecodes].includes('fed');
  return {
    observe: {
      md5: wanted.some(({ md5 }) => md5),
      checksum: wanted.some(({ hashes }) => hashes) ? [{ algorithm: 'md5', layout: 'planar' }] : undefined,
      stamps: wanted.some(readsStamps) || undefined,
      packetData: isCompared,
    },
    pixels: isCompared || wanted.some(needsPixels),
    times: wanted.some(({ times }) => times),
  };
}

/** The one that `expect` is about: the sink that the user named `out`, or else the first with video. */
export function mainOutputOf({ outputs }: Run, { outlets }: Script): Output | undefined {
  const chosen = outlets.find(({ isChosen }) => isChosen)?.name;
  return outputs.find(({ name }) => name === chosen) ?? outputs.find(({ isVideo }) => isVideo) ?? outputs[0];
}
