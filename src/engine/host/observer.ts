import { createHash, type Hash } from 'node:crypto';
import { toSemiPlanar } from '../../media/semi-planar.ts';
import { isSameShape, type Picture, planeLayouts, type Shape, type Size, samplingOf } from '../../model/picture.ts';
import type { Observation } from '../../model/plan.ts';
import { NANOSECOND_BASE } from '../../model/time.ts';
import type { FrameRecord, Trace, Track } from '../../model/trace.ts';
import { ask } from './channel.ts';
import { checksumOf } from './checksums.ts';
import { type FrameHandle, type Hasher, native, pixels, type StreamMd5, shapeOf, takePicture } from './pixels.ts';
import { openSource, type PictureReader } from './sources.ts';

/** What a framework says of a frame. */
export type FrameFacts = Omit<FrameRecord, 'format' | 'hashes' | 'checksum' | 'stamps' | 'against'> & Size;

/** Fills one track of a trace, as an `Observation` asks. It must be finished. */
export class Observer {
  readonly track: Track = { timeBase: NANOSECOND_BASE, frames: [], packets: [], segments: [], caps: [] };
  readonly observation: Observation;
  readonly #trace: Trace;
  readonly #name: string;
  readonly #md5: StreamMd5 | undefined;
  readonly #semiPlanarMd5: Hash | undefined;
  readonly #against: PictureReader | undefined;
  #hasher: Hasher | undefined;
  /** Written over by the next frame. */
  #spare: Picture | undefined;
  /** The MD5's thread may still be reading it. */
  #last: Picture | undefined;

  constructor(trace: Trace, name: string, observation: Observation) {
    this.observation = observation;
    this.#trace = trace;
    this.#name = name;
    this.#md5 = observation.md5 ? new (pixels().StreamMd5)() : undefined;
    this.#semiPlanarMd5 = observation.semiPlanarMd5 ? createHash('md5') : undefined;
    this.#against = observation.against && openSource(observation.against.source);
    trace.tracks[name] = this.track;
  }

  /** Releases the frame. Without one, as under `skipPixels`, the record's format is the framework's. */
  addFrame(frame: FrameHandle | undefined, facts: FrameFacts): void {
    if (!frame) {
      this.track.frames.push({ ...facts, format: facts.nativeFormat, hashes: [] });
      return;
    }
    const { conformTo, md5, checksum, stamps, against, send, skipPixels } = this.observation;
    const record: FrameRecord = { ...facts, ...shapeOf(frame, conformTo), hashes: [] };
    this.track.frames.push(record);
    if (skipPixels) {
      pixels().release(frame);
    } else if (md5 || this.#semiPlanarMd5 || checksum || stamps || against || send) {
      const picture = takePicture(frame, this.#spare);
      this.#spare = md5 ? this.#last : picture;
      this.#last = picture;
      this.#examine(picture, record);
    } else {
      this.#hasher ??= new (pixels().Hasher)();
      this.#hasher.add(frame);
    }
  }

  /** For pictures that come from a file, with no times. */
  addPicture(picture: Picture): void {
    const { width, height, format, data } = picture;
    const step = samplingOf(format).depth > 8 ? 2 : 1;
    const layout = planeLayouts(picture).map((plane) => ({
      offset: plane.offsetBytes,
      stride: plane.width * step,
      step,
      shift: 0,
    }));
    const facts = { width, height, nativeFormat: format, epoch: 0, arrivedMs: 0 };
    const frame = pixels().frameFrom(data, native(picture), layout);
    this.addFrame(frame, { ...facts, keyframe: false, corrupt: false, interlaced: false });
  }

  finish(): void {
    this.#hasher?.finish().forEach((hashes, index) => {
      const record = this.track.frames[index];
      if (record) record.hashes = hashes;
    });
    if (this.#md5) this.track.md5 = this.#md5.finish();
    if (this.#semiPlanarMd5) this.track.semiPlanarMd5 = this.#semiPlanarMd5.digest('hex');
    this.#against?.close?.();
  }

  #examine(picture: Picture, record: FrameRecord): void {
    const { checksum, stamps, against, send } = this.observation;
    const index = this.track.frames.length - 1;
    const whole = { x: 0, y: 0, width: picture.width, height: picture.height };
    record.hashes = pixels().hash(native(picture));
    this.#md5?.add(picture.data);
    this.#semiPlanarMd5?.update(toSemiPlanar(picture));
    if (checksum) record.checksum = checksum.map((method) => checksumOf(picture, method)).join(' ');
    if (stamps)
      record.stamps = (stamps === true ? [whole] : stamps).map((area) => pixels().readStamp(native(picture), area));
    const partner = against?.by === 'stamp' ? pixels().readStamp(native(picture), whole) : index;
    const expected = partner === null ? undefined : this.#against?.at(partner);
    if (expected) {
      const shape: Shape = { width: expected.width, height: expected.height, format: expected.format };
      const pair = [native(expected), native(picture)] as const;
      record.against = shape;
      if (isSameShape(shape, picture)) {
        record.against.planes = pixels().measure(...pair, against?.ssim ?? false);
        if (against?.profiles) record.against.profiles = pixels().profile(...pair);
      }
    }
    const isWanted = send === true || send?.includes(index);
    if (isWanted && !ask<boolean>({ type: 'picture', picture, index, track: this.#name }))
      this.#trace.ending = 'stopped';
  }
}

/** Observes all that a reader has, or `count` pictures, as the track `out`. */
export function observeAll(trace: Trace, reader: PictureReader, observation: Observation, count = Infinity): void {
  const observer = new Observer(trace, 'out', observation);
  try {
    for (let index = 0; index < count && trace.ending === 'complete'; index++) {
      const picture = reader.at(index);
      if (!picture) break;
      observer.addPicture(picture);
    }
  } finally {
    observer.finish();
    reader.close?.();
  }
}
