// Decoded video and audio both go into timecodestamper, which is to label each picture from the LTC.

import type { Stamped } from '../../src/checks/timing/pictures.ts';
import { checkTimecodes, checkValidity } from '../../src/checks/timing/timecodes.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Engine } from '../../src/engine/engine.ts';
import { PlanRejected } from '../../src/engine/errors.ts';
import { writeLtc } from '../../src/media/timecode/ltc.ts';
import { timecodeOf } from '../../src/media/timecode/timecode.ts';
import type { FeedItem, GstPlan } from '../../src/model/plan.ts';
import { judged, type Outcome, unsupported } from '../../src/model/result.ts';
import { frameTime } from '../../src/model/time.ts';
import { trackOf } from '../../src/model/trace.ts';
import { elementOf, Unsupported } from '../../src/plans/unsupported.ts';
import { clipOf } from '../timing/clips.ts';
import { planGstInput, requireDecodable, wrap } from '../timing/inputs.ts';
import { checkClipPictures, runOnTarget, type Seen, seenFrames } from '../timing/judge.ts';
import { duePictures, FRAME_COUNT, RATES } from '../timing/pacing.ts';
import { dueTimecodes, type LtcCase } from './case.ts';

const SAMPLE_RATE = 48_000;
const BUFFER_SAMPLES = 960;
/** The audio runs on past the video, as the stamper waits for the word after each frame's. */
const EXTRA_FRAMES = 12;
/** Around LTC's own 960 to 2400 Hz, where a decoder is most easily fooled. */
const NOTES_HZ = [440, 554, 659, 988, 1109, 1319, 1976, 2217];

/** In frames. LTC has no check sum, so a word that the noise touches may read as another label. */
const CUT = { from: 12.3, to: 19.2, firstTouched: 12, firstClean: 22 };

function noiseAt(position: number): number {
  const mixed = Math.imul(position ^ (position >>> 13), 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 24;
}

/** Overdriven chords that change ten times a second. */
function musicAt(position: number): number {
  const beat = Math.floor((10 * position) / SAMPLE_RATE);
  const voices = [beat, 3 * beat + 2, 5 * beat + 4].map((note) => NOTES_HZ[note % NOTES_HZ.length] ?? 0);
  const sum = voices.reduce((total, hertz) => total + Math.sin((2 * Math.PI * hertz * position) / SAMPLE_RATE), 0);
  return 128 + 120 * Math.tanh(2 * sum);
}

function audioOf({ rate: name, start, signal, count = FRAME_COUNT }: LtcCase): Uint8Array {
  const rate = RATES[name];
  const ltc = writeLtc({
    start: timecodeOf(start, rate),
    rate,
    frameCount: count + EXTRA_FRAMES,
    sampleRate: SAMPLE_RATE,
  });
  return ltc.map((sample, position) => {
    const frame = (position * rate.num) / (rate.den * SAMPLE_RATE);
    const isCut = signal === 'interrupted' && frame > CUT.from && frame < CUT.to;
    return signal === 'music' ? musicAt(position) : signal === 'noise' || isCut ? noiseAt(position) : sample;
  });
}

function audioItems(samples: Uint8Array): FeedItem[] {
  const timeOf = (position: number): bigint => frameTime(position, { num: SAMPLE_RATE, den: 1 });
  const items: FeedItem[] = [
    { kind: 'caps', caps: `audio/x-raw,format=U8,layout=interleaved,rate=${SAMPLE_RATE},channels=1` },
  ];
  for (let at = 0; at < samples.length; at += BUFFER_SAMPLES) {
    const data = samples.slice(at, at + BUFFER_SAMPLES);
    items.push({ kind: 'bytes', data, pts: timeOf(at), duration: timeOf(at + data.length) - timeOf(at) });
  }
  return [...items, { kind: 'eos' }];
}

/** A build without libltc still lists the pad, and refuses it when asked. */
async function takesLtc(engine: Engine): Promise<boolean> {
  const pipeline = 'timecodestamper name=stamper appsrc ! stamper.ltc_sink';
  try {
    await engine.run({ framework: 'gstreamer', pipeline, steps: [] });
    return true;
  } catch (error) {
    if (error instanceof PlanRejected) return false;
    throw error;
  }
}

export async function runLtc(testCase: LtcCase, context: CaseContext): Promise<Outcome> {
  const { target } = context;
  if (target.framework === 'ffmpeg') return unsupported('FFmpeg does not read LTC audio');
  const stamper = elementOf(target, 'timecodestamper');
  const times = duePictures({ rate: testCase.rate, count: testCase.count });
  const due = dueTimecodes(testCase);
  const clip = await clipOf(context, { ...testCase, structure: 'b-pyramid' });
  await requireDecodable(context, clip, times);
  const settings = `name=stamper source=ltc set=always drop-frame=${testCase.start.includes(';')}`;
  const video = planGstInput(target, await wrap(context, clip, times, 'packets'), [`${stamper} ${settings}`]);
  const plan: GstPlan = {
    ...video,
    pipeline: `${video.pipeline} async=false appsrc name=audio ! stamper.ltc_sink`,
    feeds: { ...video.feeds, audio: audioItems(audioOf(testCase)) },
  };
  const { trace, faults } = await runOnTarget(context, plan, 'decode').catch(async (error: unknown) => {
    if (!(error instanceof PlanRejected) || (await takesLtc(context.engine))) throw error;
    throw new Unsupported('this timecodestamper was built without libltc');
  });
  const seen = seenFrames(trackOf(trace), 'running');
  const rate = RATES[testCase.rate];
  const isSent = ({ stamp }: Stamped): boolean =>
    testCase.signal === 'timecode' ||
    (testCase.signal === 'interrupted' && stamp !== null && (stamp < CUT.firstTouched || stamp >= CUT.firstClean));
  // Frames without LTC keep their places, so that findings number the others rightly.
  const only = (isWanted: boolean): Seen[] =>
    seen.map((one) => (isSent(one) === isWanted ? one : { ...one, timecodes: [] }));
  return judged([
    ...faults,
    ...checkClipPictures(seen, due, clip),
    ...checkTimecodes(only(true), due.filter(isSent), rate),
    ...checkValidity(only(false), rate),
  ]);
}
