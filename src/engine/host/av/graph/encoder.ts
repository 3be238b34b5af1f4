import type { AvEncoder } from '../../../../model/av-graph.ts';
import { frameTime } from '../../../../model/time.ts';
import type { AvFrameInfo, AvPacketInfo } from '../addon.ts';
import { avGraph, type Encoder, type GraphRates, type Muxer } from './addon.ts';
import { layoutOf } from './filters.ts';

/** Frames in; packets out, to the caller and into the file. */
export class EncoderOutput {
  readonly #spec: AvEncoder;
  readonly #keepsData: boolean;
  readonly #onPacket: (packet: AvPacketInfo) => void;
  readonly #options: Record<string, string>;
  /** By PTS. Before FFmpeg 6 packets have none, and a container would cut the last frame off. */
  readonly #durations = new Map<bigint | undefined, bigint | undefined>();
  #encoder: Encoder | undefined;
  #muxer: Muxer | undefined;
  #layout = '';
  #count = 0;

  constructor(spec: AvEncoder, keepsData: boolean, onPacket: (packet: AvPacketInfo) => void) {
    this.#spec = spec;
    this.#keepsData = keepsData;
    this.#onPacket = onPacket;
    this.#options = { ...spec.options };
  }

  /** The caller still releases the frame. One without a time, as from a bare bitstream, is timed by its position. */
  add(frame: AvFrameInfo, clock: GraphRates): void {
    const index = this.#count++;
    const encoder = this.#encoderFor(frame, clock);
    for (const { options } of this.#spec.changes?.filter(({ atFrame }) => atFrame === index) ?? []) {
      encoder.change(options);
      Object.assign(this.#options, options);
    }
    const pts =
      frame.pts ?? (clock.frameRate.num > 0 ? frameTime(index, clock.frameRate, clock.timeBase) : BigInt(index));
    this.#durations.set(pts, frame.duration);
    const keyframe = this.#spec.keyframes?.includes(index) ?? false;
    encoder.send(frame.handle, { pts, duration: frame.duration, keyframe });
    this.#takePackets(encoder);
  }

  finish(): void {
    this.#drain();
    this.#muxer?.finish();
  }

  close(): void {
    this.#muxer?.close();
    this.#encoder?.close();
  }

  #encoderFor(frame: AvFrameInfo, clock: GraphRates): Encoder {
    if (this.#encoder && layoutOf(frame) === this.#layout) return this.#encoder;
    this.#drain();
    const { name, output } = this.#spec;
    const globalHeader = output !== undefined && avGraph().wantsGlobalHeader(output.muxer);
    this.#encoder = new (avGraph().Encoder)(name, this.#options, frame.handle, { ...clock, globalHeader });
    this.#layout = layoutOf(frame);
    this.#muxer ??= output && new (avGraph().Muxer)(output, this.#encoder);
    return this.#encoder;
  }

  #drain(): void {
    if (!this.#encoder) return;
    this.#encoder.send();
    this.#takePackets(this.#encoder);
    this.#encoder.close();
    this.#encoder = undefined;
  }

  #takePackets(encoder: Encoder): void {
    for (let packet = encoder.receive(this.#keepsData); packet; packet = encoder.receive(this.#keepsData)) {
      this.#onPacket(packet);
      this.#muxer?.write(encoder, this.#durations.get(packet.pts));
      this.#durations.delete(packet.pts);
    }
  }
}
