import type { Codec } from '../../../model/codec.ts';
import { rowsOfAllCodecs } from '../../../model/codec.ts';
import type { Capability, Driver } from '../../../model/device.ts';
import type { Chroma } from '../../../model/picture.ts';
import type { VulkanAnswer, VulkanDevice, VulkanQuery } from '../../../model/probe.ts';
import { type Advertised, foldCapabilities, formatsOf, limitsOf, type ProfileRow } from './capabilities.ts';

interface VideoOperation extends Pick<Capability, 'operation' | 'codec'> {
  bit: number;
  /** What the driver has if it accepts one of these values of the query's `variant`. */
  tool?: { name: 'interlaced' | 'filmGrain'; variants: number[] };
}

const OPERATIONS: readonly VideoOperation[] = rowsOfAllCodecs<Omit<VideoOperation, 'codec'>>({
  h264: [
    { operation: 'decode', bit: 0x1, tool: { name: 'interlaced', variants: [1, 2] } },
    { operation: 'encode', bit: 0x10000 },
  ],
  h265: [
    { operation: 'decode', bit: 0x2 },
    { operation: 'encode', bit: 0x20000 },
  ],
  h266: [],
  vp8: [],
  vp9: [{ operation: 'decode', bit: 0x8 }],
  av1: [
    { operation: 'decode', bit: 0x4, tool: { name: 'filmGrain', variants: [1] } },
    { operation: 'encode', bit: 0x40000 },
  ],
  mpeg2: [],
  jpeg: [],
});

const ANY_CHROMA: readonly Chroma[] = ['400', '420', '422', '444'];

/** Vulkan defines H.264's profile 66 to cover only the constrained subset. */
const PROFILES = rowsOfAllCodecs<ProfileRow & { id: number }>({
  h264: [
    { id: 66, profile: 'Constrained Baseline', chromas: ['420'], depths: [8] },
    { id: 77, profile: 'Main', chromas: ['420'], depths: [8] },
    { id: 100, profile: 'High', chromas: ['400', '420'], depths: [8] },
    { id: 110, profile: 'High 10', chromas: ['400', '420'], depths: [8, 10] },
    { id: 122, profile: 'High 4:2:2', chromas: ['400', '420', '422'], depths: [8, 10] },
    { id: 244, profile: 'High 4:4:4 Predictive', chromas: ANY_CHROMA, depths: [8, 10, 12] },
  ],
  h265: [
    { id: 1, profile: 'Main', chromas: ['420'], depths: [8] },
    { id: 2, profile: 'Main 10', chromas: ['420'], depths: [8, 10] },
    { id: 3, profile: 'Main Still Picture', chromas: ['420'], depths: [8] },
    { id: 4, profile: 'Rext', chromas: ANY_CHROMA, depths: [8, 10, 12] },
    { id: 9, profile: 'Scc', chromas: ANY_CHROMA, depths: [8, 10] },
  ],
  h266: [],
  vp8: [],
  vp9: [
    { id: 0, profile: 'Profile 0', chromas: ['420'], depths: [8] },
    { id: 1, profile: 'Profile 1', chromas: ['422', '444'], depths: [8] },
    { id: 2, profile: 'Profile 2', chromas: ['420'], depths: [10, 12] },
    { id: 3, profile: 'Profile 3', chromas: ['422', '444'], depths: [10, 12] },
  ],
  av1: [
    { id: 0, profile: 'Main', chromas: ['400', '420'], depths: [8, 10] },
    { id: 1, profile: 'High', chromas: ['444'], depths: [8, 10] },
    { id: 2, profile: 'Professional', chromas: ANY_CHROMA, depths: [8, 10, 12] },
  ],
  mpeg2: [],
  jpeg: [],
});

/** Vulkan numbers the levels from 0; these are the same levels as streams code them. */
const LEVELS: Readonly<Record<Codec, readonly number[]>> = {
  h264: [10, 11, 12, 13, 20, 21, 22, 30, 31, 32, 40, 41, 42, 50, 51, 52, 60, 61, 62],
  h265: [30, 60, 63, 90, 93, 120, 123, 150, 153, 156, 180, 183, 186],
  av1: Array.from({ length: 24 }, (_, index) => index),
  vp9: [10, 11, 20, 21, 30, 31, 40, 41, 50, 51, 52, 60, 61, 62],
  h266: [],
  vp8: [],
  mpeg2: [],
  jpeg: [],
};

/** `VkVideoEncodeRateControlModeFlagBitsKHR`. With rate control disabled, the QP is the client's. */
const RATE_BITS = { cqp: 0x1, cbr: 0x2, vbr: 0x4 };

const SHORT_NAMES: Readonly<Record<string, string>> = {
  'Intel open-source Mesa driver': 'anv',
  'AMD open-source driver': 'amdvlk',
  llvmpipe: 'lavapipe',
};

const CPU_DEVICE_TYPE = 4;

export function runsOnCpu(device: VulkanDevice): boolean {
  return device.type === CPU_DEVICE_TYPE;
}

/** A codec needs both its extension and a queue: a Mesa built without it keeps the queue. */
export function videoOperations(device: VulkanDevice): VideoOperation[] {
  return OPERATIONS.filter(
    ({ operation, codec, bit }) =>
      device.queueOperations & bit && device.videoExtensions.includes(`VK_KHR_video_${operation}_${codec}`),
  );
}

interface Question {
  subject: Advertised;
  tool?: 'interlaced' | 'filmGrain';
  /** The plain profile, then each variant with the tool. */
  queries: VulkanQuery[];
}

function questionsFor(device: VulkanDevice): Question[] {
  return videoOperations(device).flatMap(({ operation, codec, bit, tool }) =>
    PROFILES.filter((row) => row.codec === codec).flatMap((row) =>
      formatsOf(row).map(({ chroma, depth }) => ({
        subject: { operation, codec, profile: row.profile, chroma, depth },
        tool: tool?.name,
        queries: [0, ...(tool?.variants ?? [])].map((variant) => ({
          operation: bit,
          profile: row.id,
          variant,
          chromaBit: 1 << ANY_CHROMA.indexOf(chroma),
          depthBit: 1 << (depth - 8),
        })),
      })),
    ),
  );
}

export function vulkanQueries(device: VulkanDevice): VulkanQuery[] {
  return questionsFor(device).flatMap(({ queries }) => queries);
}

function versionOf({ driverInfo, driverVersion, driverName }: VulkanDevice): string {
  const stated = /\b\d+\.\d+[\w.+~-]*/.exec(driverInfo)?.[0];
  const fields =
    driverName === 'NVIDIA'
      ? [driverVersion >>> 22, (driverVersion >>> 14) & 0xff, (driverVersion >>> 6) & 0xff]
      : [driverVersion >>> 22, (driverVersion >>> 12) & 0x3ff, driverVersion & 0xfff];
  return stated ?? fields.join('.');
}

/** `answers` are those to `vulkanQueries(device)`. */
export function vulkanDriver(device: VulkanDevice, index: number, answers: readonly VulkanAnswer[]): Driver {
  const unread = [...answers];
  const advertised = questionsFor(device).flatMap(({ subject, tool, queries }): Advertised[] => {
    const [plain, ...withTool] = unread.splice(0, queries.length);
    const answer = plain ?? withTool.find(Boolean);
    if (!answer) return [];
    const maxLevel = LEVELS[subject.codec][answer.maxLevel];
    return [
      {
        ...subject,
        ...limitsOf(subject.operation, answer, RATE_BITS),
        maxLevel,
        ...(tool && { [tool]: withTool.some(Boolean) }),
      },
    ];
  });
  return {
    name: SHORT_NAMES[device.driverName] ?? (device.driverName.toLowerCase().replace(/\W+/g, '-') || 'vulkan'),
    version: versionOf(device),
    description: `${device.driverName} ${device.driverInfo} (Vulkan ${vulkanVersion(device)})`,
    address: String(index),
    uuid: device.uuid,
    capabilities: foldCapabilities(advertised),
  };
}

function vulkanVersion({ apiVersion }: VulkanDevice): string {
  return [(apiVersion >>> 22) & 0x7f, (apiVersion >>> 12) & 0x3ff, apiVersion & 0xfff].join('.');
}
