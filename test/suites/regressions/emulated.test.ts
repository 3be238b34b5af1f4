// Placeholders on GStreamer's real hardware elements, with the emulated drivers.
import { afterAll, expect, test } from 'vitest';
import { SYSTEM_STACK } from '../../../src/model/stack.ts';
import { discoverGpus } from '../../../src/targets/gpus.ts';
import { softwareTargets } from '../../../src/targets/software.ts';
import { createLab, intelGpu } from '../../emulated/lab.ts';
import { vulkanVideoStack } from '../../emulated/other-stack.ts';
import { testHardwareLines } from './ffmpeg-lines.ts';
import { attempt, builtIn, kindsOf, runnerOf, scenarioOf, survey } from './runners.ts';

const { targets: references } = await softwareTargets(SYSTEM_STACK);

async function labOn(stack) {
  const lab = await createLab({ devices: [intelGpu()], stack });
  afterAll(() => lab.dispose());
  const { targets } = await discoverGpus(lab.stack, { timeoutMs: 120_000 });
  const isOf = (api, framework) => (one) => one.device?.kind === 'emulated' && one.id.endsWith(`-${api}-${framework}`);
  return { lab, runnerFor: (api, framework = 'gstreamer') => runnerOf(targets.find(isOf(api, framework)), references) };
}

const system = await labOn(SYSTEM_STACK);
const va = system.runnerFor('va');

test('the suite passes on VA', async () => {
  const { passed, unexpected } = await survey(va);
  expect(unexpected).toEqual([]);
  const wanted = ['autoplug/picks-ranked/decodebin3', 'autoplug/falls-back/decodebin', 'layouts/padded/NV12'];
  expect(passed).toEqual(expect.arrayContaining([...wanted, 'compositor/late-segment', 'leaks/encode-cycles']));
  expect(passed.filter((name) => /videorate|simd|queue/.test(name))).toEqual([]);
});

test.skipIf(!vulkanVideoStack())('decoders are picked and passed over on Vulkan', async () => {
  const { runnerFor } = vulkanVideoStack() === SYSTEM_STACK ? system : await labOn(vulkanVideoStack());
  const { passed, unexpected } = await survey(runnerFor('vulkan'), /picks-ranked|falls-back|padded/);
  expect(unexpected).toEqual([]);
  expect(passed).toEqual(expect.arrayContaining(['autoplug/picks-ranked/decodebin', 'layouts/padded/BGRA']));
});

test("software in the place of the GPU's decoder fails, even with the right frames", async () => {
  const scenario = builtIn('autoplug/picks-ranked/decodebin');
  const unranked = { ...scenario, ranks: { '{decoder:h264}': 0 } };
  expect(kindsOf(await attempt(va, unranked))).toBe('fail software-fallback element-unused');
});

test.for(['decodebin', 'decodebin3'])('%s with no software to fall back on fails', async (bin) => {
  const scenario = builtIn(`autoplug/falls-back/${bin}`);
  const ranks = { ...scenario.ranks, avdec_h264: 0, openh264dec: 0 };
  expect(kindsOf(await attempt(va, { ...scenario, ranks, 'idle-limit': 300_000_000n }))).toMatch(/^fail pipeline-/);
});

test('a stream that the driver does not advertise is unsupported', async () => {
  const { input } = builtIn('autoplug/falls-back/decodebin');
  const scenario = scenarioOf({ pipeline: `filesrc location="${input}" ! h264parse ! {decoder:h264} ! fakesink` });
  expect((await attempt(va, scenario)).status).toBe('unsupported');
});

test.for([
  ['determinism/repeated', { kind: 'rounding', operation: 'decode', fromPicture: 3 }],
  ['layouts/padded/NV12', { kind: 'stride-mismatch' }],
  ['layouts/padded/BGRA', { kind: 'picture-shifted' }],
])("%s finds a driver's fault", async ([name, fault]) => {
  system.lab.setDevices([intelGpu({ faults: [fault] })]);
  await va.engine.stop();
  expect(kindsOf(await attempt(va, builtIn(name)))).toMatch(/^fail .*pixels-differ/);
});

test.for(['decode', 'encode'])('a thread for each %sr is a leak', async (operation) => {
  system.lab.setDevices([intelGpu({ faults: [{ kind: 'thread-leak', operation }] })]);
  await va.engine.stop();
  expect(kindsOf(await attempt(va, builtIn(`leaks/${operation}-cycles`)))).toBe('fail threads-grow');
});

testHardwareLines(system.lab, system.runnerFor('va', 'ffmpeg'));
