import path from 'node:path';
import { readHead, recognise } from '../../media/container.ts';
import { AV_CODEC_NAMES, CODEC_LABELS, CODECS, type Codec } from '../../model/codec.ts';
import type { Bitstream, Container } from '../../model/stream.ts';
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

/** What a codec comes in when it has no container to speak of. */
export const BARE_CONTAINERS: Readonly<Record<Codec, Container>> = {
  h264: 'annexb',
  h265: 'annexb',
  vp8: 'ivf',
  vp9: 'ivf',
  av1: 'obu',
  mpeg2: 'mpeg-video',
  jpeg: 'jpeg',
};

/** libavformat's name for it. */
export function demuxerOf({ container, codec }: { container: Container; codec?: Codec }): string {
  return container === 'annexb' ? AV_CODEC_NAMES[codec ?? 'h264'] : DEMUXERS[container];
}

function notVideo(file: string): InputError {
  return new InputError(`${file}: not a bitstream or container that Frameproof knows; it may be damaged`);
}

/** For a file whose codec a suite states. */
export function bitstreamOf(file: string, codec: Codec): Bitstream {
  const head = readHead(file);
  const found = recognise(head);
  if (found?.codec !== undefined && found.codec !== codec)
    throw new InputError(`${file}: holds ${CODEC_LABELS[found.codec]}, where ${CODEC_LABELS[codec]} is expected`);
  // Byte streams may begin with anything before their first header.
  const mayStartLate = ['annexb', 'mpeg-video'].includes(BARE_CONTAINERS[codec]) && head.includes('\0\0\x01');
  if (!found && !mayStartLate) throw notVideo(file);
  return { file: path.resolve(file), container: found?.container ?? BARE_CONTAINERS[codec], codec };
}

export async function identifyBitstream(engine: Engine, file: string): Promise<Bitstream> {
  const found = recognise(readHead(file));
  if (!found) throw notVideo(file);
  const absolute = path.resolve(file);
  const { container } = found;
  if (found.codec) return { file: absolute, container, codec: found.codec };
  const { video } = await engine.call('avDescribeFile', { file: absolute, demuxer: demuxerOf(found) });
  if (!video) throw new InputError(`${file}: has no video`);
  const name = video.codec === 'mpeg1video' ? 'mpeg2video' : video.codec;
  const codec = CODECS.find((known) => AV_CODEC_NAMES[known] === name);
  if (!codec) throw new InputError(`${file}: its video is ${video.codec}, which Frameproof does not test`);
  return { file: absolute, container, codec };
}
