import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { Codec } from '../../src/model/codec.ts';
import type { Plan } from '../../src/model/plan.ts';
import { type Stack, SYSTEM_STACK } from '../../src/model/stack.ts';
import type { Target } from '../../src/model/target.ts';
import { planDecode } from '../../src/plans/decode/decode.ts';
import { Unsupported } from '../../src/plans/unsupported.ts';
import { makeTemporaryFolder, removeFolder } from '../../src/system/temporary.ts';
import { takeInventory } from '../../src/targets/devices/inventory.ts';
import { joinGpus } from '../../src/targets/devices/join.ts';
import { inEngine } from '../../src/targets/devices/probing.ts';
import { discoverGpus, type GpuDiscovery } from '../../src/targets/gpus.ts';
import { hardwareFindings } from '../../src/targets/proof.ts';
import { whyCannotEncode } from '../../src/targets/support/encoding.ts';
import { whyUnsupported } from '../../src/targets/support/support.ts';
import { otherStack } from '../emulated/other-stack.ts';
import { buildNvidiaStandIn, STAND_IN_VERSION } from './nvidia/stand-in.ts';
import { streamOf, targetWith } from './records.ts';

const options = { timeoutMs: 120_000 };
const folder = makeTemporaryFolder();
beforeAll(() => buildNvidiaStandIn(folder));
afterAll(() => removeFolder(folder));

function withStandIn(stack: Stack, env: Stack['env'] = {}): Stack {
  return { ...stack, env: { ...stack.env, LD_LIBRARY_PATH: folder, VK_DRIVER_FILES: '/dev/null', ...env } };
}

const planFor = (target: Target, codec: Codec): Plan => planDecode(target, { file: '/clip', container: 'mp4', codec });

for (const [name, base] of Object.entries({ system: SYSTEM_STACK, 'other Debian': otherStack() })) {
  describe.skipIf(!base)(`NVCodec on the ${name} stack`, () => {
    let found: GpuDiscovery;
    beforeAll(async () => {
      found = await discoverGpus(withStandIn(base ?? SYSTEM_STACK), options);
    });
    const [fast, slow] = ['0000:4a:00.0', '0000:05:00.0'];
    const targetOn = (pciAddress: string, framework: string): Target => {
      const target = found.targets.find((one) => one.device?.pciAddress === pciAddress && one.framework === framework);
      if (!target) throw new Error(`no ${framework} target on ${pciAddress}: ${found.problems}`);
      return target;
    };

    test('each card gets a target in each framework', () => {
      expect(targetOn(slow, 'gstreamer').id).toBe('nvidia-05.00.0-nvcodec-gstreamer');
      expect(targetOn(fast, 'ffmpeg').device?.drivers.nvcodec).toMatchObject({
        version: STAND_IN_VERSION,
        address: '0',
      });
    });

    test('an element goes to the card that it names when asked, whatever number is in its name', () => {
      const decoders = (target: Target): unknown[] =>
        ['h264', 'vp9', 'av1'].map((codec) => target.offers[`nv${codec}dec`]);
      expect(decoders(targetOn(fast, 'gstreamer'))).toEqual(['nvh264dec', undefined, 'nvav1dec']);
      expect(decoders(targetOn(slow, 'gstreamer'))).toEqual(['nvh264device1dec', 'nvvp9dec', undefined]);
    });

    test("GStreamer's plans use the card's own element and no other", () => {
      expect(planFor(targetOn(slow, 'gstreamer'), 'h264')).toMatchObject({
        pipeline: expect.stringMatching(/ ! h264parse ! nvh264device1dec name=decoder ! video\/x-raw ! appsink/),
      });
      for (const codec of ['h265', 'av1', 'mpeg2', 'jpeg'] as const)
        expect(planFor(targetOn(fast, 'gstreamer'), codec)).toMatchObject({
          pipeline: expect.stringContaining(`! nv${codec}`),
        });
      expect(() => planFor(targetOn(slow, 'gstreamer'), 'av1')).toThrow(Unsupported);
    });

    test("FFmpeg's plans open the card's ordinal and a decoder that uses it", () => {
      expect(planFor(targetOn(slow, 'ffmpeg'), 'h265')).toMatchObject({
        device: { type: 'cuda', name: '1' },
        input: { decoder: 'hevc', hardware: true },
      });
      expect(planFor(targetOn(fast, 'ffmpeg'), 'av1')).toMatchObject({
        device: { name: '0' },
        input: { decoder: 'av1' },
      });
    });

    test('what the card lacks is unsupported', () => {
      const target = targetOn(slow, 'ffmpeg');
      expect(whyUnsupported(target, streamOf('vp9', 'Profile 2', '128x128 yuv420p10le'))).toBeUndefined();
      expect(whyUnsupported(target, streamOf('h265', 'Main 10'))).toBeUndefined();
      expect(whyUnsupported(target, streamOf('vp9', 'Profile 0', '64x64 yuv420p'))).toBe(
        'VP9 needs at least 128x128; the stream is 64x64',
      );
      expect(whyUnsupported(target, streamOf('h264', 'High', '4096x4096 yuv420p'))).toMatch(/up to 36864 macroblocks/);
      expect(whyUnsupported(target, streamOf('h264', 'High 10', '352x288 yuv420p10le'))).toMatch(/^H.264 High 10: /);
    });

    test("an element that ran is held against the target's card", async () => {
      const target = targetOn(slow, 'gstreamer');
      const findingsWith = async (element: string): Promise<string[]> => {
        // The decoder only opens: the stand-in decodes nothing.
        const pipeline = `videotestsrc num-buffers=1 ! appsink name=out fakesrc num-buffers=0 ! ${element} ! fakesink async=false`;
        const plan: Plan = {
          framework: 'gstreamer',
          pipeline,
          sinks: { out: {} },
          steps: [{ do: 'state', state: 'ready' }],
        };
        const trace = await inEngine(target.stack, options, (engine) => engine.run(plan));
        trace.tracks.out?.packets.push({ bytes: 1, epoch: 0, arrivedMs: 0, keyframe: true });
        return hardwareFindings(target, trace).map(({ kind }) => kind);
      };
      expect(await findingsWith('nvh264device1dec')).toEqual([]);
      expect(await findingsWith('nvh264dec')).toEqual(['wrong-device']);
    });
  });
}

test("NVENC's codecs and limits are read, and a card without it keeps its decoders", async () => {
  const gpus = joinGpus(await takeInventory(withStandIn(SYSTEM_STACK, { STAND_IN_NVENC: '1' }), options));
  const [fast, slow] = ['Stand-in Fast', 'Stand-in Slow'].map((name) => {
    const driver = gpus.find(({ device }) => device.name === name)?.device.drivers.nvcodec;
    if (!driver) throw new Error(`${name} has no driver`);
    return targetWith('nvcodec', driver);
  }) as [Target, Target];
  const request = { codec: 'h265', format: 'yuv420p10le', width: 352, height: 288 } as const;
  expect(whyCannotEncode(fast, request)).toBeUndefined();
  expect(whyCannotEncode(fast, { ...request, codec: 'h264' })).toMatch(/^10-bit 4:2:0 H.264/);
  expect(whyCannotEncode(fast, { ...request, width: 128 })).toMatch(/needs at least 145x49/);
  expect(whyCannotEncode(slow, request)).toBe('the driver does not encode H.265');
  expect(whyUnsupported(slow, streamOf('h265', 'Main'))).toBeUndefined();
});

test('libraries that do not start are reported with their release', async () => {
  const { cuda } = await takeInventory(withStandIn(SYSTEM_STACK, { STAND_IN_MISMATCH: '1' }), options);
  expect(cuda).toMatchObject({
    libraryVersion: STAND_IN_VERSION,
    failure: { message: expect.stringMatching(/DRIVER_MISMATCH/) },
  });
});
