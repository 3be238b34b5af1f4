export const CODECS = ['h264', 'h265', 'vp8', 'vp9', 'av1', 'mpeg2', 'jpeg'] as const;
export type Codec = (typeof CODECS)[number];

export const CODEC_LABELS: Readonly<Record<Codec, string>> = {
  h264: 'H.264',
  h265: 'H.265',
  vp8: 'VP8',
  vp9: 'VP9',
  av1: 'AV1',
  mpeg2: 'MPEG-2',
  jpeg: 'JPEG',
};

/** libavcodec's name for each codec, which is also the name of its own decoder. */
export const AV_CODEC_NAMES: Readonly<Record<Codec, string>> = {
  h264: 'h264',
  h265: 'hevc',
  vp8: 'vp8',
  vp9: 'vp9',
  av1: 'av1',
  mpeg2: 'mpeg2video',
  jpeg: 'mjpeg',
};
