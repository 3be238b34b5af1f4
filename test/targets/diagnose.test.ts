import { expect, test } from 'vitest';
import type { LinkedFramework } from '../../src/model/framework.ts';
import type { SystemProbe, VaProbe } from '../../src/model/probe.ts';
import { vaDriver } from '../../src/targets/devices/apis/va.ts';
import { vulkanDriver, vulkanQueries } from '../../src/targets/devices/apis/vulkan.ts';
import type { Candidate } from '../../src/targets/devices/candidates.ts';
import type { Inventory } from '../../src/targets/devices/inventory.ts';
import { type Gpu, joinGpus } from '../../src/targets/devices/join.ts';
import type { Probed } from '../../src/targets/devices/probing.ts';
import { diagnose } from '../../src/targets/doctor/diagnose.ts';
import { card, inventoryOf, LIMITS, targetWith, vaProbe, vulkanDevice } from './records.ts';

const pciAddress = '0000:03:00.0';
const amd = card(pciAddress, 128);
const video = vulkanDevice({
  pciAddress,
  videoExtensions: ['VK_KHR_video_decode_h264', 'VK_KHR_video_decode_h265'],
  queueOperations: 3,
});
const answers = vulkanQueries(video).map(() => ({ ...LIMITS, maxLevel: 0 }));
const everyCodec = { value: vaProbe([{ profile: 7 }, { profile: 17 }]) };

function machine(va: Probed<VaProbe> = everyCodec, system: Partial<SystemProbe> = {}): Inventory {
  const vulkan = {
    env: {},
    brokenDrivers: {},
    devices: [{ device: video, answers: { value: answers }, forced: false }],
  };
  return inventoryOf({ gpus: [amd], ...system }, { va: { '/dev/dri/renderD128': va }, vulkan });
}

function workingCell(gpu: Gpu): Candidate {
  const driver = vaDriver(everyCodec.value, '');
  const target = targetWith('va', driver, { offers: { vah264dec: 'vah264dec', vah265dec: 'vah265dec' } });
  const toolkit = { value: { ...target, components: [], broken: {} } };
  return { gpu, api: 'va', driver, framework: 'gstreamer', toolkit, target };
}

const lines = (found: ReturnType<typeof diagnose>): string[] =>
  found.map(({ severity, text, fix }) => `${severity}: ${text} -> ${fix}`);
/** What is said of a machine whose GPUs each have one working target. */
function said(inventory: Inventory): string[] {
  const gpus = joinGpus(inventory);
  return lines(diagnose(inventory, gpus, gpus.map(workingCell)));
}
const failed = (message: string) => ({ failure: { how: 'error', message } }) as const;

test('a sound machine has nothing to report', () => {
  expect(said(machine())).toEqual([]);
});

test.each([
  [
    { error: 'EACCES', group: 'video' },
    false,
    /^problem: no permission to open \/dev\/dri\/renderD128 -> sudo usermod -aG video/,
  ],
  [{ error: 'ENOENT' }, false, /^problem: .* is hidden .*--device \/dev\/dri\/renderD128/],
  [{ error: 'ENOENT' }, true, /--device=dri/],
])('a node that does not open: %j', (details, flatpak, expected) => {
  const node = { path: '/dev/dri/renderD128', number: '226:128', ...details };
  expect(said(inventoryOf({ gpus: [{ ...amd, node }], flatpak }))).toEqual([expect.stringMatching(expected)]);
});

test('a missing VA driver is named, with its package or the variable that hides it', () => {
  const failure = failed('vaInitialize: unknown libva error\nTrying to open /usr/lib/dri/radeonsi_drv_video.so\n');
  expect(said(machine(failure))).toEqual([
    expect.stringMatching(/tried radeonsi_drv_video.so.* -> install mesa-va-drivers$/),
  ]);
  expect(said(machine(failure, { env: { LIBVA_DRIVER_NAME: 'iHD' } }))).toEqual([
    expect.stringMatching(/unset LIBVA_DRIVER_NAME/),
  ]);
  expect(said(machine(failed('libva.so.2: cannot open shared object file')))).toEqual([
    expect.stringMatching(/install libva2/),
  ]);
});

test('Mesa built without the patented codecs is told from a driver with no Vulkan Video', () => {
  const withVulkan = (videoExtensions: string[]): Inventory =>
    inventoryOf({ gpus: [amd] }, { va: { '/dev/dri/renderD128': { value: vaProbe([{ profile: 19 }]) } } }, [
      vulkanDevice({ pciAddress, videoExtensions }),
    ]);
  const inVa = expect.stringMatching(/VA-API has no H.264 or H.265: Mesa was built without them.*-Dvideo-codecs=all/);
  expect(said(withVulkan(['VK_KHR_video_queue']))).toEqual([
    inVa,
    expect.stringMatching(/Vulkan has no H.264 or H.265/),
  ]);
  expect(said(withVulkan([]))).toEqual([expect.stringMatching(/radv 24.0.9 has no Vulkan Video/), inVa]);
});

test("NVIDIA's libraries must match its kernel module", () => {
  const nvidia = (flatpak: boolean): Inventory =>
    inventoryOf(
      { gpus: [{ ...card(pciAddress, 128, 'nvidia'), node: undefined }], nvidiaModuleVersion: '570.86.16', flatpak },
      { cuda: { ...failed('cuInit: CUDA_ERROR_SYSTEM_DRIVER_MISMATCH'), libraryVersion: '565.77', devices: [] } },
    );
  expect(said(nvidia(false))).toContainEqual(
    expect.stringMatching(/^problem: .*are 565.77 and its kernel module is 570.86.16 -> reboot/),
  );
  expect(said(nvidia(true))).toContainEqual(expect.stringMatching(/org.freedesktop.Platform.GL.nvidia-570-86-16/));
});

test.each([
  ['gstreamer', '1.22.0', /^note: GStreamer 1.22.0 is too old for Vulkan Video in H.264, H.265 -> .*1.24 for H.264/],
  ['ffmpeg', '5.1.9-0+deb12u1', /^note: FFmpeg 5.1.9\S* is too old .* -> .*6.1 for H.264/],
  ['gstreamer', '1.26.2', /^problem: GStreamer 1.26.2 has no elements from the "vulkan" plugin -> install/],
  ['ffmpeg', '7.1', /^note: FFmpeg 7.1 was built without vulkan/],
])('%s %s has no Vulkan decoder', (framework, version, expected) => {
  const inventory = machine();
  const gpus = joinGpus(inventory);
  const toolkit = { value: { versions: { [framework]: version }, offers: {}, components: [], broken: {} } };
  const candidates = gpus.map((gpu) => ({
    gpu,
    api: 'vulkan' as const,
    driver: vulkanDriver(video, 0, answers),
    framework: framework as LinkedFramework,
    toolkit,
  }));
  expect(lines(diagnose(inventory, gpus, [...candidates, ...gpus.map(workingCell)]))).toEqual([
    expect.stringMatching(expected),
  ]);
});

test('an unreadable kernel log matters only where there is a GPU', () => {
  expect(said(machine(everyCodec, { kernelLogReadable: false }))).toEqual([
    expect.stringMatching(/hangs will be unknown/),
  ]);
  expect(said(inventoryOf({ kernelLogReadable: false }))).toEqual([expect.stringMatching(/^note: no GPU was found/)]);
});

test('a GPU on which no codec is tested is a problem', () => {
  expect(lines(diagnose(machine(), joinGpus(machine()), []))).toEqual([
    expect.stringMatching(/^problem: no codec can be tested/),
  ]);
});
