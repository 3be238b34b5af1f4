// Seeks, flushes, drains and new segments. Each divides a run into epochs, and what is due in each is worked out here.

import { mismatch } from '../../src/checks/findings.ts';
import { type Clock, checkTimes, type ExpectedTime } from '../../src/checks/timing/times.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Finding } from '../../src/model/finding.ts';
import { perFramework } from '../../src/model/framework.ts';
import type { FeedItem, Plan, Step } from '../../src/model/plan.ts';
import { judged, type Outcome } from '../../src/model/result.ts';
import type { Target } from '../../src/model/target.ts';
import { type Nanoseconds, SECOND } from '../../src/model/time.ts';
import { type Track, trackOf } from '../../src/model/trace.ts';
import { clipOf, KEY_INTERVAL } from '../timing/clips.ts';
import {
  fedCaps,
  fedPacket,
  planAvInput,
  planGstInput,
  requireDecodable,
  rulesOf,
  type TimedInput,
  wrap,
} from '../timing/inputs.ts';
import { checkClipPictures, confirmInput, located, runOnTarget, seenFrames } from '../timing/judge.ts';
import { type DuePicture, duePictures, withoutDurations } from '../timing/pacing.ts';
import type { EventCase, SeekCase } from './case.ts';

const PLAY: Step = { do: 'state', state: 'playing', async: true };
const TO_THE_END: Step = { do: 'wait', until: 'eos' };
const END: FeedItem = { kind: 'eos' };
/** On this, a GStreamer decoder gives up every frame that it holds, and stays ready for more. */
const STILL_FRAME: FeedItem = { kind: 'event', structure: 'GstEventStillFrame, still-state=true' };
/** How many frames come out before a flush or a drain. */
const PLAYED_FIRST = 4;

interface Epoch {
  name: string;
  /** On the input's own timeline. */
  due: readonly ExpectedTime[];
  /** The event cuts it short: this many frames must come, and more may. */
  atLeast?: number;
  /** GStreamer only. */
  running?: readonly ExpectedTime[];
}

interface Course {
  plan: Plan;
  epochs: Epoch[];
}

/** The pictures that show between two times, with the first and the last cut to fit, as GStreamer cuts them. */
function clipped(due: readonly DuePicture[], start: Nanoseconds, stop: Nanoseconds = 2n ** 63n): ExpectedTime[] {
  return due
    .filter(({ time, duration }) => time + duration > start && time < stop)
    .map(({ stamp, time, duration }) => {
      const from = time < start ? start : time;
      const to = time + duration > stop ? stop : time + duration;
      return { stamp, time: from, durations: [to - from] };
    });
}

function timeAt(due: readonly DuePicture[], position: number): Nanoseconds {
  const { time = 0n, duration = 0n } = due[Math.floor(position)] ?? {};
  return time + BigInt(Math.round(Number(duration) * (position % 1)));
}

function moved(due: readonly ExpectedTime[], move: (time: Nanoseconds) => Nanoseconds): ExpectedTime[] {
  return withoutDurations(due).map((one) => ({ ...one, time: move(one.time) }));
}

function seekCourse(target: Target, testCase: SeekCase, input: TimedInput, due: readonly DuePicture[]): Course {
  const { after, mode, speed = 1 } = testCase;
  const to = timeAt(due, testCase.to);
  const first = mode === 'accurate' ? Math.floor(testCase.to) : testCase.to - (testCase.to % KEY_INTERVAL);
  const before: Epoch = { name: 'before the seek', due, atLeast: after };
  const name = 'after the seek';
  if (target.framework === 'ffmpeg') {
    const plan = planAvInput(target, input);
    plan.input.steps = [
      { do: 'decode', frames: after },
      { do: 'seek', to, accurate: mode === 'accurate' },
      { do: 'decode' },
    ];
    return { plan, epochs: [before, { name, due: due.slice(first) }] };
  }
  const flags = mode === 'accurate' ? ['flush', 'accurate'] : ['flush', 'key-unit', 'snap-before'];
  const origin = mode === 'accurate' ? to : timeAt(due, first);
  const stop = testCase.stop === undefined ? undefined : timeAt(due, testCase.stop);
  const shown = speed > 0 ? clipped(due, origin, stop) : clipped(due, 0n, to).reverse();
  const seek: Step = { do: 'seek', ...(speed > 0 ? { to, stop } : { to: 0n, stop: to }), rate: speed, flags };
  const steps = [PLAY, { do: 'wait', until: { frames: after } } as const, seek, TO_THE_END];
  const running = moved(shown, (time) => BigInt(Math.round(Number(time - origin) / speed)));
  return { plan: { ...planGstInput(target, input), steps }, epochs: [before, { name, due: shown, running }] };
}

function avEventCourse(
  { target }: CaseContext,
  { event }: EventCase,
  input: TimedInput,
  due: readonly DuePicture[],
): Course {
  const plan = planAvInput(target, input);
  const drains = event === 'drain';
  plan.input.steps = [{ do: 'decode', frames: PLAYED_FIRST }, { do: drains ? 'drain' : 'flush' }, { do: 'decode' }];
  const before = { name: `up to the ${event}`, due: due.slice(0, drains ? KEY_INTERVAL : PLAYED_FIRST) };
  return { plan, epochs: [before, { name: `after the ${event}`, due: due.slice(KEY_INTERVAL) }] };
}

function gstEventCourse(
  { target, options }: CaseContext,
  testCase: EventCase,
  input: TimedInput,
  due: readonly DuePicture[],
): Course {
  const fed = (from: number, to?: number): Extract<FeedItem, { kind: 'bytes' }>[] =>
    input.packets.slice(from, to).map(fedPacket);
  const course = (items: FeedItem[], steps: Step[], epochs: Epoch[]): Course => ({
    plan: {
      ...planGstInput(target, input),
      feeds: { source: [fedCaps(input.clip), ...items] },
      steps: [PLAY, ...steps, TO_THE_END],
    },
    epochs,
  });
  const resume = (from: number): Step => ({ do: 'feed', source: 'source', items: [...fed(from), END] });
  const oneGroup = KEY_INTERVAL;
  const twoGroups = 2 * KEY_INTERVAL;
  switch (testCase.event) {
    case 'flush':
      return course(
        fed(0, twoGroups - 3),
        [
          { do: 'wait', until: { frames: PLAYED_FIRST } },
          { do: 'wait', until: 'fed' },
          { do: 'flush', element: 'source' },
          resume(twoGroups),
        ],
        [
          { name: 'before the flush', due, atLeast: PLAYED_FIRST },
          { name: 'after the flush', due: due.slice(twoGroups) },
        ],
      );
    case 'drain':
      return course(
        [...fed(0, oneGroup), STILL_FRAME],
        [{ do: 'wait', until: { frames: oneGroup }, limitMs: options.timeoutMs / 2 }, { do: 'mark' }, resume(oneGroup)],
        [
          { name: 'up to the drain', due: due.slice(0, oneGroup) },
          { name: 'after the drain', due: due.slice(oneGroup) },
        ],
      );
    case 'segment-base': {
      const start = timeAt(due, oneGroup);
      const pause = 5n * SECOND;
      const running = moved(due, (time) => (time < start ? time : time + pause));
      const segment: FeedItem = { kind: 'segment', start, base: start + pause };
      return course(
        [...fed(0, oneGroup), segment, ...fed(oneGroup), END],
        [],
        [{ name: 'across the segments', due, running }],
      );
    }
    case 'segment-clip': {
      const start = timeAt(due, 3.5);
      const shown = clipped(due, start);
      const epoch = { name: 'in the segment', due: shown, running: moved(shown, (time) => time - start) };
      return course([{ kind: 'segment', start }, ...fed(0), END], [], [epoch]);
    }
  }
}

function epochFindings(target: Target, input: TimedInput, track: Track, epoch: Epoch, index: number): Finding[] {
  const rules = rulesOf(input.wrapping, target);
  const seenBy = (clock: Clock): ReturnType<typeof seenFrames> => seenFrames(track, clock, index);
  const seen = seenBy(rules.clock);
  const due = epoch.atLeast === undefined ? epoch.due : epoch.due.slice(0, Math.max(epoch.atLeast, seen.length));
  const actual = seen[0]?.stamp;
  const expected = due[0]?.stamp;
  const first =
    typeof actual === 'number' && expected !== undefined && actual !== expected
      ? [mismatch('wrong-first-picture', 0, 'the first picture', { expected, actual })]
      : [];
  const times = checkTimes(seen, due, rules);
  // A running time is the difference of two rounded times, and at half speed counts double.
  const crossed = Array.from({ length: 4 }, () => rules.crossed).flat();
  const running =
    epoch.running && first.length + times.length === 0 ? checkTimes(seenBy('running'), epoch.running, { crossed }) : [];
  return located(epoch.name, [
    ...first,
    ...checkClipPictures(seen, due, input.clip),
    ...times,
    ...located('in running time', running),
  ]);
}

export async function runEvent(testCase: SeekCase | EventCase, context: CaseContext): Promise<Outcome> {
  const { target } = context;
  const clip = await clipOf(context, testCase);
  const due = duePictures(testCase);
  await requireDecodable(context, clip, due);
  const input = await wrap(context, clip, due, testCase.wrapping);
  const eventCourse = perFramework(target, { gstreamer: gstEventCourse, ffmpeg: avEventCourse });
  const { plan, epochs } =
    testCase.kind === 'seek' ? seekCourse(target, testCase, input, due) : eventCourse(context, testCase, input, due);
  const { trace, faults } = await runOnTarget(context, plan, 'decode');
  const findings = [
    ...faults,
    ...epochs.flatMap((epoch, index) => epochFindings(target, input, trackOf(trace), epoch, index)),
  ];
  if (findings.length > 0) await confirmInput(context, input, due);
  return judged(findings);
}
