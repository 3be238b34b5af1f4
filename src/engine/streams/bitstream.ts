import path from 'node:path';
import { type Recognised, readHead, recognise } from '../../media/container.ts';
import { CODECS, type Codec, codecWith } from '../../model/codec.ts';
import type { Container, KnownContainer } from '../../model/container.ts';
import type { Bitstream } from '../../model/stream.ts';
import { InputError } from '../../system/errors.ts';
import type { Engine } from '../engine.ts';
import type { AvStreamInfo } from '../host/av/addon.ts';

const DEMUXERS: Readonly<Record<string, string>> = {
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
} satisfies Record<Exclude<KnownContainer, 'annexb'>, string>;

/** The demuxers of bare streams. */
const BARE: Readonly<Record<string, Recognised>> = {
  h264: { container: 'annexb', codec: 'h264' },
  hevc: { container: 'annexb', codec: 'h265' },
  vvc: { container: 'annexb', codec: 'h266' },
  mpegvideo: { container: 'mpeg-video', codec: 'mpeg2' },
  mjpeg: { container: 'jpeg', codec: 'jpeg' },
  obu: { container: 'obu', codec: 'av1' },
  av1: { container: 'obu-annexb', codec: 'av1' },
};

/** These name other files or addresses, and hold no video themselves. */
const PLAYLISTS = ['hls', 'dash', 'concat', 'imf', 'sdp', 'vobsub', 'avisynth', 'vapoursynth'];
const PLAYLIST_START = /^\W*(#EXTM3U|ffconcat |(<\?xml[^>]*>\s*)?<MPD)/;

/** libavformat's name for it. */
export function demuxerOf({ container, codec }: { container: Container; codec?: Codec }): string {
  return container === 'annexb' ? CODECS[codec ?? 'h264'].avName : (DEMUXERS[container] ?? container);
}

/** What libavformat needs to open it. */
export function demuxingOf(bitstream: Bitstream): { file: string; demuxer: string; track?: number } {
  return { file: bitstream.file, demuxer: demuxerOf(bitstream), track: bitstream.track };
}

function notVideo(file: string): InputError {
  return new InputError(`${file}: not a bitstream or container that Frameproof knows; it is no video, or is damaged`);
}

/** For a file whose codec a published suite states. */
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

/** By its first bytes, else as libavformat sees it. Undefined if neither knows it. Throws for a playlist. */
export async function recogniseFile(engine: Engine, file: string): Promise<Recognised | undefined> {
  const head = readHead(file);
  const found = recognise(head);
  if (found) return found;
  const [demuxer] = (await engine.call('avProbeFormat', path.resolve(file)))?.split(',') ?? [];
  if (PLAYLISTS.includes(demuxer ?? '') || PLAYLIST_START.test(head.toString('latin1', 0, 256)))
    throw new InputError(`${file}: a playlist, which names other files; Frameproof takes only a single file of video`);
  if (demuxer === undefined) return undefined;
  return BARE[demuxer] ?? { container: Object.keys(DEMUXERS).find((one) => DEMUXERS[one] === demuxer) ?? demuxer };
}

/** The file's video tracks, in its own order. */
export async function videoTracksOf(engine: Engine, file: string, found: Recognised): Promise<AvStreamInfo[]> {
  const { streams } = await engine.call('avDescribeFile', { file: path.resolve(file), demuxer: demuxerOf(found) });
  return streams.filter(({ isVideo }) => isVideo);
}

/** The one that is asked for. Else, of those in a codec of ours, the one that the file marks as its default, or the first. */
export function chooseTrack(file: string, tracks: readonly AvStreamInfo[], asked?: number): number {
  if (asked !== undefined && asked >= tracks.length)
    throw new InputError(`${file}: has no video track ${asked}; it has ${tracks.length}, numbered from 0`);
  const ours = tracks.filter(({ codec }) => codecWith('avName', codec));
  const best = ours.find(({ isDefault }) => isDefault) ?? ours[0];
  return asked ?? (best ? tracks.indexOf(best) : 0);
}

export async function identifyBitstream(engine: Engine, file: string, askedTrack?: number): Promise<Bitstream> {
  const found = await recogniseFile(engine, file);
  if (!found) throw notVideo(file);
  const absolute = path.resolve(file);
  const { container } = found;
  if (found.codec && !askedTrack) return { file: absolute, container, codec: found.codec };
  const tracks = await videoTracksOf(engine, file, found);
  const track = chooseTrack(file, tracks, askedTrack);
  const video = tracks[track];
  if (!video) throw new InputError(`${file}: has no video`);
  const codec = codecWith('avName', video.codec);
  if (video.codec === 'none')
    throw new InputError(`${file}: this FFmpeg does not know its video's codec; if that is H.266, 7.1 and later do`);
  if (!codec) throw new InputError(`${file}: its video is ${video.codec}, which Frameproof does not test`);
  return { file: absolute, container, codec, ...(tracks.length > 1 && { track }) };
}
