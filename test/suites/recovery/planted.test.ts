import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { chooseCases } from '../../../src/runner/selection.ts';
import { discoverGpus } from '../../../src/targets/gpus.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { openSlot } from '../../../src/vectors/add/add-to-suite.ts';
import { CORPUS_FILE } from '../../../src/vectors/corpus.ts';
import { recovery } from '../../../suites/recovery/suite.ts';
import { createLab, intelGpu } from '../../emulated/lab.ts';
import { scratchFolder } from '../../support/cli.ts';
import { attemptIn, kindsOf, runnerOf } from '../encode/runners.ts';

const { targets } = await softwareTargets(SYSTEM_STACK);
const [gstreamer, ffmpeg] = targets.map((target) => runnerOf(target, targets));
const named = (name) => recovery.cases().find(({ id }) => id === `recovery/${name}`);
const outcome = async (runner, name, sabotage) => kindsOf(await attemptIn(recovery, runner, named(name), sabotage));

/** Changes the frames of the first decode, which is of the damaged clip, or of the second. */
function inDecode(number, change) {
  let count = 0;
  return { trace: ({ tracks }) => ++count === number && change(tracks.out.frames) };
}

describe('after damage, a decoder', () => {
  test.for([
    ['drops the keyframe', (frames) => frames.splice(-15, 1), 'not-recovered'],
    ['drops the last frame', (frames) => frames.pop(), 'not-recovered'],
    ['repeats a frame', (frames) => frames.push(frames.at(-1)), 'not-recovered'],
    ['swaps two frames', (frames) => frames.push(...frames.splice(-2, 1)), 'not-recovered'],
    ['shows a concealed frame late', (frames) => frames.splice(-3, 0, frames[2]), 'not-recovered'],
    ['gives nothing', (frames) => frames.splice(0), 'not-recovered'],
    ['goes on flagging frames', (frames) => Object.assign(frames.at(-4), { corrupt: true }), 'flagged-corrupt'],
  ])('fails if it %s', async ([, change, kind]) => {
    expect(await outcome(ffmpeg, 'vp9-inter/truncated', inDecode(1, change))).toEqual(['fail', kind]);
  });

  test('may drop all that comes before the keyframe', async () => {
    const early = inDecode(1, (frames) => frames.splice(0, frames.length - 15));
    expect(await outcome(ffmpeg, 'vp9-inter/truncated', early)).toEqual(['pass']);
  });

  test('fails if an error ends the stream', async () => {
    const strict = {
      plan(plan) {
        plan.pipeline = plan.pipeline.replace('name=decoder', 'name=decoder max-errors=0');
      },
    };
    expect(await outcome(gstreamer, 'vp9-inter/keyframe-truncated')).toEqual(['pass']);
    expect(await outcome(gstreamer, 'vp9-inter/keyframe-truncated', strict)).toEqual(['fail', 'decoder-error']);
  });

  test.for(['h264-baseline', 'mpeg2-b-frames'])('fails if it is equally wrong without the damage: %s', async (clip) => {
    const darker = {
      plan(plan) {
        plan.pipeline = plan.pipeline.replace('! appsink', '! videobalance brightness=-0.1 ! appsink');
      },
    };
    expect(await outcome(gstreamer, `${clip}/lost`)).toEqual(['pass']);
    expect(await outcome(gstreamer, `${clip}/lost`, darker)).toEqual(['fail', 'pixels-differ']);
  });
});

test.for([
  [true, 'complete', 2],
  [false, 'error', 1],
])(
  'with dropUnreadable %s, a frame that cannot be mapped leaves the plan %s',
  async ([dropUnreadable, ending, count]) => {
    const frameOf = (bytes: number) => ({ kind: 'bytes', data: Buffer.alloc(bytes) });
    const caps = { kind: 'caps', caps: 'video/x-raw,format=GRAY8,width=16,height=16' };
    const trace = await gstreamer.engine.run({
      framework: 'gstreamer',
      pipeline: 'appsrc name=source ! appsink name=out sync=false',
      feeds: { source: [caps, frameOf(256), frameOf(10), frameOf(256), { kind: 'eos' }] },
      sinks: { out: { dropUnreadable } },
    });
    expect([trace.ending, trace.tracks.out.frames.length]).toEqual([ending, count]);
    expect(trace.messages).toMatchObject([{ level: 'error', text: expect.stringContaining('cannot map') }]);
  },
);

test('every damage changes what a decoder shows before the keyframe', async () => {
  for (const testCase of recovery.cases().filter(({ codec }) => codec !== 'h266')) {
    const { runs } = await attemptIn(recovery, ffmpeg, testCase);
    const [broken, sound] = runs.map(({ trace }) => trace.tracks.out.frames.map(({ hashes }) => hashes.join()));
    expect(sound.length, testCase.id).toBeGreaterThan(testCase.firstExact + 4);
    expect(broken.slice(0, testCase.firstExact), testCase.id).not.toEqual(sound.slice(0, testCase.firstExact));
  }
});

test('a driver that never gets over an error, or crashes, fails with the damaged stream attached', async () => {
  const lab = await createLab({ devices: [intelGpu()] });
  onTestFinished(() => lab.dispose());
  const found = await discoverGpus(lab.stack, { timeoutMs: 120_000 });
  const onVa = found.targets.filter(({ api }) => api === 'va').map((target) => runnerOf(target, targets));
  expect(onVa).toHaveLength(2);
  const rows = [
    [[], ['pass']],
    [[{ kind: 'error-sticks' }], ['fail', 'not-recovered']],
    [[{ kind: 'damage-lingers' }], ['fail', 'not-recovered']],
    [[{ kind: 'crash', fromPicture: 3 }], ['crash', 'crash']],
  ];
  for (const [faults, expected] of rows) {
    lab.setDevices([intelGpu({ faults })]);
    for (const runner of onVa) {
      const attempt = await attemptIn(recovery, runner, named('vp9-inter/truncated'));
      expect(kindsOf(attempt).slice(0, 2), `${faults[0]?.kind} on ${runner.target.id}`).toEqual(expected);
      const attached = attempt.artifacts.map(({ name }) => name).filter((name) => name.startsWith('damage'));
      expect(attached).toEqual(faults.length > 0 ? ['damaged.ivf', 'damage.log'] : []);
    }
  }
  expect(await outcome(onVa[0], 'h266-b-frames/lost')).toEqual(['unsupported', 'unsupported']);
});

describe('the suite', () => {
  const suitesOf = async (selectors, resources = scratchFolder()) => {
    const { cases, notices } = await chooseCases(selectors, resources, SYSTEM_STACK);
    return { names: [...new Set(cases.map(({ suite }) => suite.name))], notices };
  };

  test('runs only when it is named', async () => {
    expect((await suitesOf([])).names).toContain('decode');
    expect((await suitesOf([])).names).not.toContain('recovery');
    expect((await suitesOf(['recovery'])).names).toEqual(['recovery']);
  });

  test("leaves its name to a user's older suite of vectors, and to no new one", async () => {
    const resources = scratchFolder();
    const slot = { resources, suite: 'recovery', name: 'new' };
    expect(() => openSlot(slot)).toThrow('is taken');
    fs.mkdirSync(path.join(resources, 'recovery'));
    const older = fs.readFileSync(CORPUS_FILE, 'utf8').replace('"builtin"', '"recovery"');
    fs.writeFileSync(path.join(resources, 'recovery/suite.json'), older);
    expect(openSlot(slot).name).toBe('recovery');
    expect(await suitesOf(['recovery'], resources)).toEqual({
      names: ['decode'],
      notices: [expect.stringContaining('hides the built-in suite')],
    });
  });
});
