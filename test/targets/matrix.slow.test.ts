import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { LINKED_FRAMEWORKS } from '../../src/model/framework.ts';
import { SYSTEM_STACK } from '../../src/model/stack.ts';
import { amdGpu, intelGpu, withoutCodec, withVp8 } from '../emulated/lab.ts';
import { vulkanVideoStack } from '../emulated/other-stack.ts';
import { thirdPartyVectors } from '../support/cli.ts';
import { only, outcomesOn, runOnLab, vectorOf } from './on-lab.ts';

/** Each codec and each thing that differs on a GPU. `npm run demo` runs the whole suite. */
const SAMPLE = '/h26.-(b-frames|crop-left-top)|h264-1080p|h265-10bit|jpeg-baseline|vp.-inter|vp9-resize';

const APIS = [
  { api: 'va', stack: SYSTEM_STACK, codecs: ['h264', 'h265', 'jpeg', 'vp8', 'vp9'] },
  { api: 'vulkan', stack: vulkanVideoStack(), codecs: ['h264', 'h265'] },
];

for (const { api, stack, codecs } of APIS) {
  describe.skipIf(!stack)(`${api} on the emulated lab`, () => {
    const targets = ['--target', `emulated-*-${api}-*`];
    const idsOf = (device: string): string[] =>
      LINKED_FRAMEWORKS.map((framework) => `emulated-${device}-${api}-${framework}`);

    test('the decode suite runs on a first and a second device', async () => {
      const { status, printed, results } = await runOnLab(
        [intelGpu(), amdGpu()].map(withVp8),
        ['--suite', 'decode', '--grep', SAMPLE, ...targets],
        stack,
      );
      expect(status, printed).toBe(0);
      for (const target of [...idsOf('intel-56a5'), ...idsOf('amd-7480')]) {
        const passed = results.filter((result) => result.target === target && result.status === 'pass');
        expect([...new Set(passed.map(({ codec }) => codec))].sort(), target).toEqual(codecs);
        expect(passed.map(vectorOf), target).toEqual(
          expect.arrayContaining(['h264-b-frames', 'h264-1080p', 'h265-b-frames']),
        );
      }
      expect(printed).toContain('Emulated, not hardware');
    });

    test('a fault is reported on the second of two twins alone, and a codec that the first lacks is unsupported', async () => {
      const twin = intelGpu({
        pciAddress: '0000:04:00.0',
        renderMinor: 129,
        faults: [{ kind: 'chroma-swapped', codec: 'h264' }],
      });
      const devices = [withoutCodec(intelGpu(), 'h265'), twin];
      const { status, results } = await runOnLab(devices, [...only('h264-main', 'h265-3-frames'), ...targets], stack);
      expect(status).toBe(1);
      for (const target of idsOf('intel-56a5-03.00.0'))
        expect(outcomesOn(results, target)).toEqual({ 'h264-main': 'pass', 'h265-3-frames': 'unsupported' });
      for (const target of idsOf('intel-56a5-04.00.0'))
        expect(outcomesOn(results, target)).toEqual({ 'h264-main': 'fail chroma-swapped', 'h265-3-frames': 'pass' });
    });

    test('a codec that the device lacks does not pass in software even when it is tried', async () => {
      const args = [...only('h265-3-frames'), ...targets, '--try-unsupported'];
      const { results } = await runOnLab([withoutCodec(intelGpu(), 'h265')], args, stack);
      expect(idsOf('intel-56a5').map((target) => outcomesOn(results, target)['h265-3-frames'])).toEqual([
        'unsupported',
        'fail hardware-refused',
      ]);
    });

    test('a lost device blocks its own cases, in both frameworks, and no others', async () => {
      const devices = [intelGpu(), amdGpu({ faults: [{ kind: 'device-lost', fromPicture: 1 }] })];
      const args = [...only('h264-main', 'h264-3-frames', 'h265-3-frames'), ...targets, '--workers', '1'];
      const { status, results } = await runOnLab(devices, args, stack);
      const statusesOn = (device: string): string[] =>
        results.filter(({ target }) => idsOf(device).includes(target)).map((result) => result.status);
      expect(status).toBe(1);
      expect(statusesOn('intel-56a5')).toEqual(Array(6).fill('pass'));
      expect(statusesOn('amd-7480')).toEqual(['fail', ...Array(5).fill('blocked')]);
      const culprit = results.find((result) => result.status === 'fail');
      expect(culprit?.findings.slice(0, 2).map(({ kind }) => kind)).toEqual(['device-lost', 'gpu-hang']);
      expect(culprit?.artifacts?.map(({ name }) => name)).toContain('kernel.log');
    });

    test.skipIf(!thirdPartyVectors)('JVT-AVC_V1 passes, but for known faults', async () => {
      const folder = thirdPartyVectors ?? '';
      const suite = [
        '--suite',
        path.join(folder, 'suites/JVT-AVC_V1.json'),
        '--resources',
        path.join(folder, 'resources'),
      ];
      const { status, printed, results } = await runOnLab(
        [intelGpu(), amdGpu()],
        [...suite, '--target', `emulated-amd-*-${api}-*`],
        stack,
      );
      expect(status, printed).toBe(0);
      for (const target of idsOf('amd-7480')) {
        const outcomes = Object.entries(outcomesOn(results, target));
        const misses = outcomes.filter(([, outcome]) => outcome !== 'pass').map(([vector]) => vector);
        expect(outcomes).toHaveLength(44);
        // GStreamer's Vulkan decoders ignore a crop on the left or at the top.
        expect(misses).toEqual(target.endsWith('vulkan-gstreamer') ? ['CVFC1_Sony_C'] : []);
      }
    });
  });
}
