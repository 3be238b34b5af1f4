import { CODECS, type Codec, rowsOfAllCodecs } from '../../model/codec.ts';
import { GPU_APIS, type GpuApi } from '../../model/device.ts';
import { FRAMEWORKS, type LinkedFramework } from '../../model/framework.ts';
import type { PixelFormat } from '../../model/picture.ts';
import type { Api, Target } from '../../model/target.ts';
import { hasComponent } from '../../model/target.ts';

export interface DecoderRow {
  framework: LinkedFramework;
  api: Api;
  codec: Codec;
  /** An element, or a libavcodec decoder. */
  name: string;
  /** Element properties, or decoder options. */
  settings?: Record<string, string>;
  /** In their place, for a stream that `lacksIdr`. */
  settingsWithoutIdr?: Record<string, string>;
  /** The element that brings its frames to system memory. */
  download?: string;
  /** Whose code does the decoding, for software: a decoder is never judged by its own library. */
  library?: string;
  /** For one that decodes only a part of its standard, and may answer wrongly beyond it. */
  range?: { formats: PixelFormat[]; lacks: ('interlace' | 'B-frames')[] };
}

type Decoder = Omit<DecoderRow, 'codec'>;

function gstSoftware(name: string, library: string, settings?: Record<string, string>): Decoder {
  return { framework: 'gstreamer', api: 'software', name, library, settings };
}

/** One thread, since threaded decoders have been seen to vary from run to run. */
function gstLibav(name: string): Decoder {
  return gstSoftware(name, 'libavcodec', { 'max-threads': '1' });
}

function gstHardware(names: Partial<Record<GpuApi, string>>): Decoder[] {
  return GPU_APIS.flatMap((api): Decoder[] => {
    const name = names[api];
    const download = api === 'vulkan' ? 'vulkandownload' : undefined;
    return name ? [{ framework: 'gstreamer', api, name, download }] : [];
  });
}

function avRow(api: Api, codec: Codec, name = CODECS[codec].avName, library = 'libavcodec'): Decoder {
  const settings = {
    // Frame threads submit pictures to a Vulkan queue out of order.
    threads: '1',
    // Otherwise a left crop is rounded down.
    flags: '+unaligned',
    // Otherwise libavcodec guesses how far frames are reordered, and drops those that prove it wrong.
    ...(codec === 'h264' && { strict: '1' }),
    // Grain that is exported is not applied.
    ...(CODECS[codec].filmGrain === 'optional' && { export_side_data: 'film_grain' }),
    // VA-API has no mapping for plain Baseline.
    ...(api === 'va' && codec === 'h264' && { hwaccel_flags: '+allow_profile_mismatch' }),
  };
  return { framework: 'ffmpeg', api, name, settings, library: api === 'software' ? library : undefined };
}

/** libavcodec's own decoder, in software and on every API. */
function libavcodec(codec: Codec): Decoder[] {
  return [avRow('software', codec), ...GPU_APIS.map((api) => avRow(api, codec))];
}

/** Each codec's, in order of preference. */
export const DECODERS: readonly DecoderRow[] = rowsOfAllCodecs({
  h264: [
    // On one thread, gst-libav loses the picture that follows a jump in frame_num. 1.26 does so on any number.
    { ...gstLibav('avdec_h264'), settingsWithoutIdr: { 'max-threads': '2', 'thread-type': 'frame' } },
    ...gstHardware({ va: 'vah264dec', vulkan: 'vulkanh264dec', nvcodec: 'nvh264dec' }),
    ...libavcodec('h264'),
  ],
  h265: [
    gstLibav('avdec_h265'),
    ...gstHardware({ va: 'vah265dec', vulkan: 'vulkanh265dec', nvcodec: 'nvh265dec' }),
    ...libavcodec('h265'),
  ],
  // avdec_h266 has no property for its threads.
  h266: [gstSoftware('avdec_h266', 'libavcodec'), ...gstHardware({ va: 'vah266dec' }), ...libavcodec('h266')],
  vp8: [
    gstSoftware('vp8dec', 'libvpx', { threads: '1' }),
    gstLibav('avdec_vp8'),
    ...gstHardware({ va: 'vavp8dec', nvcodec: 'nvvp8dec' }),
    ...libavcodec('vp8'),
  ],
  vp9: [
    gstSoftware('vp9dec', 'libvpx', { threads: '1' }),
    gstLibav('avdec_vp9'),
    ...gstHardware({ va: 'vavp9dec', vulkan: 'vulkanvp9dec', nvcodec: 'nvvp9dec' }),
    ...libavcodec('vp9'),
  ],
  av1: [
    gstSoftware('av1dec', 'libaom'),
    gstSoftware('dav1ddec', 'dav1d'),
    ...gstHardware({ va: 'vaav1dec', vulkan: 'vulkanav1dec', nvcodec: 'nvav1dec' }),
    // libavcodec's own AV1 decoder needs a GPU.
    avRow('software', 'av1', 'libdav1d', 'dav1d'),
    avRow('software', 'av1', 'libaom-av1', 'libaom'),
    ...GPU_APIS.map((api) => avRow(api, 'av1')),
  ],
  mpeg2: [
    gstSoftware('mpeg2dec', 'libmpeg2'),
    gstLibav('avdec_mpeg2video'),
    ...gstHardware({ va: 'vampeg2dec', nvcodec: 'nvmpeg2videodec' }),
    ...libavcodec('mpeg2'),
  ],
  jpeg: [
    // jpegdec is left out because it resamples chroma.
    gstSoftware('avdec_mjpeg', 'libavcodec'),
    ...gstHardware({ va: 'vajpegdec', nvcodec: 'nvjpegdec' }),
    ...libavcodec('jpeg'),
  ],
});

/** GStreamer elements that are too limited to be targets, and share no code with libavcodec, which both frameworks use. */
export const SECOND_OPINIONS: readonly DecoderRow[] = [
  {
    codec: 'h264',
    ...gstSoftware('openh264dec', 'OpenH264'),
    range: { formats: ['yuv420p'], lacks: ['interlace', 'B-frames'] },
  },
  { codec: 'h265', ...gstSoftware('libde265dec', 'libde265'), range: { formats: ['yuv420p'], lacks: [] } },
];

/** For a codec that is younger than some supported releases: by framework and API, the first with its decoder. */
const FIRST_RELEASES: Readonly<Partial<Record<Codec, Record<string, string>>>> = {
  h266: { 'ffmpeg software': '7.1', 'ffmpeg va': '8.0', 'gstreamer software': '1.26', 'gstreamer va': '1.26' },
};

function rowsFor({ framework, api }: Target, codec: Codec): DecoderRow[] {
  return DECODERS.filter((row) => row.framework === framework && row.api === api && row.codec === codec);
}

export function decoderOf(target: Target, codec: Codec): DecoderRow | undefined {
  // FFmpeg 7.0 lists an experimental H.266 decoder, and refuses to open it.
  if (codec === 'h266' && target.framework === 'ffmpeg' && /^n?7\.0\b/.test(target.versions.ffmpeg ?? ''))
    return undefined;
  return rowsFor(target, codec).find(({ name }) => hasComponent(target, 'decoder', name));
}

export function whyNoDecoder(target: Target, codec: Codec): string {
  const names = rowsFor(target, codec).map(({ name }) => name);
  const framework = FRAMEWORKS[target.framework].label;
  const tried = names.length > 0 ? ` (${names.join(', ')})` : '';
  const first = FIRST_RELEASES[codec]?.[`${target.framework} ${target.api}`];
  const since = first ? `; ${framework} ${first} is the first that can have one` : '';
  return `${framework} has no ${CODECS[codec].label} decoder for this target${tried}${since}`;
}
