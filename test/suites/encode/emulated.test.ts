// The frameworks' real hardware encoders, on the emulated drivers.
import { afterAll, describe, expect, test } from 'vitest';
import { type Stack, SYSTEM_STACK } from '../../../src/model/stack.ts';
import { discoverGpus } from '../../../src/targets/gpus.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { createLab, type EmulatedDevice, type Fault, intelGpu, nvidiaGpu } from '../../emulated/lab.ts';
import { vulkanVideoStack } from '../../emulated/other-stack.ts';
import { attempt, kindsOf, runnerOf, surveyCases } from './runners.ts';

const { targets: references } = await softwareTargets(SYSTEM_STACK);

async function labWith(device: EmulatedDevice, stack: Stack) {
  const lab = await createLab({ devices: [device], stack });
  afterAll(() => lab.dispose());
  const { targets } = await discoverGpus(lab.stack, { timeoutMs: 120_000 });
  const runnerFor = (api: string, framework: string) => {
    const target = targets.find((one) => one.device?.kind === 'emulated' && one.id.endsWith(`-${api}-${framework}`));
    if (!target) throw new Error(`the lab has no ${api} target for ${framework}`);
    return runnerOf(target, references);
  };
  return { lab, runnerFor };
}

const vulkanStack = vulkanVideoStack();
const system = await labWith(intelGpu(), SYSTEM_STACK);
// ANV has neither rate control nor B frames.
const vulkan = vulkanStack && (await labWith(nvidiaGpu(), vulkanStack));

const FAULTS: [Fault['kind'], testCase: string, finding: string][] = [
  ['bitrate-ignored', 'cbr-150k', 'bitrate-missed'],
  ['b-frames-ignored', 'b-frames', 'b-frames-ignored'],
  ['padded-size', 'size-330x186', 'crop-not-applied'],
  ['chroma-swapped', 'drain-3', 'chroma-swapped'],
];
const COSTLY = /\/(cbr-400k|vbr|qvbr-peak|roi-cbr|size-(1920|3840|greatest)|concurrent|colour-bt(601|2020)|drain-[12])/;

describe.for([
  ['vah264enc', 'va', 'gstreamer', system, intelGpu],
  ['h264_vaapi', 'va', 'ffmpeg', system, intelGpu],
  ['h264_vulkan', 'vulkan', 'ffmpeg', vulkan, nvidiaGpu],
] as const)('%s', ([, api, framework, setting, gpu]) => {
  const runner = setting?.runnerFor(api, framework);

  test('shows only the known faults', async ({ skip }) => {
    if (!setting || !runner) return skip('no stack has Vulkan Video');
    setting.lab.setDevices([gpu()]);
    const { passed, unexpected } = await surveyCases(
      runner,
      ({ id }) => id.startsWith('encode/h264/') && !COSTLY.test(id),
    );
    expect(unexpected).toEqual([]);
    expect(passed).toEqual(
      expect.arrayContaining([...FAULTS.map(([, name]) => name), 'transcode'].map((name) => `encode/h264/${name}`)),
    );
  });

  test.for(FAULTS)('is caught with the driver fault %s', async ([kind, name, finding], { skip }) => {
    if (!setting || !runner) return skip('no stack has Vulkan Video');
    await runner.engine.stop();
    setting.lab.setDevices([gpu({ faults: [{ kind, operation: 'encode' }] })]);
    expect(kindsOf(await attempt(runner, `h264/${name}`)).slice(0, 2)).toEqual(['fail', finding]);
  });
});

const TOOL_FAULTS: [Fault['kind'], api: string, framework: string, testCase: string, finding: string][] = [
  ['slices-ignored', 'va', 'gstreamer', 'slices', 'slices-wrong'],
  ['references-ignored', 'va', 'gstreamer', 'references', 'references-wrong'],
  ['roi-ignored', 'va', 'ffmpeg', 'roi-cqp', 'roi-ignored'],
  ['frame-size-ignored', 'va', 'ffmpeg', 'max-frame-size', 'frame-size-exceeded'],
  ['quality-factor-ignored', 'va', 'ffmpeg', 'icq', 'quality-factor-ignored'],
  ['intra-refresh-ignored', 'nvcodec', 'ffmpeg', 'intra-refresh', 'intra-refresh-wrong'],
];

test.for(TOOL_FAULTS)(
  'the driver fault %s is caught on %s with %s',
  async ([kind, api, framework, name, finding], { skip }) => {
    const [setting, gpu] = api === 'va' ? [system, intelGpu] : [vulkan, nvidiaGpu];
    if (!setting) return skip('there is no second stack');
    const runner = setting.runnerFor(api, framework);
    setting.lab.setDevices([gpu()]);
    expect(kindsOf(await attempt(runner, `h264/${name}`))).toEqual(['pass']);
    await runner.engine.stop();
    setting.lab.setDevices([gpu({ faults: [{ kind, operation: 'encode' }] })]);
    expect(kindsOf(await attempt(runner, `h264/${name}`))).toEqual(['fail', finding]);
  },
);

test.for([
  ['least', 32, 32],
  ['greatest', 4096, 4096],
  ['tallest', 256, 4096],
] as const)('a driver that refuses the %s size that it advertises fails', async ([limit, width, height]) => {
  system.lab.setDevices([intelGpu({ faults: [{ kind: 'refuse', operation: 'encode', size: { width, height } }] })]);
  const outcome = await attempt(system.runnerFor('va', 'ffmpeg'), `h264/size-${limit}`);
  expect(kindsOf(outcome)).toEqual(['fail', 'encoder-error']);
});

// At the least size, the square is too large a part of the picture to count as a region.
test.for([
  ['least', 'pixels-differ'],
  ['tallest', 'region-corrupt'],
])('wrong pixels at the %s size are caught', async ([limit, kind]) => {
  system.lab.setDevices([intelGpu({ faults: [{ kind: 'region-corrupt', operation: 'encode', amount: 16 }] })]);
  const outcome = await attempt(system.runnerFor('va', 'ffmpeg'), `h264/size-${limit}`);
  expect(kindsOf(outcome).slice(0, 2)).toEqual(['fail', kind]);
});

test('a transcode that decodes in software is caught', async () => {
  system.lab.setDevices([intelGpu()]);
  const outcome = await attempt(system.runnerFor('va', 'ffmpeg'), 'h264/transcode', {
    plan(plan) {
      if (plan.framework !== 'ffmpeg-graph') return;
      Object.assign(plan.inputs[0] ?? {}, { hardware: false });
      Object.assign(plan, { filters: 'format=nv12,hwupload', autoConvert: true });
    },
  });
  expect(kindsOf(outcome)).toEqual(['fail', 'software-fallback']);
});
