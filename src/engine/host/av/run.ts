// src/engine/host/av: carrying out plans with FFmpeg's libraries.
import type { AvDecodePlan } from '../../../model/plan.ts';
import type { AvDevice } from '../../../model/target.ts';
import type { ReportedTimecode, Trace } from '../../../model/trace.ts';
import { isAvRefusal, tracing } from '../faults.ts';
import { Observer } from '../observer.ts';
import { pixels } from '../pixels.ts';
import { AV_LOG_DEBUG, type AvFrameInfo, av, type Device } from './addon.ts';
import { Input } from './input.ts';

function timecodeOf(text: string): ReportedTimecode {
  const [hours = 0, minutes = 0, seconds = 0, frames = 0] = text.split(/[:;]/).map(Number);
  return { hours, minutes, seconds, frames, dropFrame: text.includes(';') };
}

/** Releases the frame. */
export function observeAvFrame(observer: Observer, frame: AvFrameInfo, epoch: number, arrivedMs: number): void {
  const { handle, timecodes, filmGrain: _, ...facts } = frame;
  try {
    const isMapped = !(observer.observation.skipPixels && frame.onDevice);
    if (isMapped) av().map(handle);
    const timing = { epoch, arrivedMs, ...(timecodes.length > 0 && { timecodes: timecodes.map(timecodeOf) }) };
    const described = observer.observation.description && { description: av().descriptionOf(handle) };
    observer.addFrame(isMapped ? handle : undefined, { ...facts, ...timing, ...described });
  } finally {
    pixels().release(handle);
  }
}

function evidenceOf({ type, name }: AvDevice, device: Device): Record<string, string> {
  if (type === 'vulkan') return { 'vulkan-uuid': device.vulkanUuid() };
  return type === 'vaapi' ? { 'device-path': name } : { 'cuda-device-id': name };
}

/** As `tracing`, with libav's log in the trace. `fill` opens the device when it is ready to record a refusal. */
export function tracingAv(
  spec: AvDevice | undefined,
  fill: (trace: Trace, openDevice: () => Device | undefined) => void,
): Trace {
  if (process.env.FRAMEPROOF_AV_DEBUG) av().setLogLevel(AV_LOG_DEBUG);
  av().takeLog();
  let device: Device | undefined;
  const openDevice = (): Device | undefined => {
    device ??= spec && new (av().Device)(spec);
    return device;
  };
  try {
    const trace = tracing('libav', (empty) => fill(empty, openDevice));
    if (spec && device) trace.device = evidenceOf(spec, device);
    // libav logs errors from which it recovers, so only what it returns counts as one.
    for (const { source, text } of av().takeLog()) trace.messages.push({ level: 'warning', source, text: text.trim() });
    return trace;
  } finally {
    device?.close();
  }
}

export function runAvDecode(plan: AvDecodePlan): Trace {
  return tracingAv(plan.device, (trace, openDevice) => {
    const start = performance.now();
    const observer = new Observer(trace, 'out', plan.observe);
    const held: AvFrameInfo[] = [];
    let input: Input | undefined;
    try {
      input = new Input(plan.input, openDevice(), trace);
      observer.track.timeBase = input.timeBase;
      input.keepsPacketData = plan.observe.packetData ?? false;
      if (plan.packets) {
        input.onPacket = (packet) =>
          observer.track.packets.push({ ...packet, epoch: input?.epoch ?? 0, arrivedMs: performance.now() - start });
      }
      if (plan.holdsFrames) for (const frame of input.frames()) held.push(frame);
      for (const frame of plan.holdsFrames ? held : input.frames()) {
        try {
          observeAvFrame(observer, frame, input.epoch, performance.now() - start);
        } catch (error) {
          if (!plan.observe.dropUnreadable || !isAvRefusal(error)) throw error;
          trace.messages.push({ level: 'error', source: 'libav', text: error.message });
        }
        if (trace.ending !== 'complete') break;
      }
      trace.hardwareRefusal = input.decoder.describe().hardwareRefusal;
    } finally {
      for (const { handle } of held) pixels().release(handle);
      observer.finish();
      input?.close();
    }
  });
}
