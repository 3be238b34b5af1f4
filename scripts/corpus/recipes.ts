import type { Codec } from '../../src/model/codec.ts';
import type { Container } from '../../src/model/container.ts';
import type { PixelFormat, Size } from '../../src/model/picture.ts';
import { withAv1Hdr, withWideSamples } from './patches.ts';
import { h264LongTerm, h265LongTerm, type Rewrite } from './rewrite.ts';
import { H265_LISTS, matrixOf, X264_LISTS } from './scaling-lists.ts';

export interface Margins {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

export interface Recipe {
  name: string;
  codec: Codec;
  description: string;
  container: Container;
  format: PixelFormat;
  /** Visible. Each size after the first starts a new sequence in the same stream. */
  sizes: Size[];
  /** Of each size. */
  frames: number;
  /** The program that codes it. */
  encoder: 'ffmpeg' | 'aomenc' | 'cjpeg' | 'kvazaar' | 'vpxenc' | 'vvencFFapp' | 'x265';
  options: string[];
  /** By name: the text of files that the options refer to. */
  files?: Record<string, string>;
  /** Where the encoder chooses the sizes: how many frames come out at each. */
  scaledTo?: (Size & { frames: number })[];
  /** Coded around the visible picture, and cropped by the stream's headers. */
  margins?: Margins;
  /** A bitstream filter that the clip then goes through, to set what its encoder has no option for. */
  filter?: string;
  /** Header fields that are changed afterwards. */
  rewrite?: Rewrite;
  /** The last change to the file, where no tool makes it. */
  patch?(file: Buffer): Buffer;
  /** OpenH264 decodes progressive 8-bit 4:2:0 only, and B-frames wrongly. The second opinion is then the encoder's. */
  beyondOpenH264?: boolean;
}

type Row = readonly [name: string, description: string, changes?: Partial<Recipe>];

function size(width: number, height: number): Size {
  return { width, height };
}

function options(words: string): Pick<Recipe, 'options'> {
  return { options: words.split(' ') };
}

/** Closed groups, because libde265 1.0.11 loses the references of an open group's leading pictures. */
export const X265_PARAMS = 'open-gop=0:bframes=3:b-adapt=0:pools=none:frame-threads=1:info=0:log-level=error';

function x265(params: string, more = ''): Pick<Recipe, 'options'> {
  return options(`-x265-params ${X265_PARAMS}:${params} ${more}`.trim());
}

const USUAL = size(320, 180);

const ONE_FRAME: Row = ['1-frame', 'A single key frame', { frames: 1 }];
const TWO_FRAMES: Row = ['2-frames', 'Two frames, which only draining brings out of a deep decoder', { frames: 2 }];
const THREE_FRAMES: Row = ['3-frames', 'Three frames', { frames: 3 }];
const FULL_HD: Row = ['1080p', '1920x1080, no multiple of the block size', { sizes: [size(1920, 1080)], frames: 4 }];
const ULTRA_HD: Row = ['4k', '3840x2160', { sizes: [size(3840, 2160)], frames: 2 }];
const ODD: Row = ['odd-size', 'An odd width and height', { sizes: [size(321, 181)] }];
const ODD_CHROMA: Row = ['odd-chroma', 'Chroma planes of odd width and height', { sizes: [size(322, 182)] }];
const RESIZE: Row = [
  'resize',
  'Grows and then shrinks, at key frames',
  { sizes: [USUAL, size(480, 272), size(256, 144)], frames: 4 },
];
const CROP_LEFT_TOP: Row = [
  'crop-left-top',
  'Cropped by 16 on the left and 12 at the top',
  { margins: { left: 16, top: 12, right: 0, bottom: 0 } },
];
const CROP_ALL: Row = [
  'crop-all-sides',
  'Cropped by a different amount on each side',
  { margins: { left: 6, top: 8, right: 10, bottom: 4 } },
];
const MP4: Row = ['mp4', 'In MP4', { container: 'mp4' }];
const MATROSKA: Row = ['matroska', 'In Matroska', { container: 'matroska' }];
const MPEG_TS: Row = ['mpegts', 'In an MPEG transport stream', { container: 'mpegts' }];

const TEN_BIT: Row = ['10bit', '10-bit 4:2:0', { format: 'yuv420p10le' }];
const TWELVE_BIT: Row = ['12bit', '12-bit 4:2:0', { format: 'yuv420p12le' }];
const MONOCHROME: Row = ['400', '8-bit 4:0:0', { format: 'gray' }];
const YUV422: Row = ['422', '8-bit 4:2:2', { format: 'yuv422p' }];
const YUV422_10: Row = ['422-10bit', '10-bit 4:2:2', { format: 'yuv422p10le' }];
const YUV444: Row = ['444', '8-bit 4:4:4', { format: 'yuv444p' }];
const YUV444_10: Row = ['444-10bit', '10-bit 4:4:4', { format: 'yuv444p10le' }];

const DESCRIBED = 'States an aspect ratio and colours that are not the defaults';
const HDR10 = 'States BT.2020, PQ, a mastering display and light levels';
const BOTTOM_FIRST: Row = [
  'bottom-first',
  'Bottom field first',
  { sizes: [size(352, 288)], frames: 4, ...options('-flags +ildct+ilme -top 0') },
];

const VUI =
  'sample_aspect_ratio=40/33:video_full_range_flag=1:matrix_coefficients=1:colour_primaries=5:transfer_characteristics=4:chroma_sample_loc_type=1';
const HDR_VUI = 'matrix_coefficients=9:colour_primaries=9:transfer_characteristics=16:chroma_sample_loc_type=2';
const DISPLAY = 'G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)';
const AV1_VUI =
  'color_range=pc:matrix_coefficients=1:color_primaries=5:transfer_characteristics=4:chroma_sample_position=colocated';
const AV1_HDR_VUI =
  'matrix_coefficients=9:color_primaries=9:transfer_characteristics=16:chroma_sample_position=colocated';

const LONG_TERM = 'The first picture is kept as a long-term reference';
const WEIGHTED = 'A fade, with weighted prediction in P- and B-frames';
const FADE = '-vf fade=out:0:12';
const SCALING_LISTS = 'Scaling lists of its own, none of them symmetrical';
/** A tile of H.265 or VP9 is at least 256 wide. */
const TILED = { sizes: [size(640, 200)], frames: 4 };

const CLOSED_GROUPS = '--GOPSize 16 --IntraPeriod 16 --DecodingRefreshType idr_no_radl';

function recipesOf(codec: Codec, usual: Partial<Recipe> & { container: Container }, rows: Row[]): Recipe[] {
  const base = {
    codec,
    encoder: 'ffmpeg' as const,
    format: 'yuv420p',
    sizes: [USUAL],
    frames: 8,
    options: [],
    ...usual,
  };
  return rows.map(([name, description, changes]) => ({ ...base, name: `${codec}-${name}`, description, ...changes }));
}

export const RECIPES: readonly Recipe[] = [
  ...recipesOf('h264', { container: 'annexb', ...options('-profile:v baseline') }, [
    ['baseline', 'Constrained Baseline, in four slices', { frames: 20, ...options('-profile:v baseline -slices 4') }],
    ...[ONE_FRAME, CROP_LEFT_TOP, CROP_ALL],
    [
      'many-slices',
      '35 slices a picture, which start anywhere in a row',
      { frames: 4, ...options('-profile:v baseline -x264opts slice-max-mbs=7') },
    ],
    ['long-term', LONG_TERM, { ...options('-profile:v baseline -refs 2'), rewrite: h264LongTerm }],
    ['described', DESCRIBED, { frames: 4, filter: `h264_metadata=${VUI}` }],
    [
      'hdr10',
      HDR10,
      {
        frames: 4,
        ...options(`-profile:v baseline -x264-params mastering-display=${DISPLAY}:cll=900,350`),
        filter: `h264_metadata=${HDR_VUI}`,
      },
    ],
  ]),
  ...recipesOf('h264', { container: 'annexb', beyondOpenH264: true }, [
    ['b-frames', 'A pyramid of B-frames, over two groups of pictures', { frames: 30 }],
    ['main', 'Main profile', options('-profile:v main')],
    ['interlaced', 'MBAFF, top field first', { sizes: [size(352, 288)], ...options('-flags +ildct+ilme -top 1') }],
    ...[BOTTOM_FIRST, TWO_FRAMES, THREE_FRAMES, FULL_HD, ODD_CHROMA, RESIZE],
    ...[TEN_BIT, MONOCHROME, YUV422_10, YUV444, MP4, MATROSKA, MPEG_TS, ULTRA_HD],
    ['16-references', 'Sixteen reference frames', { frames: 20, ...options('-refs 16 -bf 0 -g 30 -weightp 0') }],
    ['weighted', WEIGHTED, options(`-weightp 2 -weightb 1 ${FADE}`)],
    ['scaling-lists', SCALING_LISTS, { frames: 4, ...options(`-x264opts ${X264_LISTS}`) }],
  ]),
  ...recipesOf('h265', { container: 'annexb' }, [
    ['b-frames', 'A pyramid of B-frames, over two groups of pictures', { frames: 30 }],
    ['p-frames', 'No reordering', { frames: 12, ...x265('bframes=0') }],
    ['described', DESCRIBED, { frames: 4, filter: `hevc_metadata=${VUI}` }],
    [
      'hdr10',
      HDR10,
      {
        frames: 4,
        format: 'yuv420p10le',
        ...x265(`master-display=${DISPLAY}:max-cll=900,350`),
        filter: `hevc_metadata=${HDR_VUI}`,
      },
    ],
    ...[ONE_FRAME, TWO_FRAMES, THREE_FRAMES, FULL_HD, ODD_CHROMA, RESIZE, CROP_LEFT_TOP, CROP_ALL],
    ...[TEN_BIT, TWELVE_BIT, MONOCHROME, YUV422_10, YUV444, MP4, MATROSKA, MPEG_TS, ULTRA_HD],
    [
      'tiles',
      'Two columns and two rows of tiles, of unequal sizes',
      { ...TILED, encoder: 'kvazaar', ...options('--tiles-width-split 256 --tiles-height-split 64') },
    ],
    ['wavefronts', 'Wavefronts, in one slice', { frames: 4, ...x265('wpp=1:pools=1:ctu=32') }],
    [
      'many-slices',
      'Twelve slices a picture',
      { sizes: [size(320, 384)], frames: 4, ...x265('wpp=1:pools=1:ctu=32:slices=12') },
    ],
    [
      'dependent-slices',
      'Wavefronts, each row in a dependent slice segment',
      { frames: 4, encoder: 'kvazaar', ...options('--wpp --slices wpp') },
    ],
    [
      '8-references',
      'Eight references a picture, the most that a profile allows',
      { frames: 12, encoder: 'kvazaar', ...options('--no-wpp --gop 0 --ref 8') },
    ],
    ['long-term', LONG_TERM, { ...x265('bframes=0:ref=2:weightp=0'), rewrite: h265LongTerm }],
    ['weighted', WEIGHTED, x265('weightp=1:weightb=1', FADE)],
    [
      'scaling-lists',
      SCALING_LISTS,
      {
        frames: 4,
        // libde265 gets the inter list of 32x32 wrong, and only the program writes its own reconstruction.
        encoder: 'x265',
        ...options('--scaling-list lists.txt'),
        files: { 'lists.txt': H265_LISTS },
      },
    ],
  ]),
  ...recipesOf('h266', { container: 'annexb', encoder: 'vvencFFapp', format: 'yuv420p10le' }, [
    ['b-frames', 'A pyramid of B-frames, over two groups of pictures', { frames: 24, ...options(CLOSED_GROUPS) }],
    ['8bit', '8-bit 4:2:0', { frames: 4, format: 'yuv420p' }],
    ['tiles', 'Two columns and two rows of tiles', { ...TILED, ...options('--Tiles 2x2 --Level 3.0') }],
    ['wavefronts', 'Wavefronts, in one slice', { frames: 4, ...options('--WaveFrontSynchro 1') }],
    ...[ONE_FRAME, RESIZE],
  ]),
  ...recipesOf('vp8', { container: 'ivf' }, [
    ['inter', 'Two groups of pictures', { frames: 30 }],
    ...[ONE_FRAME, FULL_HD, ODD, RESIZE, MATROSKA],
  ]),
  ...recipesOf('vp9', { container: 'ivf' }, [
    ['inter', 'Two groups of pictures', { frames: 30 }],
    [
      'described',
      'States full range and BT.709',
      { frames: 4, filter: 'vp9_metadata=color_space=bt709:color_range=pc' },
    ],
    ...[ONE_FRAME, TWO_FRAMES, FULL_HD, ODD, RESIZE, TEN_BIT, TWELVE_BIT, YUV444, MP4, MATROSKA, ULTRA_HD],
    ['tiles', 'Two columns and two rows of tiles', { ...TILED, ...options('-tile-columns 1 -tile-rows 1') }],
    [
      'resize-inter',
      'Shrinks twice without a key frame, so its references are scaled',
      {
        sizes: [size(640, 360)],
        frames: 16,
        encoder: 'vpxenc',
        // The encoder shrinks the picture when it cannot keep to the bitrate.
        ...options('--rt --cpu-used=6 --end-usage=cbr --target-bitrate=2 --fps=2/1 --max-q=45 --resize-allowed=1'),
        scaledTo: [
          { ...size(640, 360), frames: 6 },
          { ...size(480, 270), frames: 8 },
          { ...size(320, 180), frames: 2 },
        ],
      },
    ],
  ]),
  ...recipesOf('av1', { container: 'ivf', encoder: 'aomenc' }, [
    ['inter', 'Hidden frames that are shown later', { frames: 30 }],
    ['keyframes', 'Two groups of pictures', { frames: 24, ...options('--kf-min-dist=15 --kf-max-dist=15') }],
    ['film-grain', 'Film grain, which the answer includes', options('--film-grain-test=1')],
    ['described', 'States colours that are not the defaults', { frames: 4, filter: `av1_metadata=${AV1_VUI}` }],
    ['hdr10', HDR10, { frames: 4, format: 'yuv420p10le', filter: `av1_metadata=${AV1_HDR_VUI}`, patch: withAv1Hdr }],
    ['obu', 'Bare OBUs in the low-overhead form', { container: 'obu' }],
    ['obu-annexb', 'Bare OBUs in the length-delimited form', { container: 'obu-annexb' }],
    ...[ONE_FRAME, THREE_FRAMES, FULL_HD, ODD, RESIZE, TEN_BIT, TWELVE_BIT, MONOCHROME, YUV422, YUV444_10],
    ...[MP4, MATROSKA, ULTRA_HD],
    [
      'tiles',
      'Four columns and two rows of tiles, in two groups',
      { ...TILED, ...options('--tile-columns=2 --tile-rows=1 --num-tile-groups=2 --sb-size=64') },
    ],
    [
      'super-resolution',
      'Coded narrower than it is shown, by one ratio in the key frame and another after it',
      options('--superres-mode=1 --superres-kf-denominator=11 --superres-denominator=14'),
    ],
    ['scaling-lists', 'Quantiser matrices', { frames: 4, ...options('--enable-qm=1 --qm-min=2 --qm-max=6') }],
  ]),
  ...recipesOf('mpeg2', { container: 'mpeg-video' }, [
    ['b-frames', 'B-frames, over two groups of pictures', { frames: 12 }],
    ['interlaced', 'Top field first', { sizes: [size(352, 288)], ...options('-flags +ildct+ilme -top 1') }],
    [
      'described',
      DESCRIBED,
      { frames: 4, ...options('-aspect 4:3 -colorspace bt709 -color_primaries bt470bg -color_trc gamma22') },
    ],
    ...[BOTTOM_FIRST, ONE_FRAME, FULL_HD, YUV422, MPEG_TS],
    [
      'scaling-lists',
      'Quantiser matrices of its own, neither of them symmetrical',
      { frames: 4, ...options(`-intra_matrix ${matrixOf(8, 0)} -inter_matrix ${matrixOf(8, 5)}`) },
    ],
  ]),
  ...recipesOf('jpeg', { container: 'jpeg', encoder: 'cjpeg', frames: 1 }, [
    ['baseline', 'Baseline 4:2:0', options('-baseline')],
    ['progressive', 'Progressive 4:2:0', options('-progressive')],
    ['described', 'States an aspect ratio', { patch: withWideSamples }],
    ['1080p', '1920x1080', { sizes: [size(1920, 1080)] }],
    ...[ODD, MONOCHROME, YUV422, YUV444],
  ]),
];
