// H.265's range extensions share one general_profile_idc, and tell their profiles apart by flags (table A.2).
import type { Header } from '../model/stream.ts';

const FLAGS = ['max_12bit', 'max_10bit', 'max_8bit', 'max_422chroma', 'max_420chroma', 'max_monochrome'];
export const REXT_PROFILE_FIELDS = FLAGS.map((flag) => `general_${flag}_constraint_flag`);

/** By those flags in turn. An Intra or Still Picture profile goes by the name of the one that contains it. */
const PROFILES: Readonly<Record<string, string>> = {
  '111111': 'Monochrome',
  '110111': 'Monochrome 10',
  '100111': 'Monochrome 12',
  '000111': 'Monochrome 16',
  '111110': 'Main',
  '110110': 'Main 10',
  '100110': 'Main 12',
  '110100': 'Main 4:2:2 10',
  '100100': 'Main 4:2:2 12',
  '111000': 'Main 4:4:4',
  '110000': 'Main 4:4:4 10',
  '100000': 'Main 4:4:4 12',
  '000000': 'Main 4:4:4 16',
};

/** Undefined where the flags are those of no profile. */
export function rextProfileOf(headers: readonly Header[]): string | undefined {
  const { fields = {} } = headers.at(-1) ?? {};
  return PROFILES[REXT_PROFILE_FIELDS.map((name) => fields[name]).join('')];
}
