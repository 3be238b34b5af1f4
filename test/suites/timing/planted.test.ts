// Faults are planted between a real pipeline and the checks, or in the pipeline itself, and whole cases must find them.
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import type { Plan } from '../../../src/model/plan.ts';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { frameTime, SECOND } from '../../../src/model/time.ts';
import type { Track } from '../../../src/model/trace.ts';
import type { CaseRunner } from '../../../src/runner/cases/case-runner.ts';
import { discoverGpus } from '../../../src/targets/gpus.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { RATES } from '../../../suites/timing/pacing.ts';
import { createLab, intelGpu } from '../../emulated/lab.ts';
import { type Judged, runMatching, runnerFor } from './runners.ts';

interface Plant {
  plan?(plan: Plan): void;
  track?(track: Track): void;
}

const runners: Record<string, CaseRunner> = {};
beforeAll(async () => {
  const { targets } = await softwareTargets(SYSTEM_STACK);
  for (const target of targets) runners[target.framework] = runnerFor(target, targets);
});
afterAll(() => Promise.all(Object.values(runners).map((runner) => runner.close())));

/** The case passes, and then runs with the fault. */
async function withFault(framework: string, id: string, plant: Plant): Promise<Judged> {
  const runner = runners[framework];
  const exactly = new RegExp(`^${id}$`);
  expect(await runMatching(runner, exactly)).toMatchObject([{ status: 'pass' }]);
  const run = runner.engine.run.bind(runner.engine);
  const spy = vi.spyOn(runner.engine, 'run').mockImplementation(async (plan) => {
    plant.plan?.(plan);
    const trace = await run(plan);
    plant.track?.(trace.tracks.out);
    return trace;
  });
  const [result] = await runMatching(runner, exactly);
  spy.mockRestore();
  expect(result.status, result.findings[0]?.message).toBe('fail');
  return result;
}

const kindsOf = ({ findings }: Judged): string[] => findings.map(({ kind }) => kind);
const eachLabel = (change: (label) => object): Plant => ({
  track({ frames }) {
    for (const frame of frames) frame.timecodes = frame.timecodes.map((label) => ({ ...label, ...change(label) }));
  },
});
const beforeSink = (elements: string): Plant => ({
  plan(plan) {
    plan.pipeline = plan.pipeline.replace('appsink', `${elements} ! appsink`);
  },
});

describe.each(['gstreamer', 'ffmpeg'])('on %s', (framework) => {
  it('finds two pictures that swapped times, which still rise', async () => {
    const result = await withFault(framework, 'timestamps/decode/h264-b-pyramid-mp4-29.97', {
      track({ frames }) {
        const pixelsOf = ({ stamps, hashes }) => ({ stamps, hashes });
        [frames[7], frames[8]] = [
          { ...frames[7], ...pixelsOf(frames[8]) },
          { ...frames[8], ...pixelsOf(frames[7]) },
        ];
      },
    });
    expect(result.findings).toContainEqual(expect.objectContaining({ kind: 'time-on-wrong-picture', frame: 7 }));
  });

  it('finds an encoder that rebuilds times from a frame counter', async () => {
    const result = await withFault(framework, 'timestamps/encode/h264-b-frames-packets-29.97-variable', {
      plan(plan) {
        const [items, timeBase] = plan.feeds
          ? [plan.feeds.source, undefined]
          : [plan.inputs[0].items, plan.inputs[0].timeBase];
        for (const item of items) if (item.kind === 'frame') item.pts = frameTime(item.index, RATES['29.97'], timeBase);
      },
    });
    expect(result.findings[0]).toMatchObject({ kind: 'times-rebuilt', frame: 2 });
  });

  it('finds a DTS that is ten seconds early', async () => {
    const result = await withFault(framework, 'timestamps/encode/h264-b-frames-packets-29.97', {
      track({ packets }) {
        for (const packet of packets) {
          packet.dts -= 10n * SECOND;
          if (packet.runningDts !== undefined) packet.runningDts -= 10n * SECOND;
        }
      },
    });
    expect(kindsOf(result)).toEqual(['dts-too-early']);
  });

  it('finds a DTS after its PTS', async () => {
    const result = await withFault(framework, 'timestamps/encode/h264-b-frames-packets-29.97', {
      track({ packets }) {
        // Each takes the next one's, as from an encoder that forgets its delay. They still rise.
        for (const [index, { dts, runningDts }] of packets.slice(1).entries())
          Object.assign(packets[index], { dts, runningDts });
        packets.at(-1).dts += SECOND;
        packets.at(-1).runningDts &&= packets.at(-1).runningDts + SECOND;
      },
    });
    expect(kindsOf(result)).toEqual(['dts-after-pts']);
  });

  it('finds only even frame numbers', async () => {
    const id = 'timecodes/read/h264-sei-packets-29.97-from-00.12.34.20';
    const result = await withFault(
      framework,
      id,
      eachLabel(({ frames }) => ({ frames: frames & ~1 })),
    );
    expect(result.findings).toMatchObject([
      { kind: 'timecode-even-only', frame: 1, expected: '00:12:34:21', actual: '00:12:34:20' },
    ]);
  });

  it('finds the wrong first picture after a seek', async () => {
    const result = await withFault(framework, 'timestamps/seek/h264-b-pyramid-mp4-accurate-back-to-15', {
      plan(plan) {
        (plan.steps ?? plan.input.steps).find((step) => step.do === 'seek').to -= SECOND / 30n;
      },
    });
    expect(result.findings[0]).toMatchObject({ kind: 'wrong-first-picture', expected: 15, actual: 14 });
  });

  it('finds wrong pixels in the first picture after a flush', async () => {
    const result = await withFault(framework, 'timestamps/event/h264-flush', {
      track({ frames }) {
        frames.find(({ epoch }) => epoch === 1).hashes[1] = 'stale';
      },
    });
    expect(result.findings).toMatchObject([{ kind: 'pixels-differ', frame: 0 }]);
  });

  it('finds a lost drop-frame flag in a timecode track', async () => {
    const result = await withFault(framework, 'timecodes/write/h264-tmcd-29.97df-from-01.00.59.15', {
      plan(plan) {
        if (plan.encoder) plan.encoder.output.metadata = { timecode: '01:00:59:15' };
        for (const item of plan.feeds?.source ?? []) if (item.timecode) item.timecode.dropFrame = false;
      },
    });
    expect(result.findings[0]).toMatchObject({ kind: 'drop-frame-lost', frame: 0, expected: '01:00:59;15' });
  });
});

describe('with a real element in the way', () => {
  it('finds videorate putting pictures on its own grid', async () => {
    const result = await withFault(
      'gstreamer',
      'timestamps/decode/h264-b-pyramid-packets-29.97-variable',
      beforeSink('videorate'),
    );
    expect(kindsOf(result)).toContain('frames-duplicated');
  });

  it('finds timecodestamper replacing the labels', async () => {
    const id = 'timecodes/meta/h264-decoder-29.97df-from-01.00.59.15';
    expect(kindsOf(await withFault('gstreamer', id, beforeSink('timecodestamper set=always drop-frame=true')))).toEqual(
      ['timecodes-shifted'],
    );
  });

  it("finds a decoder that ignores a segment's base", async () => {
    const result = await withFault('gstreamer', 'timestamps/event/h264-segment-base', {
      plan(plan) {
        const segment = plan.feeds.source.find(({ kind }) => kind === 'segment');
        segment.base = segment.start;
      },
    });
    expect(result.findings).toMatchObject([{ frame: 12, expected: '5.400400000', actual: '0.400400000' }]);
  });

  it('finds an invalid label made of noise', async () => {
    const result = await withFault('gstreamer', 'timecodes/ltc/noise-25-from-23.59.59.10', {
      track({ frames }) {
        frames[3].timecodes = [{ hours: 45, minutes: 87, seconds: 84, frames: 31, dropFrame: false }];
      },
    });
    expect(result.findings).toMatchObject([{ kind: 'timecode-invalid', frame: 3, actual: '45:87:84:31' }]);
  });

  it.each([
    ['pixels-differ', (packet) => packet.fill(0, packet.length - 5)],
    ['rtp-timestamp-wrong', (packet) => packet.fill(0, 4, 8)],
    ['rtp-sequence-wrong', (packet) => packet.fill(0, 2, 4)],
    ['rtp-malformed', (packet) => packet.fill(0x7f, 16, 18)],
  ])('finds %s in RTP', async (kind, damage) => {
    const result = await withFault('gstreamer', 'timestamps/rtp/framework-to-own-59.94', {
      track: ({ packets }) => damage(packets[20].data),
    });
    expect(kindsOf(result)).toContain(kind);
  });
});

it('finds an emulated driver that shows a picture again under the next time', async () => {
  const faults = [{ kind: 'stale', operation: 'decode', fromPicture: 5, toPicture: 5 }];
  const lab = await createLab({ devices: [intelGpu({ faults })] });
  onTestFinished(() => lab.dispose());
  const targets = (await discoverGpus(lab.stack, { timeoutMs: 120_000 })).targets.filter(({ api }) => api === 'va');
  expect(targets).toHaveLength(2);
  for (const target of targets) {
    const runner = runnerFor(target, runners.ffmpeg.settings.references);
    const [{ status, findings }] = await runMatching(runner, /decode\/h264-plain-mp4-29.97-variable$/);
    await runner.close();
    expect([status, findings[0]]).toMatchObject([
      'fail',
      { kind: 'frames-duplicated', frame: 5, expected: 5, actual: 4 },
    ]);
  }
});
