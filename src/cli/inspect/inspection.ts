import type { Container } from '../../model/container.ts';
import type { Finding } from '../../model/finding.ts';
import type { Shape, Size } from '../../model/picture.ts';
import type { Rational } from '../../model/time.ts';

export const CARRIER_LABELS = {
  tmcd: 'timecode track',
  mxf: 'MXF timecode track',
  tag: 'tag',
  'h264-sei': 'picture timing SEI',
  'h265-sei': 'time code SEI',
  gop: 'GOP headers',
  ltc: 'LTC',
  st2038: 'ST 2038',
  st436: 'ST 436',
} as const;
export type TimecodeSource = keyof typeof CARRIER_LABELS;

export interface InspectedTimecode {
  carrier: TimecodeSource;
  /** Of ancillary data, which may hold several timecodes: `ATC_LTC`, `ATC_VITC1` and so on. */
  payload?: string;
  /** Of the first frame and of the last. */
  start: string;
  end: string;
  /** `30000/1001`. */
  rate: string;
}

/** Times are seconds, as text with nine decimals. */
export interface InspectedFrame {
  pts: string | null;
  dts: string | null;
  duration: string | null;
  keyframe: boolean | null;
  pictureType: string | null;
  /** By the first of the file's carriers. */
  timecode: string | null;
  /** By the bitstream, where the container has a timecode too. */
  streamTimecode?: string | null;
  /** By the first timecode in the ancillary data, where the file has another carrier too. */
  ancillaryTimecode?: string | null;
}

/** What `inspect --json` prints. */
export interface Inspection {
  container: Container | 'wav' | 'raw-audio';
  /** Only of a file with several video tracks: which of them the rest is about, and all of them. */
  track?: number;
  videoTracks?: (Size & { codec: string; isDefault: boolean })[];
  /** One of `CODECS`, or for any other libavcodec's name. */
  codec: string | null;
  profile: string | null;
  level: string | null;
  /** Of the first frame. */
  width: number | null;
  height: number | null;
  format: string | null;
  shapes: Shape[];
  /** Of the video. */
  frameCount: number | null;
  /** `30000/1001`. */
  frameRate: string | null;
  interlaced: boolean;
  filmGrain: boolean;
  startTimecode: string | null;
  /** The container's, the bitstream's, and then those in ancillary data. */
  timecodes: InspectedTimecode[];
  /** A bare stream has no times: its frames' are counted from its frame rate. */
  areTimesCounted: boolean;
  breaks: Finding[];
  /** In display order; for LTC, one for each word. */
  frames: InspectedFrame[];
}

export const WITHOUT_VIDEO: Omit<Inspection, 'container'> = {
  codec: null,
  profile: null,
  level: null,
  width: null,
  height: null,
  format: null,
  shapes: [],
  frameCount: null,
  frameRate: null,
  interlaced: false,
  filmGrain: false,
  startTimecode: null,
  timecodes: [],
  areTimesCounted: false,
  breaks: [],
  frames: [],
};

export function rateText({ num, den }: Rational): string {
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  return `${num / divisor(num, den)}/${den / divisor(num, den)}`;
}
