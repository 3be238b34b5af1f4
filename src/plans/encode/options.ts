// From encode settings to one encoder's own properties or options.

import { Unsupported } from '../unsupported.ts';
import type { EncoderRow } from './encoders.ts';
import { DEFAULT_RATE, type EncodeSettings, type Options, peakKbpsOf, type RateControl } from './settings.ts';

/** Options that hold a list of others. */
const LISTS = /^(option-string|x26[45]-params)$/;

function merged(parts: readonly Options[]): Record<string, string> {
  const options: Record<string, string> = {};
  for (const [name, value] of parts.flatMap((part) => Object.entries(part)))
    options[name] = LISTS.test(name) && options[name] ? `${options[name]}:${value}` : String(value);
  return options;
}

function required(row: EncoderRow, setting: string, options: Options | undefined): Options {
  if (!options) throw new Unsupported(`${row.name} has no setting for ${setting}`);
  return options;
}

export function rateOf({ dialect }: EncoderRow, { rate }: EncodeSettings): RateControl {
  return rate ?? dialect.defaultRate ?? DEFAULT_RATE;
}

function rateOptions(row: EncoderRow, rate: RateControl): Options {
  const { cqp, cbr, vbr, icq, qvbr } = row.dialect;
  switch (rate.mode) {
    case 'cqp':
      return required(row, 'a constant QP', cqp?.(rate.qp));
    case 'cbr':
      return required(row, 'a constant bitrate', cbr?.(rate.kbps));
    case 'vbr':
      return required(row, 'a variable bitrate with a peak', vbr?.(rate.kbps, peakKbpsOf(rate)));
    case 'icq':
      return required(row, 'a constant quality', icq?.(rate.quality));
    case 'qvbr':
      return required(row, 'a constant quality with a peak', qvbr?.(rate.quality, rate.kbps, peakKbpsOf(rate)));
  }
}

type Setting = Exclude<keyof EncodeSettings, 'codec' | 'variant'>;

/** How each setting is put to an encoder. One that is not asked for adds nothing. */
const SETTINGS: Readonly<Record<Setting, (row: EncoderRow, settings: EncodeSettings) => Options>> = {
  rate: (row, settings) => rateOptions(row, rateOf(row, settings)),
  keyInterval(row, { keyInterval }) {
    if (keyInterval === undefined || (row.codec === 'jpeg' && keyInterval === 1)) return {};
    return required(row, 'the keyframe interval', row.dialect.keyInterval?.(keyInterval));
  },
  bFrames(row, { bFrames = 0 }) {
    if (bFrames === 0 && !row.dialect.bFrames) return {};
    return required(row, 'B frames', row.dialect.bFrames?.(bFrames));
  },
  profile: (row, { profile }) => (profile ? required(row, 'the profile', row.dialect.profile?.(profile)) : {}),
  level: (row, { level }) => (level ? required(row, 'the level', row.dialect.level?.(level)) : {}),
  effort: (row, { effort }) => (effort ? required(row, 'quality levels', row.dialect.effort?.[effort]) : {}),
  slices: (row, { slices }) => (slices ? required(row, 'slices', row.dialect.slices?.(slices)) : {}),
  tiles: (row, { tiles }) => (tiles ? required(row, 'tiles', row.dialect.tiles?.(tiles)) : {}),
  references: (row, { references }) =>
    references ? required(row, 'the number of references', row.dialect.references?.(references)) : {},
  region(row, settings) {
    if (!settings.region) return {};
    const { mode } = rateOf(row, settings);
    return required(row, `a region of interest under ${mode.toUpperCase()}`, row.dialect.region?.(mode));
  },
  refreshPeriod: (row, { refreshPeriod }) =>
    refreshPeriod ? required(row, 'intra refresh', row.dialect.intraRefresh?.(refreshPeriod)) : {},
  maxFrameBytes: (row, { maxFrameBytes }) =>
    maxFrameBytes ? required(row, 'a largest frame size', row.dialect.maxFrameBytes?.(maxFrameBytes)) : {},
  hdr: (row, { hdr }) => (hdr ? required(row, 'HDR10 metadata', row.dialect.writesHdrSince ? {} : undefined) : {}),
};

/** The properties or options that say the settings. Throws `Unsupported` for one that the encoder lacks. */
export function optionsOf(row: EncoderRow, settings: EncodeSettings): Record<string, string> {
  const asked = Object.values(SETTINGS).map((optionsFor) => optionsFor(row, settings));
  return merged([row.dialect.base ?? {}, ...asked]);
}

export function newBitrateOptions(row: EncoderRow, kbps: number): Record<string, string> {
  return merged([required(row, 'a new bitrate while encoding', row.dialect.newBitrate?.(kbps))]);
}
