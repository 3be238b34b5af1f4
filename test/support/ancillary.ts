// Files with ancillary data. GStreamer's muxers write them, with captions or KLV in its place, which is then swapped.
import fs from 'node:fs';
import type { Engine } from '../../src/engine/engine.ts';
import { BitWriter } from '../../src/media/bits.ts';
import { withFile } from '../../src/media/timecode/file-window.ts';
import { klvsOf } from '../../src/media/timecode/mxf.ts';
import { sectionCrc } from '../../src/media/timecode/transport-stream.ts';
import { frameTime, type Rational } from '../../src/model/time.ts';
import type { AncillaryPacket } from '../../src/model/trace.ts';

const ENCODER = 'x264enc bframes=2 b-adapt=false ! h264parse';

export function st2038Payload(packets: readonly AncillaryPacket[]): Buffer {
  const writer = new BitWriter();
  for (const { isChroma, line, offset, words } of packets) {
    writer.bits(6, 0).flag(isChroma).bits(11, line).bits(12, offset);
    for (const word of words) writer.bits(10, word);
    while (!writer.isAligned) writer.flag(true);
  }
  return writer.finish();
}

/** `coding` is ST 436's: 4 has 8 bits to a sample, and 7 has 10. */
export function st436Element(packets: readonly AncillaryPacket[], coding = 4, hasChecksums = false): Buffer {
  const element = new BitWriter().bits(16, packets.length);
  for (const { line, words } of packets) {
    const samples = hasChecksums ? words : words.slice(0, -1);
    const writer = new BitWriter();
    samples.forEach((sample, index) => {
      if (coding === 7) writer.bits(10, sample).bits(index % 3 === 2 ? 2 : 0, 0);
      else writer.bits(8, sample);
    });
    const payload = Buffer.alloc(4 * Math.ceil(writer.finish().length / 4));
    writer.finish().copy(payload);
    element.bits(16, line).bits(8, 1).bits(8, coding).bits(16, samples.length);
    element.bits(32, payload.length).bits(32, 1).bytes(payload);
  }
  return element.finish();
}

export interface Muxed {
  file: string;
  rate: Rational;
  /** One for each picture. */
  payloads: Buffer[];
  hasVideo?: boolean;
  /** In frames: how far the data's times lie after the pictures'. */
  lag?: number;
}

async function mux(engine: Engine, muxed: Muxed, muxer: string, caps: string): Promise<void> {
  const { file, rate, payloads, hasVideo = true, lag = 0 } = muxed;
  const raw = `video/x-raw,format=I420,width=64,height=64,framerate=${rate.num}/${rate.den}`;
  const video = hasVideo ? `videotestsrc num-buffers=${payloads.length} ! ${raw} ! ${ENCODER} ! queue ! mux.` : '';
  const items = payloads.map((data, frame) => {
    const pts = BigInt(Math.round((1e9 * (frame + lag) * rate.den) / rate.num));
    return { kind: 'bytes', data, pts, duration: frameTime(1, rate) };
  });
  const trace = await engine.run({
    framework: 'gstreamer',
    pipeline: `${muxer} name=mux ! filesink name=file ${video} appsrc name=data ! queue ! ${caps} ! mux.`,
    properties: { file: { location: file } },
    feeds: { data: [{ kind: 'caps', caps }, ...items, { kind: 'eos' }] },
  });
  if (trace.ending !== 'complete') throw new Error(`cannot write ${file}: ${trace.messages[0]?.text}`);
}

export async function writeTransportStream(engine: Engine, muxed: Muxed): Promise<string> {
  await mux(engine, muxed, 'mpegtsmux', 'meta/x-klv,parsed=true');
  const bytes = fs.readFileSync(muxed.file);
  for (let at = bytes.indexOf('KLVA'); at >= 0; at = bytes.indexOf('KLVA', at)) {
    bytes.write('VANC', at);
    const packet = bytes.subarray(at - (at % 188)).subarray(0, 188);
    const payload = packet.subarray(packet[3] & 0x20 ? 5 + packet[4] : 4);
    const section = payload.subarray(1, 4 + (payload.readUInt16BE(2) & 0xfff));
    section.writeUInt32BE(sectionCrc(section.subarray(0, -4)), section.length - 4);
  }
  fs.writeFileSync(muxed.file, bytes);
  return muxed.file;
}

/** No payload may be longer than 200 bytes. */
export async function writeMxf(engine: Engine, muxed: Muxed): Promise<string> {
  const { file, rate, payloads } = muxed;
  const caps = `closedcaption/x-cea-708,format=cdp,framerate=${rate.num}/${rate.den}`;
  const captions = payloads.map(() => Buffer.alloc(200));
  await mux(
    engine,
    { ...muxed, payloads: captions },
    'mxfmux',

    caps,
  );
  const bytes = fs.readFileSync(file);
  const elements = withFile(file, 'essence', (window) =>
    [...klvsOf(window)].filter(({ key }) => /0d01030117/.test(key)),
  );
  elements.forEach(({ start, length }, frame) => {
    bytes.fill(0, start, start + length).set(payloads[frame], start);
  });
  fs.writeFileSync(file, bytes);
  return file;
}
