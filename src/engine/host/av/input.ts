import type { AvInput, AvStep } from '../../../model/plan.ts';
import { NANOSECOND_BASE, type Rational, rescale } from '../../../model/time.ts';
import type { Trace } from '../../../model/trace.ts';
import { InputError } from '../../../system/errors.ts';
import { isAvRefusal, PipelineFault } from '../faults.ts';
import { pixels } from '../pixels.ts';
import { type AvFrameInfo, type AvPacketInfo, av, type Decoder, type Demuxer, type Device } from './addon.ts';

/** These say all in their header, or nothing. Analysing them would decode their start twice. */
const NEEDS_NO_ANALYSIS = new Set(['h264', 'hevc', 'vvc', 'ivf', 'obu', 'av1', 'mjpeg', 'mpegvideo']);
const MAX_MESSAGES = 200;
const MAX_REFUSALS_IN_A_ROW = 100;

export function openDemuxer({ file, demuxer, demuxerOptions, track }: Omit<AvInput, 'decoder'>): Demuxer {
  const decodesH266 = (): boolean =>
    av()
      .components()
      .decoders.some(({ name }) => name === 'vvc');
  if (demuxer === 'vvc' && !decodesH266())
    throw new InputError(`${file}: holds H.266, which this FFmpeg cannot read; 7.1 and later can`);
  return new (av().Demuxer)(file, demuxer, demuxerOptions, !NEEDS_NO_ANALYSIS.has(demuxer), track);
}

/** FFmpeg 5.1 and 6.0 take the end of an AV1 Annex B file for damage, once, and then give its last packet. */
export function packetReader(demuxer: Demuxer, demuxerName: string): Demuxer['read'] {
  let mayMistakeEnd = demuxerName === 'av1';
  return (keepData) => {
    try {
      return demuxer.read(keepData);
    } catch (error) {
      if (!isAvRefusal(error) || !mayMistakeEnd) throw error;
      mayMistakeEnd = false;
      return demuxer.read(keepData);
    }
  };
}

/** A file being decoded. Like FFmpeg's own tools it goes on after a packet is refused, but the trace says so. */
export class Input {
  readonly demuxer: Demuxer;
  readonly decoder: Decoder;
  readonly timeBase: Rational;
  /** How many seeks, flushes and drains there have been. */
  epoch = 0;
  onPacket: ((packet: AvPacketInfo) => void) | undefined;
  keepsPacketData = false;
  /** The file is taken to end after so many more. */
  packetsLeft = Infinity;
  readonly #steps: readonly AvStep[];
  readonly #trace: Trace;
  /** Read, and not yet taken by the decoder. */
  #packet: AvPacketInfo | undefined;
  #isDraining = false;
  readonly #readPacket: Demuxer['read'];
  #discardBefore: bigint | undefined;

  constructor(input: AvInput, device: Device | undefined, trace: Trace) {
    if (input.hardware && !device) throw new Error('the plan decodes in hardware and names no device');
    this.#steps = input.steps ?? [{ do: 'decode' }];
    this.#trace = trace;
    this.demuxer = openDemuxer(input);
    this.#readPacket = packetReader(this.demuxer, input.demuxer);
    try {
      this.timeBase = this.demuxer.describe().video?.timeBase ?? NANOSECOND_BASE;
      this.decoder = new (av().Decoder)(
        this.demuxer,
        input.decoder,
        input.decoderOptions,
        input.hardware ? device : undefined,
      );
    } catch (error) {
      this.demuxer.close();
      throw error;
    }
  }

  /** Whoever takes a frame releases it. */
  *frames(): Generator<AvFrameInfo> {
    for (const step of this.#steps) {
      if (step.do === 'seek') {
        const ticks = rescale(step.to, NANOSECOND_BASE, this.timeBase);
        this.demuxer.seek(ticks);
        this.#packet = undefined;
        this.#discardBefore = step.accurate ? ticks : undefined;
      } else if (step.do === 'flush') {
        this.#skipToKeyframe();
      } else {
        yield* this.#decode(step.do === 'decode' ? (step.frames ?? Infinity) : Infinity, step.do === 'drain');
      }
      if (step.do === 'decode') continue;
      this.decoder.reset();
      this.#isDraining = false;
      this.epoch++;
    }
  }

  close(): void {
    this.decoder.close();
    this.demuxer.close();
  }

  *#decode(count: number, stopAtKeyframe: boolean): Generator<AvFrameInfo> {
    for (let given = 0, refusals = 0; given < count; ) {
      let frame: AvFrameInfo | undefined;
      try {
        frame = this.decoder.receive();
        if (!frame && this.#isDraining) return;
        if (!frame) this.#sendNext(stopAtKeyframe);
        refusals = 0;
      } catch (error) {
        if (!isAvRefusal(error)) throw error;
        this.#noteRefusal(error, ++refusals);
      }
      if (!frame) continue;
      if (this.#isBeforeTarget(frame)) {
        pixels().release(frame.handle);
        continue;
      }
      given++;
      yield frame;
    }
  }

  #skipToKeyframe(): void {
    this.#packet ??= this.#read();
    while (this.#packet && !this.#packet.keyframe) this.#packet = this.#read();
  }

  #isBeforeTarget({ pts, duration = 1n }: AvFrameInfo): boolean {
    return this.#discardBefore !== undefined && pts !== undefined && pts + duration <= this.#discardBefore;
  }

  #sendNext(stopAtKeyframe: boolean): void {
    const packet = this.#packet ?? this.#read();
    this.#isDraining = !packet || (stopAtKeyframe && packet.keyframe);
    this.#packet = this.#isDraining ? packet : undefined;
    if (!this.decoder.send(this.#isDraining ? undefined : this.demuxer)) {
      this.#packet = packet;
      this.#isDraining = false;
    }
  }

  /** A file that cannot be read further ends there, so that the frames before still come out. */
  #read(): AvPacketInfo | undefined {
    if (this.packetsLeft-- <= 0) return undefined;
    try {
      const packet = this.#readPacket(this.keepsPacketData);
      if (packet) this.onPacket?.(packet);
      return packet;
    } catch (error) {
      if (!isAvRefusal(error)) throw error;
      this.#trace.messages.push({ level: 'error', source: 'demuxer', text: error.message });
      return undefined;
    }
  }

  #noteRefusal(error: Error, inARow: number): void {
    this.#trace.hardwareRefusal = this.decoder.describe().hardwareRefusal;
    if (this.#trace.hardwareRefusal || (this.#isDraining && inARow > MAX_REFUSALS_IN_A_ROW))
      throw new PipelineFault(error.message);
    if (this.#trace.messages.length < MAX_MESSAGES)
      this.#trace.messages.push({ level: 'error', source: 'decoder', text: error.message });
  }
}
