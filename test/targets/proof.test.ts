import { describe, expect, test } from 'vitest';
import type { Driver } from '../../src/model/device.ts';
import type { Target } from '../../src/model/target.ts';
import type { ElementRecord, FrameRecord, Trace } from '../../src/model/trace.ts';
import { deviceFindings, hardwareFindings } from '../../src/targets/proof.ts';
import { targetWith } from './records.ts';

const driverAt = (address: string, uuid?: string): Driver => ({
  name: 'driver',
  version: '1',
  address,
  uuid,
  capabilities: [],
});

function traceOf(onDevice: (boolean | undefined)[], details: Partial<Trace> = {}): Trace {
  const frames = onDevice.map((value) => ({ onDevice: value }) as FrameRecord);
  const out = { timeBase: { num: 1, den: 1 }, frames, packets: [], segments: [], caps: [] };
  return { ending: 'complete', tracks: { out }, messages: [], samples: [], elements: [], seconds: 0, ...details };
}

function element(
  factory: string,
  device: ElementRecord['device'] = {},
  classification = 'Codec/Decoder/Video/Hardware',
): ElementRecord {
  return { name: `${factory}0`, factory, classification, device };
}

const kinds = (target: Target, trace: Trace): string[] => hardwareFindings(target, trace).map(({ kind }) => kind);
const ran = (...elements: ElementRecord[]): Trace => traceOf([undefined], { elements });

describe('in GStreamer', () => {
  const va = targetWith('va', driverAt('/dev/dri/renderD129'));
  const own = element('varenderD129h264dec', { 'device-path': '/dev/dri/renderD129' });

  test("the target's decoder passes, and a software one beside it or in its place does not", () => {
    const software = element('avdec_h264', {}, 'Codec/Decoder/Video');
    expect(kinds(va, ran(own, element('h264parse', {}, 'Codec/Parser/Converter/Video')))).toEqual([]);
    expect(kinds(va, ran(own, software))).toEqual(['software-fallback']);
    expect(kinds(va, ran(element('jpegdec', {}, 'Codec/Decoder/Image')))).toEqual(['software-fallback']);
    expect(kinds(va, ran())).toEqual(['software-fallback']);
  });

  test("an element's own word outranks its name", () => {
    expect(hardwareFindings(va, ran({ ...own, device: { 'device-path': '/dev/dri/renderD128' } }))).toMatchObject([
      {
        kind: 'wrong-device',
        message: 'varenderD129h264dec ran on /dev/dri/renderD128, and gpu is /dev/dri/renderD129',
      },
    ]);
    expect(kinds(va, ran({ ...own, device: {} }))).toEqual(['device-unconfirmed']);
    expect(kinds(va, ran(element('nvh264dec', { 'cuda-device-id': '0' })))).toEqual(['device-unconfirmed']);
  });

  test('a Vulkan UUID outranks an index', () => {
    const vulkan = targetWith('vulkan', driverAt('1', 'bb'));
    expect(kinds(vulkan, ran(element('vulkanh264dec', { 'vulkan-index': '0', 'vulkan-uuid': 'bb' })))).toEqual([]);
    expect(kinds(vulkan, ran(element('vulkanh264device1dec', { 'vulkan-index': '1', 'vulkan-uuid': 'aa' })))).toEqual([
      'wrong-device',
    ]);
    expect(kinds(vulkan, ran(element('vulkanh264device1dec', { 'vulkan-index': '0' })))).toEqual(['wrong-device']);
  });

  test('CUDA filters follow a neighbour, and alone take device 0', () => {
    const [first, second] = [targetWith('nvcodec', driverAt('0')), targetWith('nvcodec', driverAt('1'))];
    const adrift = element('cudaupload', { 'cuda-device-id': '-1' }, 'Filter/Video');
    expect(deviceFindings(second, ran(adrift, element('nvh264enc', { 'cuda-device-id': '1' })))).toEqual([]);
    expect(deviceFindings(first, ran(adrift))).toEqual([]);
    expect(deviceFindings(second, ran(adrift))).toMatchObject([{ kind: 'wrong-device' }]);
  });

  test('a pipeline that put nothing out is not accused of falling back', () => {
    expect(kinds(va, traceOf([]))).toEqual([]);
  });
});

describe('in FFmpeg', () => {
  const cuda = targetWith('nvcodec', driverAt('1'), { framework: 'ffmpeg' });
  const device = { 'cuda-device-id': '1' };

  test('one software frame in the middle of a stream is found', () => {
    expect(kinds(cuda, traceOf([true, true], { device }))).toEqual([]);
    expect(hardwareFindings(cuda, traceOf([true, false, true], { device }))).toMatchObject([
      { kind: 'software-fallback', frame: 1 },
    ]);
  });

  test('a refusal and another device are failures', () => {
    expect(kinds(cuda, traceOf([], { device, hardwareRefusal: 'setup-failed' }))).toEqual(['hardware-refused']);
    expect(kinds(cuda, traceOf([true], { device: { 'cuda-device-id': '0' } }))).toEqual(['wrong-device']);
    expect(kinds(cuda, traceOf([true]))).toEqual(['device-unconfirmed']);
  });
});
