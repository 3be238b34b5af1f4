import { COLOUR_MATRICES, type ColourMatrix } from '../../../model/composition.ts';
import type { Processing } from '../../../model/device.ts';
import type { VaProcessing } from '../../../model/probe.ts';
import { sizesOf } from './capabilities.ts';

/** By `VAProcFilterType`. */
const FILTERS: Readonly<Record<number, string>> = {
  1: 'denoise',
  2: 'deinterlace',
  3: 'sharpen',
  4: 'colour-balance',
  5: 'skin-tone',
  6: 'colour-correction',
  7: 'hvs-denoise',
  8: 'tone-mapping',
  9: '3d-lut',
};

/** `VAProcColorStandardType`: the standards that have each matrix. */
const STANDARDS: Readonly<Record<ColourMatrix, number[]>> = { bt601: [1, 4, 5], bt709: [2], bt2020: [12] };

/** By `VAProcDeinterlacingType`. */
const DEINTERLACERS: Readonly<Record<number, string>> = { 1: 'bob', 2: 'weave', 3: 'adaptive', 4: 'compensated' };

/** By `VAProcColorBalanceType`. */
const BALANCES: Readonly<Record<number, string>> = { 1: 'hue', 2: 'saturation', 3: 'brightness', 4: 'contrast' };

const MIRROR_FLAGS = { horizontal: 0x1, vertical: 0x2 };
const TONE_MAPPING_HDR_TO_SDR = 0x2;
const BLEND_GLOBAL_ALPHA = 0x1;
const BLEND_PREMULTIPLIED_ALPHA = 0x2;

/** A driver that lists no standard has told nothing, and is tried with all. */
function matricesOf(standards: readonly number[]): ColourMatrix[] {
  return COLOUR_MATRICES.filter(
    (matrix) => standards.length === 0 || STANDARDS[matrix].some((standard) => standards.includes(standard)),
  );
}

function lettersOf(fourcc: number): string {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(fourcc);
  return bytes.toString('latin1');
}

function settingsOf({ settings }: VaProcessing): Processing['settings'] {
  const named = settings.flatMap(({ filter, attribute, ...range }) => {
    const name = FILTERS[filter] === 'colour-balance' ? BALANCES[attribute] : FILTERS[filter];
    return name ? [[name, range]] : [];
  });
  return Object.fromEntries(named);
}

export function processingOf(probe: VaProcessing): Processing {
  return {
    formats: [...new Set(probe.fourccs.map(lettersOf))],
    filters: probe.filters.flatMap((filter) => FILTERS[filter] ?? []),
    inputMatrices: matricesOf(probe.inputStandards),
    outputMatrices: matricesOf(probe.outputStandards),
    globalAlpha: (probe.blendFlags & BLEND_GLOBAL_ALPHA) !== 0,
    premultipliedAlpha: (probe.blendFlags & BLEND_PREMULTIPLIED_ALPHA) !== 0,
    rotations: [90, 180, 270].filter((degrees) => probe.rotationFlags & (1 << (degrees / 90))),
    mirrors: Object.entries(MIRROR_FLAGS).flatMap(([name, flag]) => (probe.mirrorFlags & flag ? [name] : [])),
    deinterlacers: probe.deinterlacers.flatMap((type) => DEINTERLACERS[type] ?? []),
    settings: settingsOf(probe),
    mapsHdrToSdr: (probe.toneMappingFlags & TONE_MAPPING_HDR_TO_SDR) !== 0,
    imageFormats: [...new Set(probe.imageFourccs.map(lettersOf))],
    ...sizesOf(probe),
  };
}
