import type { AvFeed, AvFeedItem, AvGraphInput } from '../../../../model/av-graph.ts';
import type { AvInput, PictureSource } from '../../../../model/plan.ts';
import { frameTime } from '../../../../model/time.ts';
import type { Trace } from '../../../../model/trace.ts';
import { PipelineFault } from '../../faults.ts';
import { Observer } from '../../observer.ts';
import { native, pixels } from '../../pixels.ts';
import { openSource, type PictureReader } from '../../sources.ts';
import { type AvFrameInfo, av, type Device } from '../addon.ts';
import { Input } from '../input.ts';
import { avGraph, type GraphRates } from './addon.ts';

/** Whoever takes a frame releases it. Ending the generator frees the rest. */
export type Frames = Generator<AvFrameInfo & GraphRates, void>;

export interface GraphRun {
  trace: Trace;
  device: Device | undefined;
  elapsedMs(): number;
  /** For a frame that the filters have been given. */
  releaseInput(frame: AvFrameInfo): void;
}

function* singly({ items, timeBase }: AvFeed): Generator<Extract<AvFeedItem, { kind: 'frame' }>> {
  for (const item of items) {
    if (item.kind === 'frame') {
      yield item;
      continue;
    }
    const { source, first = 0, count, rate, start = 0n } = item;
    for (let position = 0; position < count; position++) {
      const pts = start + frameTime(position, rate, timeBase);
      const duration = start + frameTime(position + 1, rate, timeBase) - pts;
      yield { kind: 'frame', source, index: first + position, pts, duration };
    }
  }
}

function* fedFrames(feed: AvFeed): Frames {
  const { format, colour, hdr, aspectRatio, timeBase, frameRate } = feed;
  const readers = new Map<string | PictureSource, PictureReader>();
  try {
    for (const { source, index, pts, duration, timecode } of singly(feed)) {
      const key = source.kind === 'pictures' ? source : JSON.stringify(source);
      if (!readers.has(key)) readers.set(key, openSource(source));
      const picture = readers.get(key)?.at(index);
      if (!picture) throw new Error(`a feed's source has no picture ${index}`);
      const { width, height } = picture;
      const rate = timecode?.rate ?? frameRate;
      const described = { width, height, format, colour, hdr, aspectRatio };
      const frame = avGraph().newFrame({ ...described, rate, pts, duration, timecode });
      av().map(frame.handle);
      pixels().pack(native(picture), frame.handle);
      yield { ...frame, timeBase, frameRate };
    }
  } finally {
    for (const reader of readers.values()) reader.close?.();
  }
}

function* decodedFrames(spec: AvInput, name: string, { trace, device, elapsedMs }: GraphRun): Frames {
  const observer = new Observer(trace, name, { skipPixels: true });
  const input = new Input(spec, device, trace);
  const { timeBase } = input;
  try {
    observer.track.timeBase = timeBase;
    input.onPacket = (packet) => observer.track.packets.push({ ...packet, epoch: input.epoch, arrivedMs: elapsedMs() });
    const averageRate = input.demuxer.describe().video?.averageRate;
    for (const frame of input.frames()) {
      const { handle, timecodes: _timecodes, filmGrain: _filmGrain, ...facts } = frame;
      observer.addFrame(undefined, { ...facts, epoch: input.epoch, arrivedMs: elapsedMs() });
      if (spec.hardware && !frame.onDevice) {
        pixels().release(handle);
        throw new PipelineFault(`${spec.decoder} decoded frame ${observer.track.frames.length - 1} in software`);
      }
      const { frameRate } = input.decoder.describe();
      yield { ...frame, timeBase, frameRate: frameRate.num > 0 ? frameRate : (averageRate ?? frameRate) };
    }
  } finally {
    observer.finish();
    input.close();
  }
}

export function framesOf(input: AvGraphInput, index: number, run: GraphRun): Frames {
  return input.kind === 'feed' ? fedFrames(input) : decodedFrames(input, `in${index}`, run);
}
