// src/engine/host/av/graph: FFmpeg plans that filter or encode.
import type { AvComponentInfo, AvGraphPlan } from '../../../../model/av-graph.ts';
import { rescale } from '../../../../model/time.ts';
import type { Trace } from '../../../../model/trace.ts';
import { PipelineFault } from '../../faults.ts';
import { Observer } from '../../observer.ts';
import { pixels } from '../../pixels.ts';
import type { AvFrameInfo, AvPacketInfo } from '../addon.ts';
import { observeAvFrame, tracingAv } from '../run.ts';
import { avGraph } from './addon.ts';
import { EncoderOutput } from './encoder.ts';
import { filteredFrames } from './filters.ts';

/** FFmpeg's Vulkan upload lets go of a frame while the device still reads it, so the last few of each input are kept. */
const UPLOADS_IN_FLIGHT = 16;

export function describeComponent({ kind, name }: { kind: 'encoder' | 'filter'; name: string }): AvComponentInfo {
  return avGraph().describeComponent(kind, name);
}

export function runAvGraph(plan: AvGraphPlan): Trace {
  return tracingAv(plan.device, (trace, openDevice) => {
    const start = performance.now();
    const elapsedMs = (): number => performance.now() - start;
    const observer = new Observer(trace, 'out', plan.observe ?? { skipPixels: true });
    const { track } = observer;
    const record = (packet: AvPacketInfo): void => {
      track.packets.push({ ...packet, epoch: 0, arrivedMs: elapsedMs() });
    };
    const encoding = plan.encoder && new EncoderOutput(plan.encoder, plan.observe?.packetData ?? false, record);
    const uploading: AvFrameInfo[] = [];
    const kept = plan.device?.type === 'vulkan' ? UPLOADS_IN_FLIGHT * plan.inputs.length : 0;
    const releaseInput = (frame: AvFrameInfo): void => {
      if (frame.onDevice) pixels().release(frame.handle);
      else uploading.push(frame);
      for (const { handle } of uploading.splice(0, uploading.length - kept)) pixels().release(handle);
    };
    try {
      const run = { trace, device: openDevice(), elapsedMs, releaseInput };
      for (const { timeBase, frameRate, ...frame } of filteredFrames(plan, run)) {
        try {
          if (plan.onDevice && !frame.onDevice)
            throw new PipelineFault(`frame ${track.frames.length} left the filters in system memory`);
          track.timeBase = plan.encoder?.timeBase ?? timeBase;
          frame.pts &&= rescale(frame.pts, timeBase, track.timeBase);
          frame.duration &&= rescale(frame.duration, timeBase, track.timeBase);
          encoding?.add(frame, { timeBase: track.timeBase, frameRate });
          observeAvFrame(observer, frame, 0, elapsedMs());
        } finally {
          pixels().release(frame.handle);
        }
        if (trace.ending !== 'complete') break;
      }
      encoding?.finish();
    } finally {
      observer.finish();
      encoding?.close();
      for (const { handle } of uploading) pixels().release(handle);
    }
  });
}
