/** `annexb` is an H.264 or H.265 byte stream; `obu-annexb` is AV1's length-delimited form. */
export type KnownContainer =
  'annexb' | 'ivf' | 'obu' | 'obu-annexb' | 'mp4' | 'matroska' | 'mpegts' | 'mpegps' | 'mxf' | 'mpeg-video' | 'jpeg';

/** Any other goes by the name of libavformat's demuxer, such as `flv`. */
export type Container = KnownContainer | (string & {});

const BARE: readonly Container[] = ['annexb', 'obu', 'obu-annexb', 'mpeg-video', 'jpeg'];

/** A bare stream stores no times. libavformat makes some up, at 25 frames a second. */
export function isBare(container: Container): boolean {
  return BARE.includes(container);
}
