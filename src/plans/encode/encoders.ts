import { CODECS, type Codec, rowsOfAllCodecs } from '../../model/codec.ts';
import { FRAMEWORKS, type LinkedFramework } from '../../model/framework.ts';
import type { Api, Target } from '../../model/target.ts';
import { hasComponent } from '../../model/target.ts';
import { encoderCapabilities } from '../../targets/support/encoding.ts';
import { Unsupported } from '../unsupported.ts';
import { dialectOnDriver } from './driver-dialect.ts';
import * as av from './encoders-av.ts';
import * as gst from './encoders-gst.ts';
import type { Dialect, EncodeSettings } from './settings.ts';

export interface EncoderRow {
  framework: LinkedFramework;
  api: Api;
  codec: Codec;
  /** An element, or a libavcodec encoder. */
  name: string;
  dialect: Dialect;
  variant?: EncodeSettings['variant'];
}

type Encoder = Omit<EncoderRow, 'codec'>;

function gstreamer(api: Api, name: string, dialect: Dialect, variant?: Encoder['variant']): Encoder {
  return { framework: 'gstreamer', api, name, dialect, variant };
}

function ffmpeg(api: Api, name: string, dialect: Dialect, variant?: Encoder['variant']): Encoder {
  return { framework: 'ffmpeg', api, name, dialect, variant };
}

function va(codec: Codec): Encoder[] {
  return [
    gstreamer('va', `va${codec}enc`, gst.vaenc(codec)),
    gstreamer('va', `va${codec}lpenc`, gst.vaenc(codec), 'lp'),
    ffmpeg('va', `${CODECS[codec].avName}_vaapi`, av.vaapi(codec)),
    ffmpeg('va', `${CODECS[codec].avName}_vaapi`, { ...av.vaapi(codec), base: { low_power: 1 } }, 'lp'),
  ];
}

/** Each codec's, in order of preference. Where `nvcuda*enc` exists, `nv*enc` asks for presets that new drivers reject. */
export const ENCODERS: readonly EncoderRow[] = rowsOfAllCodecs({
  h264: [
    gstreamer('software', 'x264enc', gst.x264enc),
    ffmpeg('software', 'libx264', av.libx264),
    ...va('h264'),
    gstreamer('vulkan', 'vulkanh264enc', gst.vulkanh264enc),
    ffmpeg('vulkan', 'h264_vulkan', av.vulkan('h264')),
    gstreamer('nvcodec', 'nvcudah264enc', gst.nvenc('h264', true), 'cuda'),
    gstreamer('nvcodec', 'nvh264enc', gst.nvenc('h264')),
    ffmpeg('nvcodec', 'h264_nvenc', av.nvenc('h264')),
  ],
  h265: [
    gstreamer('software', 'x265enc', gst.x265enc),
    ffmpeg('software', 'libx265', av.libx265),
    ...va('h265'),
    gstreamer('vulkan', 'vulkanh265enc', gst.vulkanenc),
    ffmpeg('vulkan', 'hevc_vulkan', av.vulkan('h265')),
    gstreamer('nvcodec', 'nvcudah265enc', gst.nvenc('h265', true), 'cuda'),
    gstreamer('nvcodec', 'nvh265enc', gst.nvenc('h265')),
    ffmpeg('nvcodec', 'hevc_nvenc', av.nvenc('h265')),
  ],
  av1: [
    gstreamer('software', 'av1enc', gst.av1enc),
    ffmpeg('software', 'libaom-av1', av.libvpx('av1')),
    ...va('av1'),
    ffmpeg('vulkan', 'av1_vulkan', av.vulkan('av1')),
    gstreamer('nvcodec', 'nvav1enc', gst.nvenc('av1')),
    ffmpeg('nvcodec', 'av1_nvenc', av.nvenc('av1')),
  ],
  vp9: [
    gstreamer('software', 'vp9enc', gst.vpxenc('vp9')),
    ffmpeg('software', 'libvpx-vp9', av.libvpx('vp9')),
    ...va('vp9'),
  ],
  vp8: [
    gstreamer('software', 'vp8enc', gst.vpxenc('vp8')),
    ffmpeg('software', 'libvpx', av.libvpx('vp8')),
    ...va('vp8'),
  ],
  jpeg: [
    gstreamer('software', 'jpegenc', gst.jpegenc),
    ffmpeg('software', 'mjpeg', av.mjpeg),
    ...va('jpeg'),
    gstreamer('nvcodec', 'nvjpegenc', gst.nvenc('jpeg')),
  ],
  mpeg2: [
    gstreamer('software', 'avenc_mpeg2video', gst.avencMpeg2),
    ffmpeg('software', 'mpeg2video', av.mpeg2video),
    ffmpeg('va', 'mpeg2_vaapi', av.vaapi('mpeg2')),
  ],
  h266: [],
});

type Choice = Pick<EncodeSettings, 'codec' | 'variant'>;

function rowsFor({ framework, api }: Target, { codec, variant }: Choice): EncoderRow[] {
  return ENCODERS.filter(
    (row) =>
      row.framework === framework && row.api === api && row.codec === codec && (!variant || row.variant === variant),
  );
}

export function encoderOf(target: Target, choice: Choice): EncoderRow | undefined {
  return rowsFor(target, choice).find(({ name }) => hasComponent(target, 'encoder', name));
}

/** Whether a variant is a second encoder on the target, and not absent or its only one. */
export function hasSecondEncoder(target: Target, choice: Choice): boolean {
  const row = encoderOf(target, choice);
  // Its cases keep their ids, though it is the first choice too.
  if (row?.variant === 'cuda') return true;
  if (!row || row === encoderOf(target, { codec: choice.codec })) return false;
  // GStreamer has an element for each entry point that the driver has. FFmpeg has one encoder, with an option.
  if (row.framework === 'gstreamer') return true;
  const { codec } = row;
  const hasNormal = encoderCapabilities(target, { codec }).some(({ lowPower }) => !lowPower);
  return hasNormal && encoderCapabilities(target, { codec, lowPower: true }).length > 0;
}

/** With a dialect that suits the target's driver. */
export function requireEncoder(target: Target, choice: Choice): EncoderRow {
  const row = encoderOf(target, choice);
  if (row) return { ...row, dialect: dialectOnDriver(target, row) };
  const names = rowsFor(target, choice).map(({ name }) => name);
  const framework = FRAMEWORKS[target.framework].label;
  const tried = names.length > 0 ? ` (${names.join(', ')})` : '';
  throw new Unsupported(`${framework} has no ${CODECS[choice.codec].label} encoder for this target${tried}`);
}
