// FFmpeg's own filters stand in for right and wrong implementations of each operation.
import { afterEach, describe, expect, test, vi } from 'vitest';
import { AV_FILTERS } from '../../../suites/process/filters-av.ts';
import { processSuite } from '../../../suites/process/suite.ts';
import { suiteOnTargets } from '../on-targets.ts';

const { outcomesOn } = await suiteOnTargets(processSuite, [], ['sw-ffmpeg']);
afterEach(() => vi.restoreAllMocks());

/** In `filters`, RIGHT stands for the usual ones and VALUE for the setting. Gives `pass`, or the findings. */
async function outcomeWith(name, filters) {
  const row = AV_FILTERS.software[processSuite.cases().find(({ id }) => id === `process/${name}`).kind];
  const { chain } = row;
  vi.spyOn(row, 'chain').mockImplementation((request) =>
    filters
      .split(' ')
      .flatMap((step) => (step === 'RIGHT' ? chain(request) : step.replaceAll('VALUE', request.operation.value)))
      .map((step) => step.replaceAll('FORMAT', request.to.ffmpeg)),
  );
  const [{ status, findings }] = await outcomesOn('sw-ffmpeg', new RegExp(`^process/${name}$`));
  vi.restoreAllMocks();
  return [status, ...findings.map(({ kind, message }) => `${kind}: ${message}`)].join('\n');
}

const greys = (curve) => `RIGHT lutyuv=y='${curve}'`;
const scale = (settings) => `scale=${settings} format=FORMAT`;
const tonemap = (curve) =>
  `zscale=t=linear:npl=100 format=gbrpf32le zscale=p=bt709 tonemap=${curve}:desat=0 zscale=t=bt709:m=bt709:r=tv sidedata=delete format=FORMAT`;
/** ITU-R BT.2390's curve from 1000 to 100 cd/m², on the luma's share of the peak's PQ level. */
const T = '(((val-64)/658.6-0.5136)/0.4864)';
const KNEE = `(2*${T}^3-3*${T}^2+1)*0.5136+(${T}^3-2*${T}^2+${T})*0.4864+(3*${T}^2-2*${T}^3)*0.6757`;
const BT_2390 = `lutyuv=y='if(lt(${T},0),val,64+658.6*(${KNEE}))' ${tonemap('clip:peak=1')}`;
const YADIF = 'yadif=send_field';

/** By case: other sound filters, which must pass as the usual ones do, and faults with the finding that each must give. */
const CASES = {
  'orient/rotate-90-yuv': {
    sound: ['transpose=cclock hflip vflip'],
    faults: [
      ['the other way', 'transpose=cclock', 'orientation-wrong: frame 0: the picture is rotate-270'],
      ['not turned', 'null', 'size-mismatch'],
      ['U and V exchanged', 'RIGHT swapuv', 'chroma-swapped'],
      ['one wrong sample', "RIGHT geq=lum='p(X,Y)+eq(X,127)*eq(Y,191)':cb='p(X,Y)':cr='p(X,Y)':i=n", 'rounding'],
      ['the first frame twice', 'RIGHT loop=1:1 trim=end_frame=2', ': frame 1: '],
      ['a frame lost', 'RIGHT trim=end_frame=1', 'frames-dropped'],
      ['nothing drawn', 'RIGHT lutyuv=16:128:128', 'surface-unwritten'],
    ],
  },
  'orient/mirror-horizontal-10bit': {
    faults: [
      ['not mirrored', 'null', 'orientation-wrong: frame 0: the picture is unturned'],
      ['the lowest bit lost', "RIGHT lutyuv=y='bitand(val,1022)'", 'rounding'],
    ],
  },
  'crop/odd-rgb': {
    faults: [
      ['one column off', 'crop=151:103:20:9', 'picture-shifted'],
      ['one row off', 'crop=151:103:21:10', 'picture-shifted'],
      ['an even size', 'crop=150:102:21:9', 'size-mismatch'],
      ['scaled, not cropped', 'scale=151:103', 'pixels-differ'],
    ],
  },
  'pad/off-centre-yuv': {
    faults: [
      ['a black border', 'pad=240:160:38:6:black', 'border-wrong'],
      ['a tinted border', 'pad=240:160:38:6:0xffffe0', 'border-wrong'],
      ['a last row left out', 'RIGHT drawbox=0:159:240:1:black:fill', 'border-wrong'],
      ['the wrong place', 'pad=240:160:36:6:white', 'fail\n'],
    ],
  },
  'convert/from-i420': {
    sound: ['neighbor', 'lanczos'].map((flags) =>
      scale(`in_color_matrix=bt709:out_color_matrix=bt709:flags=${flags}+accurate_rnd+full_chroma_int`),
    ),
    faults: [
      ['U and V exchanged', 'swapuv RIGHT', 'chroma-swapped: I420 to NV12, P010:'],
      ['no chroma', 'lutyuv=u=128:v=128 RIGHT', 'I420 to NV12'],
      ['luma one too high', 'lutyuv=y=val+1 RIGHT', 'I420 to NV12'],
      ['moved one pixel', "geq=lum='p(X-1,Y)':cb='p(X,Y)':cr='p(X,Y)':i=n RIGHT", 'BGRA'],
      ['BT.601', scale('in_color_matrix=bt601:out_color_matrix=bt601'), 'matrix-mismatch: I420 to BGRA:'],
      [
        'full range',
        scale('in_color_matrix=bt709:out_color_matrix=bt709:in_range=pc:out_range=pc'),
        'range-mismatch: I420 to BGRA:',
      ],
    ],
  },
  'convert/from-rgba': {
    faults: [['red and blue exchanged', 'colorchannelmixer=0:0:1:0:0:1:0:0:1:0:0:0 RIGHT', 'channels-swapped']],
  },
  'convert/from-i010': {
    faults: [['8 bits inside', "lutyuv=y='bitand(val,1020)' RIGHT", 'bit-depth-shift: I010 to P010: the bits below']],
  },
  'deinterlace/adaptive-bottom-first': {
    sound: ['bwdif=send_field'],
    faults: [
      ['the wrong field order', `${YADIF}:tff`, 'wrong-field: frame 0: it shows the top field in place'],
      ['the first field twice', 'RIGHT shuffleframes=0|0', 'wrong-field'],
      ['a frame late', 'RIGHT loop=1:1 setpts=N/50/TB trim=end_frame=14', 'wrong-field'],
      ['fields woven', 'fps=50 setfield=prog', 'combing'],
      ['fields blended', 'RIGHT tblend=average loop=1:1 setpts=N/50/TB', 'combing'],
      ['only luma deinterlaced', 'split=2[a][b];[b]fps=50[c];[a]yadif=1[d];[d][c]mergeplanes=0x001112:yuv420p', 'in U'],
      ['still detail lost', 'separatefields scale=256:128 setfield=prog setsar=1', 'still-area-changed: frame 8: thin'],
      ['a green last row', 'RIGHT drawbox=0:127:256:1:green:fill', 'region-corrupt: frame 0: the last rows are'],
      ['a green last column', 'RIGHT drawbox=255:0:1:128:green:fill', 'the last columns are'],
      ['a darker picture', 'RIGHT lutyuv=y=val-5', 'still-area-changed: frame 0: a flat'],
      ['a hole', 'RIGHT drawbox=192:16:16:16:black:fill', 'pixels-differ'],
      ['a black first row', 'RIGHT drawbox=0:0:256:1:black:fill', 'the first rows are'],
      ['both fields at one time', "RIGHT setpts='floor(N/2)/25/TB'", 'time-repeated'],
      ['all a field late', 'RIGHT setpts=PTS+0.02/TB', 'time-wrong'],
      ['no times', 'RIGHT setpts=NAN', 'time-missing'],
      ['single rate', 'yadif=send_frame', 'fail\n'],
      ['the last field lost', 'RIGHT trim=end_frame=13', 'frames-dropped'],
      ['the first frame lost', 'RIGHT trim=start_frame=2', 'time-wrong'],
      ['still marked interlaced', 'RIGHT setfield=bff', 'field-order-wrong'],
    ],
  },
  'balance/neutral': { faults: [['one level brighter', 'lutyuv=y=val+1', 'neutral-changes-picture']] },
  'denoise/neutral': { faults: [['denoised', 'hqdn3d', 'neutral-changes-picture']] },
  'sharpen/neutral': { faults: [['sharpened', 'unsharp', 'neutral-changes-picture']] },
  'balance/brightness': {
    sound: ['eq=brightness=VALUE/255'],
    faults: [
      ['ignored', 'null', 'filter-ignored'],
      ['reversed', "lutyuv=y='val-(VALUE)'", 'filter-reversed'],
      ['its sign lost', "lutyuv=y='val+abs(VALUE)'", 'filter-reversed'],
      ['added to chroma too', 'RIGHT lutyuv=u=val+VALUE', 'filter-side-effect'],
      ['noisy', 'RIGHT noise=c0s=8', 'the flatness'],
    ],
  },
  'balance/contrast': {
    sound: ["lutyuv='16+(val-16)*VALUE':'128+(val-128)*VALUE':'128+(val-128)*VALUE'"],
    faults: [
      ['ignored', 'null', 'filter-ignored'],
      ['reversed', 'eq=contrast=2-VALUE', 'filter-reversed'],
      ['a negative', 'RIGHT lutyuv=y=negval', 'filter-reversed'],
      ['colour lost', 'RIGHT hue=s=0', 'the colour'],
      ['colour turned', 'RIGHT hue=h=20', 'the hue'],
    ],
  },
  'balance/hue': {
    faults: [
      ['ignored', 'null', 'filter-ignored'],
      ['its sign lost', "hue=h='abs(VALUE)'", 'filter-reversed'],
      ['half the angle', 'hue=h=VALUE/2', 'filter-ignored'],
      ['paler', 'RIGHT hue=s=0.8', 'the saturation'],
    ],
  },
  'balance/saturation': {
    sound: ['eq=saturation=VALUE'],
    faults: [
      ['ignored', 'null', 'filter-ignored'],
      ['reversed', 'hue=s=2-VALUE', 'filter-reversed'],
      ['only in U', "lutyuv=u='128+(val-128)*VALUE'", 'the hue'],
      ['darker', 'RIGHT lutyuv=y=val-5', 'the luma'],
    ],
  },
  'denoise/strength': {
    sound: ['median', 'atadenoise=s=5:0a=0.1:0b=0.2'],
    faults: [
      ['ignored', 'null', 'filter-ignored'],
      ['more noise', 'unsharp', 'filter-reversed'],
      ['a plain blur', 'avgblur=1', 'the edges'],
      ['less at full strength', 'median=5-4*VALUE', 'from half strength'],
    ],
  },
  'sharpen/strength': {
    sound: ['cas=VALUE'],
    faults: [
      ['ignored', 'null', 'filter-ignored'],
      ['a blur', 'unsharp=la=-VALUE', 'filter-reversed'],
      ['only across', "convolution=0m='-1\t3\t-1':0mode=row", 'filter-ignored'],
      ['only more contrast', 'eq=contrast=1.1', 'the mean'],
    ],
  },
  'tone-map/hdr10-to-sdr': {
    sound: [...['reinhard', 'mobius'].map(tonemap), BT_2390],
    faults: [
      ['only relabelled', 'setparams=color_trc=bt709 sidedata=delete scale format=FORMAT', 'filter-ignored'],
      ['clipped', tonemap('clip'), 'highlights-clipped'],
      ['only the top clipped', greys('min(val,200)'), 'highlights-clipped'],
      ['wrapped', greys('mod(val,220)'), 'tones-not-monotonic'],
      ['grey black', greys('60+val*0.7'), 'tones-misplaced: frame 0: black is not dark'],
      ['dim', greys('16+(val-16)/2'), 'tones-misplaced: frame 0: the peak is not bright'],
      ['shadows crushed', greys('if(lt(val,100),16,val)'), 'tones-misplaced'],
      ['tinted', 'RIGHT lutyuv=u=val+5', 'grey-tinted'],
      ['U and V exchanged', 'RIGHT swapuv', 'has lost its hue'],
      ['no colour', 'RIGHT hue=s=0', 'has lost its hue'],
      ['noisy', 'RIGHT noise=c0s=8', 'was flat'],
      ['still marked PQ', 'RIGHT setparams=color_trc=smpte2084', 'colour-description-wrong'],
      ['its metadata kept', tonemap('hable').replace(' sidedata=delete', ''), 'hdr-metadata-wrong'],
    ],
  },
};

describe.each(Object.entries(CASES))('%s', (name, { sound = [], faults }) => {
  test.each(['RIGHT', ...sound])('passes with %s', async (filters) => {
    expect(await outcomeWith(name, filters)).toBe('pass');
  });

  test.each(faults)('fails with %s', async (_fault, filters, finding) => {
    const outcome = await outcomeWith(name, filters);
    expect(outcome).toMatch(/^fail\n(?!pipeline-error)/);
    expect(outcome).toContain(finding);
  });
});
