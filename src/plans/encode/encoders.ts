import { AV_CODEC_NAMES, CODEC_LABELS, type Codec } from '../../model/codec.ts';
import type { Api, Target } from '../../model/target.ts';
import { Unsupported } from '../unsupported.ts';
import * as av from './encoders-av.ts';
import * as gst from './encoders-gst.ts';
import { type Dialect, type EncodeSettings, type Options, peakKbpsOf, type RateControl } from './settings.ts';

export interface EncoderRow {
  framework: 'gstreamer' | 'ffmpeg';
  api: Api;
  codec: Codec;
  /** An element, or a libavcodec encoder. */
  name: string;
  dialect: Dialect;
  variant?: EncodeSettings['variant'];
}

type ShortRow = [codec: Codec, name: string, dialect: Dialect, variant?: EncoderRow['variant']];

function rows(framework: EncoderRow['framework'], api: Api, entries: readonly ShortRow[]): EncoderRow[] {
  return entries.map(([codec, name, dialect, variant]) => ({ framework, api, codec, name, dialect, variant }));
}

function each(codecs: readonly Codec[], entryOf: (codec: Codec) => [string, Dialect, ShortRow[3]?]): ShortRow[] {
  return codecs.map((codec) => [codec, ...entryOf(codec)]);
}

const H26X = ['h264', 'h265'] as const;
const VA_CODECS = [...H26X, 'av1', 'vp9', 'vp8', 'jpeg'] as const;

/** In order of preference. */
export const ENCODERS: readonly EncoderRow[] = [
  ...rows('gstreamer', 'software', [
    ['h264', 'x264enc', gst.x264enc],
    ['h265', 'x265enc', gst.x265enc],
    ['av1', 'av1enc', gst.av1enc],
    ['vp9', 'vp9enc', gst.vpxenc('vp9')],
    ['vp8', 'vp8enc', gst.vpxenc('vp8')],
    ['jpeg', 'jpegenc', gst.jpegenc],
    ['mpeg2', 'avenc_mpeg2video', gst.avencMpeg2],
  ]),
  ...rows('gstreamer', 'va', [
    ...each(VA_CODECS, (codec) => [`va${codec}enc`, gst.vaenc(codec)]),
    ...each(VA_CODECS, (codec) => [`va${codec}lpenc`, gst.vaenc(codec), 'lp']),
  ]),
  ...rows(
    'gstreamer',
    'vulkan',
    each(H26X, (codec) => [`vulkan${codec}enc`, gst.vulkanenc]),
  ),
  ...rows('gstreamer', 'nvcodec', [
    ...each([...H26X, 'av1', 'jpeg'], (codec) => [`nv${codec}enc`, gst.nvenc(codec)]),
    ...each(H26X, (codec) => [`nvcuda${codec}enc`, gst.nvenc(codec, true), 'cuda']),
  ]),
  ...rows('ffmpeg', 'software', [
    ['h264', 'libx264', av.libx264],
    ['h265', 'libx265', av.libx265],
    ['av1', 'libaom-av1', av.libvpx('av1')],
    ['vp9', 'libvpx-vp9', av.libvpx('vp9')],
    ['vp8', 'libvpx', av.libvpx('vp8')],
    ['jpeg', 'mjpeg', av.mjpeg],
    ['mpeg2', 'mpeg2video', av.mpeg2video],
  ]),
  ...rows('ffmpeg', 'va', [
    ...each(VA_CODECS, (codec) => [`${AV_CODEC_NAMES[codec]}_vaapi`, av.vaapi(codec)]),
    ['mpeg2', 'mpeg2_vaapi', av.vaapi('mpeg2')],
  ]),
  ...rows(
    'ffmpeg',
    'vulkan',
    each([...H26X, 'av1'], (codec) => [`${AV_CODEC_NAMES[codec]}_vulkan`, av.vulkan(codec)]),
  ),
  ...rows(
    'ffmpeg',
    'nvcodec',
    each([...H26X, 'av1'], (codec) => [`${AV_CODEC_NAMES[codec]}_nvenc`, av.nvenc(codec)]),
  ),
];

type Choice = Pick<EncodeSettings, 'codec' | 'variant'>;

function rowsFor({ framework, api }: Target, { codec, variant }: Choice): EncoderRow[] {
  return ENCODERS.filter(
    (row) =>
      row.framework === framework && row.api === api && row.codec === codec && (!variant || row.variant === variant),
  );
}

export function encoderOf(target: Target, choice: Choice): EncoderRow | undefined {
  const prefix = target.framework === 'ffmpeg' ? 'encoder:' : '';
  return rowsFor(target, choice).find(({ name }) => `${prefix}${name}` in target.offers);
}

export function requireEncoder(target: Target, choice: Choice): EncoderRow {
  const row = encoderOf(target, choice);
  if (row) return row;
  const names = rowsFor(target, choice).map(({ name }) => name);
  const framework = { gstreamer: 'GStreamer', ffmpeg: 'FFmpeg', command: 'an outside command' }[target.framework];
  const tried = names.length > 0 ? ` (${names.join(', ')})` : '';
  throw new Unsupported(`${framework} has no ${CODEC_LABELS[choice.codec]} encoder for this target${tried}`);
}

const DEFAULT_RATE: RateControl = { mode: 'cqp', qp: 24 };
/** Options that hold a list of others. */
const LISTS = /^(option-string|x26[45]-params)$/;

function merged(parts: readonly Options[]): Record<string, string> {
  const options: Record<string, string> = {};
  for (const [name, value] of parts.flatMap((part) => Object.entries(part)))
    options[name] = LISTS.test(name) && options[name] ? `${options[name]}:${value}` : String(value);
  return options;
}

function spoken(row: EncoderRow, setting: string, options: Options | undefined): Options {
  if (!options) throw new Unsupported(`${row.name} has no setting for ${setting}`);
  return options;
}

function rateOptions(row: EncoderRow, rate: RateControl): Options {
  const { cqp, cbr, vbr } = row.dialect;
  if (rate.mode === 'cqp') return spoken(row, 'a constant QP', cqp?.(rate.qp));
  if (rate.mode === 'cbr') return spoken(row, 'a constant bitrate', cbr?.(rate.kbps));
  return spoken(row, 'a variable bitrate with a peak', vbr?.(rate.kbps, peakKbpsOf(rate)));
}

/** The properties or options that say the settings. Throws `Unsupported` for one that the encoder lacks. */
export function optionsOf(row: EncoderRow, settings: EncodeSettings): Record<string, string> {
  const { dialect } = row;
  const { rate = dialect.defaultRate ?? DEFAULT_RATE, keyInterval, bFrames = 0, profile, level, effort } = settings;
  const hasInterval = keyInterval !== undefined && !(row.codec === 'jpeg' && keyInterval === 1);
  return merged([
    dialect.base ?? {},
    rateOptions(row, rate),
    hasInterval ? spoken(row, 'the keyframe interval', dialect.keyInterval?.(keyInterval)) : {},
    spoken(row, 'B frames', dialect.bFrames?.(bFrames) ?? (bFrames === 0 ? {} : undefined)),
    profile ? spoken(row, 'the profile', dialect.profile?.(profile)) : {},
    level ? spoken(row, 'the level', dialect.level?.(level)) : {},
    effort ? spoken(row, 'quality levels', dialect.effort?.[effort]) : {},
  ]);
}

export function newBitrateOptions(row: EncoderRow, kbps: number): Record<string, string> {
  return merged([spoken(row, 'a new bitrate while encoding', row.dialect.newBitrate?.(kbps))]);
}
