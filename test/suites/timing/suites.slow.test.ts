import { afterAll, describe, expect, it } from 'vitest';
import { type Stack, SYSTEM_STACK } from '../../../src/model/stack.ts';
import type { Target } from '../../../src/model/target.ts';
import { discoverGpus } from '../../../src/targets/gpus.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { timecodes } from '../../../suites/timecodes/suite.ts';
import { timestamps } from '../../../suites/timestamps/suite.ts';
import { createLab, type EmulatedDevice, intelGpu } from '../../emulated/lab.ts';
import { otherStack, vulkanVideoStack } from '../../emulated/other-stack.ts';
import { type Judged, passesIn, runMatching, runnerFor, surprisesIn } from './runners.ts';

const ALL = /./;
/** One case of each way through a GPU. */
const SAMPLE = new RegExp(
  [
    'decode/h26[45]-b-pyramid-mp4-29.97',
    'encode/h264-b-frames-(packets|mp4)-29.97-variable',
    'transcode/mp4-to-h264-b-frames-matroska-23.976',
    'seek/h264-b-pyramid-mp4-accurate-back-to-15',
    'event/h264-(flush|drain)',
    'meta/h264-(en|de)coder-29.97df-from-01.00.59.15',
    'ancillary/h264-(en|de)coder-st12-2-29.97df-from-01.00.59.15',
    'read/h264-sei-packets-29.97-from-00.12.34.20',
    'write/h264-tmcd-29.97df-from-01.00.59.15',
  ]
    .map((id) => `/${id}$`)
    .join('|'),
);

const references = (await softwareTargets(SYSTEM_STACK)).targets;

async function runOn(target: Target, ids: RegExp): Promise<Judged[]> {
  const runner = runnerFor(target, references);
  return runMatching(runner, ids).finally(() => runner.close());
}

async function gpuTargets(device: EmulatedDevice, api: string, stack?: Stack): Promise<Target[]> {
  const lab = await createLab({ devices: [device], stack });
  labs.push(lab);
  return (await discoverGpus(lab.stack, { timeoutMs: 120_000 })).targets.filter((target) => target.api === api);
}
const labs = [];
afterAll(() => labs.forEach((lab) => void lab.dispose()));

it('gives every case an id of its own', () => {
  const ids = [...timestamps.cases(), ...timecodes.cases()].map(({ id }) => id);
  expect(ids.filter((id, index) => ids.indexOf(id) !== index)).toEqual([]);
});

describe.each([
  ['the system stack', SYSTEM_STACK],
  ['the other release', otherStack()],
])('on %s', (_, stack) => {
  it.skipIf(!stack).each(['gstreamer', 'ffmpeg'])('%s fails only where the fault is known', async (framework) => {
    const targets = stack === SYSTEM_STACK ? references : (await softwareTargets(stack)).targets;
    const results = await runOn(
      targets.find((target) => target.framework === framework),
      ALL,
    );
    expect(surprisesIn(results)).toEqual([]);
    expect(passesIn(results, 'timestamps/')).toBeGreaterThanOrEqual(40);
    expect(passesIn(results, 'timecodes/')).toBeGreaterThanOrEqual(30);
  });
});

describe('on emulated GPUs', () => {
  it.for([
    ['va', SYSTEM_STACK],
    ['vulkan', vulkanVideoStack()],
  ])('runs through %s', async ([api, stack], { skip }) => {
    skip(!stack, 'no stack here has Vulkan Video');
    const targets = await gpuTargets(intelGpu(), api, stack);
    expect(targets.map(({ framework }) => framework).sort()).toEqual(['ffmpeg', 'gstreamer']);
    for (const target of targets) {
      const results = await runOn(target, SAMPLE);
      expect(surprisesIn(results), target.id).toEqual([]);
      expect(passesIn(results, 'timestamps/'), target.id).toBeGreaterThanOrEqual(5);
      expect(passesIn(results, 'timecodes/'), target.id).toBeGreaterThanOrEqual(1);
    }
  });
});
