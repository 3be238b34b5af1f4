import type { Driver, GpuApi } from '../model/device.ts';
import type { Finding } from '../model/finding.ts';
import { perFramework } from '../model/framework.ts';
import type { Target } from '../model/target.ts';
import { driverOf, isGpuApi } from '../model/target.ts';
import type { ElementRecord, Trace } from '../model/trace.ts';
import { addressIn, type DeviceProperties, isOnDriver } from './devices/address.ts';

interface DeviceUser {
  name: string;
  evidence: DeviceProperties;
}

const ELEMENTS: Readonly<Record<GpuApi, RegExp>> = { va: /^va(?!lve|api)/, vulkan: /^vulkan/, nvcodec: /^(nv|cuda)/ };
const PLACES: Readonly<Record<GpuApi, string>> = { va: '', vulkan: 'Vulkan device ', nvcodec: 'CUDA device ' };

const hasOutput = ({ tracks }: Trace): boolean =>
  Object.values(tracks).some(({ frames, packets }) => frames.length + packets.length > 0);

function avUsers(trace: Trace): DeviceUser[] {
  return trace.device ? [{ name: 'FFmpeg', evidence: trace.device }] : [];
}

function gstUsers(trace: Trace, api: GpuApi): DeviceUser[] {
  const found = trace.elements
    .filter(({ factory }) => ELEMENTS[api].test(factory))
    .map(({ factory, device }): DeviceUser => ({ name: factory, evidence: device }));
  // CUDA elements that are all left to choose open device 0.
  const areAdrift = api === 'nvcodec' && found.every(({ evidence }) => evidence['cuda-device-id'] === '-1');
  return areAdrift ? found.map(({ name }) => ({ name, evidence: { 'cuda-device-id': '0' } })) : found;
}

function wrongDevice(target: Target, api: GpuApi, driver: Driver, { name, evidence }: DeviceUser): Finding {
  const uuid = evidence['vulkan-uuid'];
  const actual = uuid ?? addressIn(api, evidence);
  const expected = uuid ? driver.uuid : driver.address;
  const message = `${name} ran on ${PLACES[api]}${actual}, and ${target.device?.id} is ${PLACES[api]}${expected}`;
  return { kind: 'wrong-device', message, expected, actual };
}

/** Whatever ran on a GPU in this trace ran on the target's. For any plan: decoding, encoding or compositing. */
export function deviceFindings(target: Target, trace: Trace): Finding[] {
  const { api } = target;
  const driver = driverOf(target);
  if (!driver || !isGpuApi(api) || !hasOutput(trace)) return [];
  const users = perFramework(target, { gstreamer: gstUsers, ffmpeg: avUsers })(trace, api);
  const stray = users.find(({ evidence }) => isOnDriver(api, driver, evidence) === false);
  if (stray) return [wrongDevice(target, api, driver, stray)];
  if (users.some(({ evidence }) => isOnDriver(api, driver, evidence))) return [];
  return [{ kind: 'device-unconfirmed', message: `nothing in the pipeline shows that it ran on ${target.device?.id}` }];
}

function gstFallback({ elements }: Trace): Finding | undefined {
  const isA = ({ classification }: ElementRecord, word: string): boolean => classification.split('/').includes(word);
  const decoders = elements.filter((one) => isA(one, 'Decoder') && (isA(one, 'Video') || isA(one, 'Image')));
  const inSoftware = decoders.find((one) => !isA(one, 'Hardware'));
  if (!inSoftware && decoders.length > 0) return undefined;
  const message = inSoftware
    ? `the software decoder ${inSoftware.factory} ran`
    : 'no hardware decoder was in the pipeline';
  return { kind: 'software-fallback', message };
}

function avFallback({ tracks }: Trace): Finding | undefined {
  const frames = Object.values(tracks).flatMap((track) => track.frames);
  const frame = frames.findIndex(({ onDevice }) => onDevice !== true);
  if (frame < 0) return undefined;
  const count = frames.filter(({ onDevice }) => onDevice !== true).length;
  const message = `${count} of ${frames.length} frames were decoded in software, starting with frame ${frame}`;
  return { kind: 'software-fallback', message, frame };
}

/** Every frame of a decode came from the hardware decoder, on the target's own device. Empty on other targets. */
export function hardwareFindings(target: Target, trace: Trace): Finding[] {
  if (!driverOf(target)) return [];
  const fallbackIn = perFramework(target, { gstreamer: gstFallback, ffmpeg: avFallback });
  const fallback = hasOutput(trace) ? fallbackIn(trace) : undefined;
  const refusal: Finding[] =
    trace.hardwareRefusal === 'setup-failed'
      ? [{ kind: 'hardware-refused', message: 'the hardware decoder could not be set up for this stream' }]
      : [];
  return [...refusal, ...(fallback ? [fallback] : deviceFindings(target, trace))];
}
