import path from 'node:path';
import { readHead, recognise } from '../../media/container.ts';
import { CODECS, type Codec, codecWith } from '../../model/codec.ts';
import type { Container } from '../../model/container.ts';
import type { Bitstream } from '../../model/stream.ts';
import { InputError } from '../../system/errors.ts';
import type { Engine } from '../engine.ts';

const DEMUXERS: Readonly<Record<Exclude<Container, 'annexb'>, string>> = {
  ivf: 'ivf',
  obu: 'obu',
  'obu-annexb': 'av1',
  mp4: 'mov',
  matroska: 'matroska',
  mpegts: 'mpegts',
  mpegps: 'mpeg',
  mxf: 'mxf',
  'mpeg-video': 'mpegvideo',
  jpeg: 'mjpeg',
};

/** libavformat's name for it. */
export function demuxerOf({ container, codec }: { container: Container; codec?: Codec }): string {
  return container === 'annexb' ? CODECS[codec ?? 'h264'].avName : DEMUXERS[container];
}

function notVideo(file: string): InputError {
  return new InputError(`${file}: not a bitstream or container that Frameproof knows; it may be damaged`);
}

/** For a file whose codec a suite states. */
export function bitstreamOf(file: string, codec: Codec): Bitstream {
  const head = readHead(file);
  const found = recognise(head);
  if (found?.codec !== undefined && found.codec !== codec)
    throw new InputError(`${file}: holds ${CODECS[found.codec].label}, where ${CODECS[codec].label} is expected`);
  // Byte streams may begin with anything before their first header.
  const mayStartLate = ['annexb', 'mpeg-video'].includes(CODECS[codec].bareContainer) && head.includes('\0\0\x01');
  if (!found && !mayStartLate) throw notVideo(file);
  return { file: path.resolve(file), container: found?.container ?? CODECS[codec].bareContainer, codec };
}

export async function identifyBitstream(engine: Engine, file: string): Promise<Bitstream> {
  const found = recognise(readHead(file));
  if (!found) throw notVideo(file);
  const absolute = path.resolve(file);
  const { container } = found;
  if (found.codec) return { file: absolute, container, codec: found.codec };
  const { video } = await engine.call('avDescribeFile', { file: absolute, demuxer: demuxerOf(found) });
  if (!video) throw new InputError(`${file}: has no video`);
  const codec = codecWith('avName', video.codec);
  if (!codec) throw new InputError(`${file}: its video is ${video.codec}, which Frameproof does not test`);
  return { file: absolute, container, codec };
}
