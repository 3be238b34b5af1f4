// The GStreamer addon's types.

import fs from 'node:fs';
import type { Description } from '../../../model/description.ts';
import type { Rectangle, Size } from '../../../model/picture.ts';
import type { FedTiming, FeedItem } from '../../../model/plan.ts';
import type { ElementRecord, Segment, Timing } from '../../../model/trace.ts';
import { loadAddon } from '../addons.ts';
import type { FrameHandle } from '../pixels.ts';

export interface Factory {
  name: string;
  plugin: string;
  rank: number;
  longName: string;
  classification: string;
}

export interface ElementDescription extends Factory {
  sinkCaps?: string;
  sourceCaps?: string;
  /** Whether it reaches READY. The values below are read there. */
  opens: boolean;
  properties: Record<
    string,
    { type: string; writable: boolean; mutablePlaying: boolean; value?: string; choices?: string[] }
  >;
  device: ElementRecord['device'];
}

/** A buffer that passed. `caps` and `segment` are there when they changed. */
export interface Passage {
  /** `arrivedMs` is on the monotonic clock. */
  timing: Omit<Timing, 'epoch' | 'segment'>;
  bytes: number;
  corrupt: boolean;
  interlaced: boolean;
  caps?: string;
  segment?: Segment;
  data?: Uint8Array;
  frame?: Size & { nativeFormat: string; handle?: FrameHandle; fault?: string; description?: Description };
}

export interface Pipeline {
  set(elementOrPad: string, property: string, value: string): void;
  get(elementOrPad: string, property: string): string;
  /** False if the change failed. */
  setState(state: string): boolean;
  isChangingState(): boolean;
  /** Until a sink has a buffer, a source has room or a message is posted. */
  wait(limitMs: number): void;
  messages(): { type: 'eos' | 'error' | 'warning' | 'segment-done' | 'element'; source: string; text: string }[];
  seek(to: bigint, stop: bigint | undefined, rate: number, flags: string): boolean;
  flush(element: string, resetTime: boolean): void;
  queryCaps(pad: string, which: string): string;
  elements(): ElementRecord[];
  graph(): string;
  close(): void;
  attachSink(name: string, offerVideoMeta: boolean): void;
  pull(name: string, mapPixels: boolean, keepData: boolean, describe: boolean): Passage | undefined;
  watch(pad: string): void;
  watched(pad: string): Passage[];
  attachOverlays(pad: string, overlays: (Rectangle & { frame: FrameHandle; alpha: number })[]): void;
  attachSource(name: string): void;
  wantsData(name: string, onlyIfEmpty?: boolean): boolean;
  allocate(caps: string): FrameHandle;
  push(
    name: string,
    content: FrameHandle | Uint8Array,
    timing: FedTiming,
    caps: string | undefined,
    segment: Segment,
  ): void;
  sendEvent(name: string, item: Extract<FeedItem, { kind: 'gap' | 'event' | 'eos' }>): void;
}

interface GstAddon {
  Pipeline: new (description: string) => Pipeline;
  version(): string;
  factories(): Factory[];
  rescan(isStale: (plugin: string, file: string) => boolean): void;
  describe(factory: string): ElementDescription;
  /** Returns the rank that it had. */
  setRank(factory: string, rank: number): number;
  capsAreSubset(subset: string, superset: string): boolean;
}

/** GStreamer takes a file of the same size and second for unchanged, and a hardware plugin for as good as its file. */
export function rescanPlugins({ named, changedSinceMs }: { named: string[]; changedSinceMs: number }): void {
  const changedAt = (file: string): number => fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0;
  // A plugin that failed to load is listed under its file's name.
  gst().rescan((plugin, file) => named.includes(plugin) || plugin.endsWith('.so') || changedAt(file) >= changedSinceMs);
}

export function gst(): GstAddon {
  return loadAddon<GstAddon>('gst');
}
