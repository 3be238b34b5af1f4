import { expect, test } from 'vitest';
import type { Device } from '../../src/model/device.ts';
import { vaDriver } from '../../src/targets/devices/apis/va.ts';
import { vulkanDriver, vulkanQueries } from '../../src/targets/devices/apis/vulkan.ts';
import type { Inventory } from '../../src/targets/devices/inventory.ts';
import { joinGpus } from '../../src/targets/devices/join.ts';
import { videoSwitches } from '../../src/targets/devices/switches.ts';
import { card, inventoryOf, LIMITS, vaProbe, vulkanDevice } from './records.ts';

const devicesOf = (inventory: Inventory): Device[] => joinGpus(inventory).map(({ device }) => device);
const addresses = (inventory: Inventory): unknown[] =>
  devicesOf(inventory).map(({ id, renderNode, drivers }) => [id, renderNode, drivers.vulkan?.address]);

const lavapipe = vulkanDevice({ type: 4, vendorId: 0x10005, deviceId: 0, driverName: 'llvmpipe', uuid: '6d' });

test('twin cards keep their ids when nodes and indexes are renumbered', () => {
  const [upper, lower] = ['0000:03:00.0', '0000:c1:00.0'];
  const vulkan = [vulkanDevice({ uuid: '01', pciAddress: upper }), vulkanDevice({ uuid: '02', pciAddress: lower })];
  expect(addresses(inventoryOf({ gpus: [card(upper, 128), card(lower, 129)] }, {}, vulkan))).toEqual([
    ['amd-744c-03.00.0', '/dev/dri/renderD128', '0'],
    ['amd-744c-c1.00.0', '/dev/dri/renderD129', '1'],
  ]);
  expect(
    addresses(inventoryOf({ gpus: [card(lower, 128), card(upper, 129)] }, {}, [lavapipe, ...vulkan.reverse()])),
  ).toEqual([
    ['amd-744c-03.00.0', '/dev/dri/renderD129', '2'],
    ['amd-744c-c1.00.0', '/dev/dri/renderD128', '1'],
    ['lavapipe', undefined, '0'],
  ]);
});

test('a Vulkan device is placed by its node, or failing all else by being the only such card', () => {
  const twins = [card('0000:03:00.0', 128), card('0000:04:00.0', 129)];
  const withVulkan = (inventory: Inventory): unknown[] =>
    devicesOf(inventory).flatMap(({ drivers, renderNode }) => (drivers.vulkan ? [renderNode] : []));
  expect(withVulkan(inventoryOf({ gpus: twins }, {}, [vulkanDevice({ renderNumber: '226:129' })]))).toEqual([
    '/dev/dri/renderD129',
  ]);
  expect(withVulkan(inventoryOf({ gpus: twins.slice(0, 1) }, {}, [vulkanDevice()]))).toEqual(['/dev/dri/renderD128']);
  expect(withVulkan(inventoryOf({ gpus: twins }, {}, [vulkanDevice()]))).toEqual([undefined]);
});

test('of two Vulkan drivers for one card, the one with codecs is taken', () => {
  const pciAddress = '0000:03:00.0';
  const video = vulkanDevice({ pciAddress, videoExtensions: ['VK_KHR_video_decode_h264'], queueOperations: 1 });
  const other = vulkanDevice({ pciAddress, driverName: 'AMD open-source driver' });
  const inventory = inventoryOf({ gpus: [card(pciAddress, 128)] }, {}, [other, video, other]);
  Object.assign(inventory.vulkan.devices[1] ?? {}, {
    answers: { value: vulkanQueries(video).map(() => ({ ...LIMITS, maxLevel: 0 })) },
  });
  expect(devicesOf(inventory)).toMatchObject([
    { kind: 'hardware', drivers: { vulkan: { name: 'radv', address: '1' } } },
  ]);
});

test('a CUDA device joins its card, however CUDA spells the address', () => {
  const cuda = (pciAddress: string): Inventory['cuda']['devices'][number] => ({
    device: { name: 'RTX 4090', pciAddress },
    decode: { value: [] },
    encode: { value: [] },
  });
  const gpus = [card('0000:0a:00.0', 128, 'nvidia'), card('0000:4b:00.0', 129, 'nvidia')];
  const devices = devicesOf(
    inventoryOf({ gpus }, { cuda: { devices: [cuda('00000000:4B:00.0'), cuda('0000:0A:00.0')] } }),
  );
  expect(devices.map(({ id, drivers }) => [id, drivers.nvcodec?.address])).toEqual([
    ['nvidia-2684-0a.00.0', '1'],
    ['nvidia-2684-4b.00.0', '0'],
  ]);
});

test.each([
  ['Intel iHD driver for Intel(R) Gen Graphics - 24.1.0 ()', 'iHD', '24.1.0'],
  ['Intel i965 driver for Intel(R) Haswell - 2.4.1', 'i965', '2.4.1'],
  ['Mesa Gallium driver 22.3.6 for AMD Radeon Graphics (renoir, LLVM 15.0.6, DRM 3.49, 6.1.0)', 'radeonsi', '22.3.6'],
  ['VA-API NVDEC driver [direct backend]', 'nvidia-vaapi', 'unknown'],
])('the VA vendor string "%s" is read', (vendor, name, version) => {
  expect(vaDriver(vaProbe([], vendor), '')).toMatchObject({ name, version });
});

test("NVIDIA's Vulkan version is unpacked its own way where the driver does not spell it out", () => {
  const device = vulkanDevice({
    driverName: 'NVIDIA',
    driverInfo: '',
    driverVersion: 570 * 2 ** 22 + (86 << 14) + (16 << 6),
  });
  expect(vulkanDriver(device, 0, [])).toMatchObject({ name: 'nvidia', version: '570.86.16' });
});

test("video switches are added to the user's own, for the GPUs that are there", () => {
  const env = { ANV_DEBUG: 'no-gpl,video-decode', ANV_VIDEO_ENCODE: '0', RADV_PERFTEST: 'gpl' };
  expect(videoSwitches({ gpus: [card('', 128, 'i915')], env })).toEqual({
    ANV_DEBUG: 'no-gpl,video-decode,video-encode',
    ANV_VIDEO_DECODE: '1',
    ANV_VIDEO_ENCODE: '0',
  });
  expect(videoSwitches({ gpus: [card('', 128)], env })).toEqual({
    RADV_PERFTEST: 'gpl,video_decode,video_encode',
    RADV_EXPERIMENTAL: 'video_decode,video_encode',
  });
  expect(videoSwitches({ gpus: [card('', 128, 'nvidia')], env })).toEqual({});
});
