import { AV_CODEC_NAMES, CODEC_LABELS, CODECS, type Codec } from '../../model/codec.ts';
import type { Api, Target } from '../../model/target.ts';

export interface DecoderRow {
  framework: 'gstreamer' | 'ffmpeg';
  api: Api;
  codec: Codec;
  /** An element, or a libavcodec decoder. */
  name: string;
  /** Element properties, or decoder options. */
  settings?: Record<string, string>;
  /** The element that brings its frames to system memory. */
  download?: string;
  /** Whose code does the decoding, for software: a decoder is never judged by its own library. */
  library?: string;
}

function gstSoftware(codec: Codec, name: string, library: string, settings?: Record<string, string>): DecoderRow {
  return { framework: 'gstreamer', api: 'software', codec, name, library, settings };
}

/** One thread, since threaded decoders have been seen to vary from run to run. */
function gstLibav(codec: Codec): DecoderRow {
  const name = `avdec_${codec === 'h265' ? codec : AV_CODEC_NAMES[codec]}`;
  return gstSoftware(codec, name, 'libavcodec', codec === 'jpeg' ? undefined : { 'max-threads': '1' });
}

function gstHardware(
  api: Api,
  codecs: readonly Codec[],
  nameOf: (codec: Codec) => string,
  download?: string,
): DecoderRow[] {
  return codecs.map((codec) => ({ framework: 'gstreamer', api, codec, name: nameOf(codec), download }));
}

function avRow(api: Api, codec: Codec, name = AV_CODEC_NAMES[codec], library = 'libavcodec'): DecoderRow {
  const isH26x = codec === 'h264' || codec === 'h265';
  const settings = {
    // Frame threads submit pictures to a Vulkan queue out of order.
    threads: '1',
    // Otherwise a left crop is rounded down.
    flags: '+unaligned',
    // Otherwise libavcodec guesses how far frames are reordered, and drops those that prove it wrong.
    ...(codec === 'h264' && { strict: '1' }),
    // Grain from an SEI is no part of conformance; AV1's is.
    ...(isH26x && { export_side_data: 'film_grain' }),
    // VA-API has no mapping for plain Baseline.
    ...(api === 'va' && codec === 'h264' && { hwaccel_flags: '+allow_profile_mismatch' }),
  };
  return { framework: 'ffmpeg', api, codec, name, settings, library: api === 'software' ? library : undefined };
}

/** In order of preference. */
export const DECODERS: readonly DecoderRow[] = [
  gstSoftware('vp8', 'vp8dec', 'libvpx', { threads: '1' }),
  gstSoftware('vp9', 'vp9dec', 'libvpx', { threads: '1' }),
  gstSoftware('av1', 'av1dec', 'libaom'),
  gstSoftware('av1', 'dav1ddec', 'dav1d'),
  gstSoftware('mpeg2', 'mpeg2dec', 'libmpeg2'),
  // jpegdec is left out because it resamples chroma.
  ...CODECS.filter((codec) => codec !== 'av1').map(gstLibav),
  ...gstHardware('va', CODECS, (codec) => `va${codec}dec`),
  ...gstHardware('vulkan', ['h264', 'h265', 'vp9', 'av1'], (codec) => `vulkan${codec}dec`, 'vulkandownload'),
  ...gstHardware('nvcodec', CODECS, (codec) => (codec === 'mpeg2' ? 'nvmpeg2videodec' : `nv${codec}dec`)),
  avRow('software', 'av1', 'libdav1d', 'dav1d'),
  avRow('software', 'av1', 'libaom-av1', 'libaom'),
  ...CODECS.filter((codec) => codec !== 'av1').map((codec) => avRow('software', codec)),
  ...(['va', 'vulkan', 'nvcodec'] as const).flatMap((api) => CODECS.map((codec) => avRow(api, codec))),
];

function rowsFor({ framework, api }: Target, codec: Codec): DecoderRow[] {
  return DECODERS.filter((row) => row.framework === framework && row.api === api && row.codec === codec);
}

export function decoderOf(target: Target, codec: Codec): DecoderRow | undefined {
  const prefix = target.framework === 'ffmpeg' ? 'decoder:' : '';
  return rowsFor(target, codec).find(({ name }) => `${prefix}${name}` in target.offers);
}

export function whyNoDecoder(target: Target, codec: Codec): string {
  const names = rowsFor(target, codec).map(({ name }) => name);
  const framework = target.framework === 'ffmpeg' ? 'FFmpeg' : 'GStreamer';
  const tried = names.length > 0 ? ` (${names.join(', ')})` : '';
  return `${framework} has no ${CODEC_LABELS[codec]} decoder for this target${tried}`;
}
