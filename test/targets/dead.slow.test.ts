// Whole runs on a GPU that is dead, gone, or dies on the way out.

import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Engine } from '../../src/engine/engine.ts';
import { readRun } from '../../src/results/runs/read.ts';
import { takeInventory } from '../../src/targets/devices/inventory.ts';
import { joinGpus } from '../../src/targets/devices/join.ts';
import { deadTargets } from '../../src/targets/doctor/dead-targets.ts';
import { discoverGpus } from '../../src/targets/gpus.ts';
import { whyGone } from '../../src/targets/guard/health.ts';
import { amdGpu, createLab, intelGpu, nvidiaGpu } from '../emulated/lab.ts';
import { vulkanVideoStack } from '../emulated/other-stack.ts';
import { frameproof, runFrameproof, scratchFolder } from '../support/cli.ts';
import { only, runOnLab } from './on-lab.ts';

const ONE_CLIP = only('h264-1-frame');
const INTEL = ['emulated-intel-56a5-va-ffmpeg', 'emulated-intel-56a5-va-gstreamer'];
const atProbe = (kind, api) => ({ faults: [{ kind, api, operation: 'probe' }] });

function failuresOf({ results }) {
  const failures = results.filter(({ status }) => status !== 'pass');
  return failures.map((one) => `${one.target} ${one.case} ${one.status} ${one.findings[0].kind}`).sort();
}

function baselineOf(files) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
  return ['--baseline', folder];
}

/** Without the frameworks, whose start would wait three minutes for a driver that hangs. */
async function deadOn(devices, stack, timeoutMs = 120_000) {
  const lab = await createLab({ devices, stack });
  onTestFinished(() => lab.dispose());
  const inventory = await takeInventory(lab.stack, { timeoutMs });
  const dead = deadTargets(lab.stack, inventory, joinGpus(inventory), []);
  return [...new Set(dead.map(({ target, how }) => `${target.api} ${how}`))];
}

describe('a GPU whose driver', () => {
  test('crashes when probed fails the run, in every report', async () => {
    const run = await runOnLab([intelGpu({ ...atProbe('crash', 'va'), vulkan: undefined })], ONE_CLIP);
    expect(failuresOf(run)).toEqual(INTEL.map((id) => `${id} run/probe crash probe-failed`));
    expect(run.status).toBe(1);
    const says = {
      junit: /<failure message="failed: the VA-API driver crashed when probed/,
      csv: /run\/probe,emulated-intel-56a5-va-ffmpeg,crash,failed/,
      deqp: /@run\/probe,Crash/,
      markdown: /Failed[\s\S]*probe-failed|Failed[\s\S]*run\/probe/,
      validation: /the VA-API driver crashed when probed/,
    };
    for (const [format, text] of Object.entries(says)) {
      const file = path.join(scratchFolder(), 'report');
      await frameproof(['report', run.out, '--format', format, '--out', file]);
      expect(fs.readFileSync(file, 'utf8'), format).toMatch(text);
    }
    const baseline = scratchFolder();
    await frameproof(['baseline', 'update', run.out, '--baseline', baseline]);
    expect(fs.readdirSync(baseline).filter((name) => name.startsWith('emulated'))).toEqual([]);
  });

  test('fails to start is the only result of a run that selects it, and none of one that does not', async () => {
    const devices = [intelGpu(atProbe('refuse', 'va')), amdGpu()];
    const selected = await runOnLab(devices, [...ONE_CLIP, '--target', INTEL[0]]);
    expect([selected.status, ...failuresOf(selected)]).toEqual([1, `${INTEL[0]} run/probe fail probe-failed`]);
    expect((await runOnLab(devices, [...ONE_CLIP, '--target', '*-amd-*-va-ffmpeg'])).status).toBe(0);
    const accepted = baselineOf({ 'emulated-intel-56a5-fails.txt': 'run/probe,Fail' });
    expect((await runOnLab(devices, [...ONE_CLIP, '--target', '*-va-ffmpeg', ...accepted])).status).toBe(0);
  });

  test('advertises nothing, or hangs, is dead', async () => {
    expect(await deadOn([intelGpu({ va: { decode: {}, encode: {} }, vulkan: undefined })])).toEqual(['va error']);
    expect(await deadOn([intelGpu({ ...atProbe('hang', 'va'), vulkan: undefined })], undefined, 8000)).toContain(
      'va timeout',
    );
  });

  test.skipIf(!vulkanVideoStack())('crashes in Vulkan or in CUDA is dead', async () => {
    expect(await deadOn([nvidiaGpu(atProbe('crash', 'vulkan'))], vulkanVideoStack())).toContain('vulkan crash');
    expect(await deadOn([nvidiaGpu(atProbe('crash', 'nvcodec'))], vulkanVideoStack())).toEqual(['nvcodec crash']);
  });

  test('is not installed is not dead', async () => {
    const lab = await createLab({ devices: [intelGpu({ vulkan: undefined })] });
    onTestFinished(() => lab.dispose());
    const stack = { ...lab.stack, env: { ...lab.stack.env, LIBVA_DRIVERS_PATH: scratchFolder() } };
    const { dead, problems } = await discoverGpus(stack, { timeoutMs: 120_000 });
    expect(dead).toEqual([]);
    expect(problems.join()).toContain('no VA-API driver started');
  });

  test('answers, and then does no work, is lost', async () => {
    const lab = await createLab({ devices: [intelGpu({ faults: [{ kind: 'hang', operation: 'process' }] })] });
    const engine = new Engine(lab.stack);
    onTestFinished(() => engine.stop().then(lab.dispose));
    const context = { extraEngine: () => engine };
    const address = '/dev/dri/renderD128';
    expect(await whyGone(context, 'va', { address })).toBeUndefined();
    expect(await whyGone(context, 'va', { address, processing: {} })).toMatch(/hung when probed/);
  });

  test.each(['', '1'])(
    'crashes in its exit handler fails the run, though every case passes (Playwright: %j)',
    async (always) => {
      vi.stubEnv('FRAMEPROOF_ALWAYS_PLAYWRIGHT', always);
      onTestFinished(() => vi.unstubAllEnvs());
      const device = intelGpu({ faults: [{ kind: 'exit-crash', operation: 'decode' }] });
      const run = await runOnLab(
        [device],
        [...only('h264-1-frame', 'h264-main'), '--target', '*-va-*', '--workers', '2'],
      );
      expect(failuresOf(run)).toEqual(INTEL.map((id) => `${id} run/shutdown crash shutdown-failed`));
      expect(run.printed).toContain('while shutting down, the engine died of SIGSEGV');
      expect([run.status, readRun(run.out).conflicts]).toEqual([1, []]);
    },
  );
});

test('a target that the baseline lists passes for fails the run once it has gone', async () => {
  const baseline = baselineOf({ [`${INTEL[0]}-passes.txt`]: 'decode/builtin/h264-1-frame' });
  const gone = await runOnLab([], [...ONE_CLIP, ...baseline]);
  expect([gone.status, ...failuresOf(gone)]).toEqual([1, `${INTEL[0]} run/present fail target-gone`]);
  expect((await runOnLab([], [...ONE_CLIP, ...baseline, '--target', '*-intel-*'])).status).toBe(1);
  expect((await runOnLab([], [...ONE_CLIP, ...baseline, '--target', 'sw-ffmpeg'])).status).toBe(0);
  expect((await runOnLab([intelGpu()], [...ONE_CLIP, ...baseline, '--target', INTEL[0]])).status).toBe(0);
});

test('a GPU that Frameproof lacks the headers to probe stops the run, unless it is left out', async () => {
  const folder = scratchFolder();
  fs.writeFileSync(path.join(folder, 'libva.pc'), 'Name: libva\nDescription:\nVersion: 9\nCflags: -include none.h\n');
  const lab = await createLab({ devices: [intelGpu({ vulkan: undefined })] });
  onTestFinished(() => lab.dispose());
  const config = { stacks: [{ ...lab.stack, env: { ...lab.stack.env, PKG_CONFIG_PATH: folder } }] };
  const run = await runFrameproof(ONE_CLIP, { config });
  expect([run.status, run.stderr]).toEqual([
    2,
    expect.stringMatching(/probe addon does not build.*This machine has one/s),
  ]);
  expect((await runFrameproof([...ONE_CLIP, '--target', 'sw-*'], { config })).status).toBe(0);
});
