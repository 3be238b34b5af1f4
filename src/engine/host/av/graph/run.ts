// src/engine/host/av/graph: FFmpeg plans that filter or encode.
import type { AvComponentInfo, AvEncoder, AvGraphPlan } from '../../../../model/av-graph.ts';
import { rescale } from '../../../../model/time.ts';
import type { Trace, Track } from '../../../../model/trace.ts';
import { PipelineFault } from '../../faults.ts';
import { Observer } from '../../observer.ts';
import { pixels } from '../../pixels.ts';
import type { AvFrameInfo } from '../addon.ts';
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
    const outputOf = (encoder: AvEncoder, { packets }: Track): EncoderOutput =>
      new EncoderOutput(encoder, plan.observe?.packetData ?? false, (packet) => {
        packets.push({ ...packet, epoch: 0, arrivedMs: elapsedMs() });
      });
    const encodings = plan.encoder ? [outputOf(plan.encoder, track)] : [];
    const tracks = [track];
    for (const [name, encoder] of Object.entries(plan.moreEncoders ?? {})) {
      const own: Track = { ...track, frames: [], packets: [] };
      trace.tracks[name] = own;
      tracks.push(own);
      encodings.push(outputOf(encoder, own));
    }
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
          for (const each of tracks) each.timeBase = plan.encoder?.timeBase ?? timeBase;
          frame.pts &&= rescale(frame.pts, timeBase, track.timeBase);
          frame.duration &&= rescale(frame.duration, timeBase, track.timeBase);
          for (const encoding of encodings) encoding.add(frame, { timeBase: track.timeBase, frameRate });
          observeAvFrame(observer, frame, 0, elapsedMs());
        } finally {
          pixels().release(frame.handle);
        }
        if (trace.ending !== 'complete') break;
      }
      for (const encoding of encodings) encoding.finish();
    } finally {
      observer.finish();
      for (const encoding of encodings) encoding.close();
      for (const { handle } of uploading) pixels().release(handle);
    }
  });
}
